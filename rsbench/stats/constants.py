"""Critical constants, by quadrature.

Each solves P(miss) = 1 − confidence. Working with the small probability keeps the precision at large k
and high confidence. Solutions are cached, so a process solves each once.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from rsbench import limits
from rsbench.arrays import Floats
from rsbench.errors import BadValue

_NORMAL_FROM = 1e9  # degrees of freedom at which t and χ²/df equal their limits, to the precision used


def require_confidence(k: int, confidence: float) -> None:
    """Refuse a confidence that a blind guess would reach."""
    if not 1 / k < confidence < 1:
        raise BadValue("confidence", f"must be below 1 and above 1/k = {1 / k:.4g}, which guessing achieves")


def _require(k: int, confidence: float, df: float = 1) -> None:
    if not 2 <= k <= limits.SYSTEMS:
        raise BadValue("k", f"must be from 2 to {limits.SYSTEMS:,}")
    require_confidence(k, confidence)
    if not df >= 1:
        raise BadValue("df", "must be at least 1")


def _any_of(count: int, chance: Floats) -> Floats:
    """The probability that at least one of `count` independent events happens."""
    with np.errstate(divide="ignore"):
        return np.asarray(-np.expm1(count * np.log1p(-chance)))


def _solve(miss: Callable[[float], float], confidence: float) -> float:
    from scipy import optimize  # slow to import, and most selections need no constant

    low, high = 0.0, 4.0
    while miss(high) > 1 - confidence:
        low, high = high, high * 4
    if low == 0 and miss(low) <= 1 - confidence:  # a confidence within rounding of 1/k
        return 0.0
    return float(optimize.brentq(lambda h: miss(h) / (1 - confidence) - 1, low, high, rtol=1e-11))


def _chi_square_nodes(df: float, negligible: float, step: float) -> tuple[Floats, Floats]:
    """Values of log(χ²/df) at most `step` apart, and their weights. Each tail beyond them is `negligible`.

    The trapezoid rule converges exponentially in this variable, whose density is smooth at any df.
    """
    ends = np.log(np.array([special.gammaincinv(df / 2, negligible), special.gammainccinv(df / 2, negligible)]))
    low, high = ends - math.log(df / 2)
    logs = np.linspace(low, high, max(48, math.ceil((high - low) / step)))
    weights = np.exp(df / 2 * (logs - np.expm1(logs)))
    return logs, weights / weights.sum()


def gamma(k: int, confidence: float) -> float:
    """Nakayama's γ = √2·z at confidence^(1/(k − 1)): Rinott's constant for known variances."""
    _require(k, confidence)
    return float(-math.sqrt(2) * special.ndtri(-math.expm1(math.log(confidence) / (k - 1))))


def gamma_bar(k: int, confidence: float) -> float:
    """Nakayama's γ̄: √2 times the equicoordinate point of k − 1 normals with correlation ½."""
    return dudewicz_dalal(k, confidence, math.inf)


@cache
def rinott(k: int, confidence: float, df: float) -> float:
    """Rinott's h: E Π Φ(h/√(df/χ²ᵢ + df/χ²ₖ)) = confidence, the product over i < k."""
    _require(k, confidence, df)
    if df >= _NORMAL_FROM:
        return gamma(k, confidence)
    negligible = 1e-9 * (1 - confidence) / k
    best, best_weights = _chi_square_nodes(df, negligible, 0.06)
    rival, rival_weights = _chi_square_nodes(df, negligible, 0.25)
    scale = 1 / np.sqrt(np.exp(-best)[:, None] + np.exp(-rival))

    def miss(h: float) -> float:
        beaten = (special.ndtr(-h * scale) * rival_weights).sum(axis=1)
        return float((_any_of(k - 1, beaten) * best_weights).sum())

    return _solve(miss, confidence)


@cache
def gsp_eta(k: int, confidence: float, df: float) -> float:
    """GSP's η: E[2(1 − Φ(η√R))] = 1 − confidence^(1/(k − 1)), where R is the lesser of two χ² with `df` degrees."""
    _require(k, confidence, df)
    logs, weights = _chi_square_nodes(df, 1e-9 * (1 - confidence) / k, 0.06)
    values = df * np.exp(logs)
    weights = weights * special.chdtrc(df, values)  # the lesser of two has the density 2f(1 − F)

    def miss(eta: float) -> float:
        crosses = np.average(2 * special.ndtr(-eta * np.sqrt(values)), weights=weights)
        return float(_any_of(k - 1, np.minimum(crosses, 1)))

    return _solve(miss, confidence)


@cache
def dudewicz_dalal(k: int, confidence: float, df: float) -> float:
    """Dudewicz and Dalal's h: ∫ F(t + h)^(k − 1) dF(t) = confidence, with F Student's distribution."""
    _require(k, confidence, df)
    df = min(df, _NORMAL_FROM)
    points, weights = np.polynomial.legendre.leggauss(12)
    reach = 0.25 * 1.5 ** np.arange(150)
    offsets = np.concatenate([-reach, [0], reach])
    typical_maximum = -special.stdtrit(df, -math.expm1(math.log(0.5) / (k - 1)))

    def miss(h: float) -> float:
        # Gauss–Legendre panels widen away from the density's peak and from the step in F^(k − 1).
        edges = np.unique(np.concatenate([offsets, offsets + typical_maximum - h]))
        half = np.diff(edges)[:, None] / 2
        t = edges[:-1, None] + half * (1 + points)
        mass = half * weights * np.exp(-(df + 1) / 2 * np.log1p(t * t / df))
        return float((_any_of(k - 1, special.stdtr(df, -(t + h))) * mass).sum() / mass.sum())

    return _solve(miss, confidence)
