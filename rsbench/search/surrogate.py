"""A cheap estimate of one measure at any design, from the noisy results of others: a Gaussian process.

The mean of a measure is taken to be a sum of parts: broad, middling and fine variation in all the settings together;
smooth and jagged effects of each setting alone; and a part that is each design's own. A result adds noise. Under shared
seeds, some of the noise is common to a round, and some is common to the designs of a round that are alike.

How large each part is, is learnt from the results by MacKay's fixed-point iteration for the marginal likelihood. So on
a smooth surface a design borrows from those around it, and on a rough one it is judged by its own results alone.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy  # which loads `linalg` only when a search needs it

from rsbench.arrays import Floats, Ints
from rsbench.search.likeness import MIDDLING, PARTS, Likeness
from rsbench.search.space import Design, Space

_ITERATIONS, _ITERATIONS_FROM_NOTHING = 2, 6
_REVIVAL = 0.02  # of a result's noise: the least that a part starts from, so that one which has died out can return


class Results(NamedTuple):
    """A row for each design in each round: the mean of its replications in that round, and how many they were."""

    designs: Ints
    rounds: Ints
    replications: Ints
    means: Floats


class Surrogate:
    """Estimates a measure in which smaller is better.

    Parameters
    ----------
    space : Space
    results : Results
    shared_seeds : bool
        Whether the designs of a round had the same seeds.
    earlier : Surrogate, optional
        The last round's, from whose variances the fit starts.
    exact_up_to : float
        Very bad results are softened, but none below this.

    Attributes
    ----------
    scale : float
        The standard deviation of the results.
    fitted : ndarray
        The estimate for the design of each result.
    """

    def __init__(
        self,
        space: Space,
        results: Results,
        shared_seeds: bool,
        earlier: "Surrogate | None" = None,
        exact_up_to: float = -np.inf,
    ) -> None:
        values = _softened(results.means, exact_up_to)
        self._known = results.designs
        self._likeness = Likeness(space, self._known, earlier._relevance if earlier else np.zeros(len(space.counts)))
        self._level, self.scale = float(np.median(values)), float(values.std()) or 1.0
        surface = self._likeness.parts(self._known, self._known)
        same_round = (results.rounds[:, None] == results.rounds) / results.replications
        noise = [np.diag(1 / results.replications)]
        if shared_seeds:
            noise += [same_round, same_round * surface[MIDDLING]]
        parts = np.concatenate([surface, noise])  # the covariance that each gives, if its own variance is 1
        if earlier is None:
            self._variances, iterations = np.full(len(parts), 0.1), _ITERATIONS_FROM_NOTHING
        else:
            variances = earlier._variances * min(1e3, earlier.scale / self.scale) ** 2
            least = _REVIVAL * variances[PARTS] / results.replications[-1]
            self._variances, iterations = variances.clip(least, 1e4), _ITERATIONS
        self._fit(parts, (values - self._level) / self.scale, iterations)
        self._relevance: Floats = self._next_relevance(surface, same_round if shared_seeds else None)
        self.fitted = self._in_units(self._combined(surface) @ self._weights)

    def _next_relevance(self, surface: Floats, same_round: Floats | None) -> Floats:
        surprise = np.outer(self._weights, self._weights) - self._whitening.T @ self._whitening
        pulls = [variance * surprise for variance in self._variances[:PARTS]]
        if same_round is not None:
            pulls[MIDDLING] += self._variances[-1] * same_round * surprise
        return self._likeness.next_relevance(surface, pulls)

    def _fit(self, parts: Floats, values: Floats, iterations: int) -> None:
        """A part grows if the results show more of it than its present variance would lead one to expect."""
        flat = parts.reshape(len(parts), -1)
        self._solve(flat, values)
        for _ in range(iterations):
            shown = flat @ np.outer(self._weights, self._weights).ravel()
            expected = flat @ (self._whitening.T @ self._whitening).ravel()
            self._variances *= (shown / expected).clip(0.05, 20)
            self._solve(flat, values)

    def _solve(self, flat_parts: Floats, values: Floats) -> None:
        self._variances = self._variances.clip(1e-8, 1e4)
        covariance = 1 + (self._variances @ flat_parts).reshape(len(values), -1)  # the 1 is for the unknown level
        self._whitening = scipy.linalg.lapack.dtrtri(_root(covariance), lower=True)[0]
        self._weights: Floats = self._whitening.T @ (self._whitening @ values)

    def _covariance(self, these: Ints, those: Ints) -> Floats:
        return self._combined(self._likeness.parts(these, those))

    def _combined(self, surface: Floats) -> Floats:
        return 1 + np.tensordot(self._variances[:PARTS], surface, 1)

    def means(self, designs: Sequence[Design]) -> Floats:
        """The estimate of each design's mean."""
        return self._in_units(self._covariance(np.array(designs), self._known) @ self._weights)

    def draws(self, designs: Sequence[Design], count: int, rng: np.random.Generator) -> Floats:
        """`count` rows, each with means that the designs may well have, given the results."""
        points = np.array(designs)
        with_known = self._covariance(points, self._known)
        explained = with_known @ self._whitening.T
        root = _root(self._covariance(points, points) - explained @ explained.T)
        return self._in_units(with_known @ self._weights + rng.normal(size=(count, len(points))) @ root.T)

    def _in_units(self, standardised: Floats) -> Floats:
        """Rounded first, so that the last bits of a sum, which differ between machines, never break a tie."""
        return self._level + self.scale * standardised.round(7)


def _softened(values: Floats, exact_up_to: float) -> Floats:
    """The worst fifth on a logarithmic scale, so that a queue that blows up cannot drown the other results."""
    good, bad = np.quantile(values, [0.05, 0.8])
    bad = max(bad, exact_up_to)
    if bad <= good:
        return values
    return np.asarray(np.minimum(values, bad) + (bad - good) * np.log1p(np.maximum(values - bad, 0) / (bad - good)))


def _root(covariance: Floats) -> Floats:
    """The Cholesky factor, after adding to the diagonal as little as makes up for rounding."""
    for added in np.logspace(-7, 5, 13):
        root, failed = scipy.linalg.lapack.dpotrf(covariance + added * np.eye(len(covariance)), lower=True)
        if not failed:
            return np.asarray(root)
    raise np.linalg.LinAlgError("a covariance matrix is not positive definite")
