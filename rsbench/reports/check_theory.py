"""The two-stage procedures against their theorems, and the constants against their tables."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from rsbench.experiments.results import CellResult
from rsbench.reports import published
from rsbench.reports.check_claims import against_nominal
from rsbench.reports.comparison import LIMIT, Comparison, Yardstick
from rsbench.reports.formatting import cell_names
from rsbench.reports.promises import capped_share, oriented_means
from rsbench.reports.published import has
from rsbench.stats import constants
from rsbench.stats.estimators import ESTIMATORS, degrees_of_freedom
from rsbench.stats.mcb import smallest_of_others

NATURAL_TIME = ("regenerative-mcb", "sts-mcb")
TWO_STAGE = ("dudewicz-dalal", "batch-mcb", *NATURAL_TIME)
CONSTANT_TOLERANCE = 0.002
# A limit theorem is checked only where the first stage is this many correlation times long and at most
# this share of the run. Even there the variance estimates are a little biased, which the allowance covers.
LONG_FIRST_STAGE, SMALL_SHARE, LIMIT_ALLOWANCE = 4000, 0.25, 0.01


def first_stage(cell: CellResult) -> float:
    return float(cell["n0"] or cell["zeta"] * cell["delta"] ** -cell["lambda"])


def _df(cell: CellResult) -> int | None:
    if cell["procedure"] != "sts-mcb":
        return None
    return degrees_of_freedom(cell["batches"], ESTIMATORS.index(cell["estimator"]))


def _constant(cell: CellResult) -> float:
    if df := _df(cell):
        return constants.rinott(cell["k"], cell["confidence"], df)
    return (constants.gamma if cell["constant"] == "gamma" else constants.gamma_bar)(cell["k"], cell["confidence"])


def _potential_lengths(cell: CellResult, constant: float) -> np.ndarray | None:
    """constant²·σ²/width² for each system; None if the truth is unknown, or a width or variance is 0."""
    if not cell.variance_constants:
        return None
    means = oriented_means(cell)
    widths = cell["delta"] * (np.abs(means - smallest_of_others(means)) if cell["width"] == "relative" else 1)
    if not (np.all(widths) and all(cell.variance_constants)):
        return None
    return np.asarray(constant**2 * np.array(cell.variance_constants) / widths**2)


def known_variance_length(cell: CellResult) -> float | None:
    """Σ γ²σ²/width²: the total run length if the variances were known."""
    lengths = _potential_lengths(cell, constants.gamma(cell["k"], cell["confidence"]))
    return None if lengths is None else float(lengths.sum())


def limiting_length(cell: CellResult) -> float | None:
    """The mean total run length that Theorems 1, 3 and 4 of Nakayama (2006) give as δ → 0."""
    lengths = _potential_lengths(cell, _constant(cell))
    if lengths is None:
        return None
    floor = first_stage(cell) if cell["lambda"] == 2 else 0.0
    if df := _df(cell):  # E max(floor, length·χ²/df)
        cut = floor * df / lengths
        return float((floor * special.chdtr(df, cut) + lengths * special.chdtrc(df + 2, cut)).sum())
    return float(np.maximum(floor, lengths).sum())


def near_limit(cell: CellResult) -> bool:
    lengths = _potential_lengths(cell, _constant(cell))
    if lengths is None or cell["width"] == "relative":
        return False
    correlation_time = max(np.array(cell.variance_constants) / cell.variances)
    return bool(LONG_FIRST_STAGE * correlation_time <= first_stage(cell) <= SMALL_SHARE * lengths.min())


def regenerative_twin(cell: CellResult, cells: Sequence[CellResult]) -> CellResult | None:
    """The regenerative cell with the same problem, first stage and width as an STS cell."""
    same = {key: cell[key] for key in ("n0", "zeta", "lambda", "width")}
    twins = (one for one in cells if one.problem == cell.problem and has(one, constant="gamma", **same))
    return next(twins, None) if cell["procedure"] == "sts-mcb" else None


def compare_constants() -> Iterator[Comparison]:
    for row in published.rows("constants"):
        df = [int(row["df"])] if row["df"] else []
        ours, theirs = (
            getattr(constants, row["constant"])(int(row["k"]), float(row["confidence"]), *df),
            float(row["value"]),
        )
        name = f"k={row['k']} confidence={row['confidence']}" + (f" df={row['df']}" if df else "")
        remark = f"A constant has no sampling error: |z| = {LIMIT:g} stands for a difference of {CONSTANT_TOLERANCE}."
        yield Comparison(
            "Constants", name, row["constant"], ours, theirs, Yardstick(CONSTANT_TOLERANCE / LIMIT), remark
        )


def _is_least_favourable(cell: CellResult) -> bool:
    means = np.sort(oriented_means(cell))
    return bool(np.allclose(means[1:] - means[0], cell["delta"], rtol=1e-6, atol=0))


def _limits(name: str, cell: CellResult, cells: Sequence[CellResult]) -> Iterator[Comparison]:
    source, remark = (
        "Nakayama 2006, limits",
        f"A run length may differ from its limit by {LIMIT_ALLOWANCE:.0%} before z counts.",
    )
    yield against_nominal(source, name, cell, "coverage", at_least=True)
    known, limit = known_variance_length(cell), limiting_length(cell)
    assert known and limit
    allowance = LIMIT_ALLOWANCE + capped_share(cell)  # a capped run may fall short by its whole length
    yardstick = Yardstick(cell["observations_se"] / known, allowance * limit / known)
    yield Comparison(source, name, "δ²T/(γ²σ²)", cell["observations"] / known, limit / known, yardstick, remark)
    if (twin := regenerative_twin(cell, cells)) and near_limit(twin):
        ratio, theirs = cell["observations"] / twin["observations"], limit / (limiting_length(twin) or known)
        error = ratio * math.hypot(*(one["observations_se"] / one["observations"] for one in (cell, twin)))
        yardstick = Yardstick(error, (allowance + capped_share(twin)) * theirs)
        yield Comparison(source, name, "T over regenerative", ratio, theirs, yardstick, remark)


def compare_with_theory(cells: Sequence[CellResult]) -> Iterator[Comparison]:
    cells = [cell for cell in cells if cell["procedure"] in TWO_STAGE and cell["observations_se"] is not None]
    for cell, name in zip(cells, cell_names(cells), strict=True):
        normal = cell["process"] == "normal" and all(cell.variances)
        if normal and cell["procedure"] == "dudewicz-dalal" and _is_least_favourable(cell):
            yield against_nominal("Exact results", name, cell, "pcs", at_least=False)
        elif normal and has(cell, procedure="batch-mcb", width="absolute"):
            yield against_nominal("Exact results", name, cell, "joint", at_least=True)
        elif cell["procedure"] in NATURAL_TIME and near_limit(cell):
            yield from _limits(name, cell, cells)
