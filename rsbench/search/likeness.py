"""How alike two designs are expected to be: the correlations that a surrogate rests on."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from rsbench.arrays import Floats, Ints
from rsbench.search.space import Space

BROAD, MIDDLING, FINE, SMOOTH, JAGGED, OWN = range(PARTS := 6)
_REACHES = {BROAD: 12.0, MIDDLING: 1.5, FINE: 0.1}  # the mean squared distance at which the correlation is a half
_UNLIKE = np.float32(np.sqrt(2))  # the distance of two values that have no order: that of two numbers, typically
_ROUNDING = 1e-5  # of a variance: added to it, to outweigh the rounding of single precision
_LEARNING_RATE, _LARGEST_STEP, _PRIOR_VARIANCE = 0.5, 0.7, 4.0  # for the logarithm of a setting's relevance

Singles = NDArray[np.float32]  # twice as fast, and exact enough


class Likeness:
    """Measures a setting in units of its spread among the `known` designs, and weighs it by its `relevance`.

    The relevance of a setting is a logarithm, and 0 is typical. It is learnt by one step in each round.
    """

    def __init__(self, space: Space, known: Ints, relevance: Floats) -> None:
        self._ordered, self._known = space.ordered, known
        self._centre, self._unit = known.mean(axis=0), np.maximum(known.std(axis=0), 1)
        self._relevance = relevance
        self._weights = (np.exp(relevance) / len(relevance)).astype(np.float32)

    def parts(self, these: Ints, those: Ints) -> Floats:
        """For each part of the surface, the correlation of each of `these` designs with each of `those`."""
        mean_squares, smooth, jagged = sums = np.zeros((3, len(these), len(those)), np.float32)
        for weight, effects in zip(self._weights, self._by_setting(these, those), strict=True):
            for total, effect in zip(sums, effects, strict=True):
                total += weight * effect
        same = mean_squares == 0
        parts = np.empty((PARTS, len(these), len(those)))
        for part, reach in _REACHES.items():
            parts[part] = reach / (np.float64(reach) + mean_squares)
        parts[SMOOTH], parts[JAGGED], parts[OWN] = smooth, jagged, same
        parts[:, same] *= 1 + _ROUNDING
        return parts

    def next_relevance(self, parts: Floats, pulls: Sequence[Floats]) -> Floats:
        """A step up the marginal likelihood.

        `parts` are those among the known designs, and `pulls` are twice the likelihood's derivatives by them.
        """
        by_mean_square = -sum(pulls[part] * parts[part] ** 2 / reach for part, reach in _REACHES.items())
        by_effect = np.array([by_mean_square, pulls[SMOOTH], pulls[JAGGED]], np.float32)
        by_weight = [sum(map(np.vdot, by_effect, effects)) for effects in self._by_setting(self._known, self._known)]
        slopes = self._weights * by_weight / 2 - self._relevance / _PRIOR_VARIANCE
        return np.asarray(self._relevance + (_LEARNING_RATE * slopes).clip(-_LARGEST_STEP, _LARGEST_STEP))

    def _by_setting(self, these: Ints, those: Ints) -> Iterator[tuple[Singles, Singles, Singles]]:
        """The squared distances in one setting, and the correlations of its smooth and its jagged effect."""
        for ordered, rows, columns in zip(self._ordered, self._scaled(these), self._scaled(those), strict=True):
            distances = np.abs(rows[:, None] - columns)
            if not ordered:
                distances = _UNLIKE * (distances > 0)
            squares = distances**2
            yield squares, 1 / (1 + 0.3 * squares), 1 / (1 + 2.5 * distances) ** 2

    def _scaled(self, designs: Ints) -> Singles:
        return np.ascontiguousarray(((designs - self._centre) / self._unit).T, np.float32)
