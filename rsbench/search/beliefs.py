"""What a search believes of the designs: a surrogate for the goal, and one for each limit."""

from collections.abc import Sequence

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.search.space import Design, Space
from rsbench.search.surrogate import Results, Surrogate

_SLACK = 0.005  # of a measure's spread: a fixed cost that just meets its limit must not fail by a surrogate's error
_SURE, _DRAWS_TO_BE_SURE = 0.95, 100


class Beliefs:
    """A design that meets the limits is better than one that does not, and then the smaller goal is better.

    Parameters
    ----------
    space : Space
    results : Results
        Its `means` have a column for the goal, and then one for the excess over each limit.
    shared_seeds : bool
        Whether the designs of a round had the same seeds.
    earlier : Beliefs, optional
        The last round's.
    """

    def __init__(self, space: Space, results: Results, shared_seeds: bool, earlier: "Beliefs | None") -> None:
        self._known = results.designs
        self._surrogates: list[Surrogate] = []
        for measure, means in enumerate(results.means.T):
            start = earlier._surrogates[measure] if earlier else None
            exact_up_to = 0.0 if measure else -np.inf  # a limit is where its excess is 0
            self._surrogates.append(Surrogate(space, results._replace(means=means), shared_seeds, start, exact_up_to))

    def ranked(self, designs: Sequence[Design]) -> list[Design]:
        """The designs, from the one that seems best to the one that seems worst."""
        order = self._order(np.array([surrogate.means(designs) for surrogate in self._surrogates]))
        return [designs[place] for place in order]

    def known_designs(self) -> list[Design]:
        """Those of the results, ranked."""
        order = self._order(np.array([surrogate.fitted for surrogate in self._surrogates]))
        return list(dict.fromkeys(map(tuple, self._known[order].tolist())))

    def promising(self, designs: Sequence[Design], wanted: int, rng: np.random.Generator) -> list[Design]:
        """Up to `wanted` designs, each drawn with its chance of being the best of those left (Thompson sampling)."""
        wanted = min(wanted, len(designs))
        if wanted <= 0:
            return []
        draws = np.array([surrogate.draws(designs, wanted, rng) for surrogate in self._surrogates])
        chosen: list[int] = []
        for order in self._order(draws).tolist():
            chosen.append(next(place for place in order if place not in chosen))
        return [designs[place] for place in chosen]

    def one_of_each(self, groups: Sequence[Sequence[Design]], rng: np.random.Generator) -> list[Design]:
        """From each group that is not empty, a design drawn with its chance of being the group's best."""
        designs = list(dict.fromkeys(design for group in groups for design in group))
        if not designs:
            return []
        draw = np.array([surrogate.draws(designs, 1, rng)[0] for surrogate in self._surrogates])
        ranks = {designs[place]: rank for rank, place in enumerate(self._order(draw))}
        return [min(group, key=ranks.__getitem__) for group in groups if group]

    def surely_within_limits(self, designs: Sequence[Design], rng: np.random.Generator) -> list[Design]:
        """The designs that are very likely to meet every limit, in their order."""
        draws = np.array([surrogate.draws(designs, _DRAWS_TO_BE_SURE, rng) for surrogate in self._surrogates])
        chances = (self._violation(draws) == 0).mean(axis=0)
        return [design for design, chance in zip(designs, chances, strict=True) if chance >= _SURE]

    def _order(self, means: Floats) -> Ints:
        """`means` has a first axis of measures, and a last axis of designs."""
        return np.asarray(np.lexsort((means[0], self._violation(means))))

    def _violation(self, means: Floats) -> Floats:
        violation = np.zeros(means.shape[1:])
        for surrogate, excess in zip(self._surrogates[1:], means[1:], strict=True):
            violation += np.maximum(0, excess / surrogate.scale - _SLACK)
        return violation
