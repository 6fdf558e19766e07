"""Where models are computed. Here is the plainest way: in this process, one call at a time."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from rsbench.simulators.recipes import Player, Recipe, Result, RunStart
from rsbench.simulators.surroundings import States, generator_states, set_generators
from rsbench.streams.sources import Source


class Piece(NamedTuple):
    """Some replications of one system.

    Attributes
    ----------
    needed : sequence of str
        The measures that they must have, beside the one that is compared.
    spare : sequence of int
        Seeds that may be wanted next. A runner may compute those too, if that costs less than coming back for them.
    """

    recipe: Recipe
    seeds: Sequence[int]
    needed: Sequence[str] = ()
    spare: Sequence[int] = ()


# Takes the place of a piece among the others, that of a seed in it, and the result. False asks to begin no more.
Deliver = Callable[[int, int, Result], bool]


class Runner:
    """Systems share this process, and whatever they keep in it. `workers.placement` keeps them apart."""

    def __init__(self) -> None:
        self._players: dict[Recipe, Player] = {}
        self._callers_generators: States | None = None

    def slots(self) -> int:
        """How many replications can be computed at once."""
        return 1

    def is_crowded(self, systems: int) -> bool:
        """Whether so many systems are too many to keep alive, so that each return to one costs a new process."""
        return False

    def meet(self, recipes: Sequence[Recipe]) -> None:
        """Prepare for these systems, before any of them has run."""

    def player(self, recipe: Recipe) -> Player:
        self._callers_generators = self._callers_generators or generator_states()
        if recipe not in self._players:
            self._players[recipe] = Player(recipe)
        return self._players[recipe]

    def compute(self, pieces: Sequence[Piece], deliver: Deliver) -> None:
        for place, piece in enumerate(pieces):
            player = self.player(piece.recipe)
            for index, seed in enumerate(piece.seeds):
                if not deliver(place, index, player.replicate(seed, piece.needed)):
                    return

    def results(self, pieces: Sequence[Piece]) -> list[list[Result]]:
        """The results of each piece. A failure may end its own piece, but no other."""
        results: list[list[Result]] = [[] for _ in pieces]

        def keep(place: int, index: int, result: Result) -> bool:
            results[place].append(result)
            return True

        self.compute(pieces, keep)
        return results

    def run(self, recipe: Recipe, start: RunStart, warmup: int = 0, regenerates_at: float | None = None) -> Source:
        """A run of a function that yields observations."""
        return self.player(recipe).run(start, warmup, regenerates_at)

    def rest(self) -> None:
        """Called when a set of streams is closed. The caller gets back its global generators."""
        if self._callers_generators:
            set_generators(self._callers_generators)
        self._callers_generators = None
