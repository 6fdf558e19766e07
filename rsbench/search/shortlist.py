"""Which designs go on from an exploration to the final race."""

from rsbench.search.exploration import Exploration
from rsbench.search.machine import small_matrices
from rsbench.search.space import Design, Space

RIVALS = 3  # designs that may be the best, wherever they are
_CONSIDERED = 40  # of the designs that seem best, as rivals


def places_wanted(space: Space) -> int:
    """The most designs that a shortlist has: the winner, its neighbours and its rivals."""
    return 1 + space.most_neighbours + RIVALS


def finalists(exploration: Exploration, places: int) -> list[Design]:
    """At most `places` designs, with the exploration's winner first.

    The winner's neighbours come next, if there is room for them all, and then its likeliest rivals. Under limits, one
    rival is the best design that very likely meets them: without it the race may have nothing to choose.
    """
    beliefs, rng = exploration.beliefs, exploration.rng
    winner, considered = exploration.best[0], exploration.best[:_CONSIDERED]
    neighbours = exploration.space.neighbours(winner)
    with small_matrices():
        chosen = [winner, *beliefs.surely_within_limits(considered, rng)[:1]]
        with_neighbours = list(dict.fromkeys(chosen + neighbours))
        if len(with_neighbours) <= places:
            chosen, places = with_neighbours, min(places, len(with_neighbours) + RIVALS)
        chosen = list(dict.fromkeys(chosen))[:places]
        others = [design for design in dict.fromkeys(considered + neighbours) if design not in chosen]
        return chosen + beliefs.promising(others, places - len(chosen), rng)
