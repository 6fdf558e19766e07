"""Where models are computed. Here is the plainest way: in this process, one call at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from rsbench.simulators.recipes import Player, Recipe, Result, RunStart
from rsbench.simulators.surroundings import States, generator_states, set_generators
from rsbench.streams.sources import Source


@dataclass(eq=False)
class Piece:
    """Some replications of one system, with the results that have come so far. A failure ends it.

    Attributes
    ----------
    needed : sequence of str
        The measures that they must have, beside the one that is compared.
    spare : sequence of int
        Seeds that may be wanted next. A runner may compute those too, if that costs less than coming back for them.
    deliver : callable
        Is given the place of each result, and the result. False asks the runner to begin no more pieces.
    """

    recipe: Recipe
    seeds: Sequence[int]
    needed: Sequence[str] = ()
    spare: Sequence[int] = ()
    deliver: Callable[[int, Result], bool] = lambda index, result: True
    results: list[Result] = field(default_factory=list)
    halts: bool = False

    @property
    def is_open(self) -> bool:
        has_failed = self.results and self.results[-1].failure
        return len(self.results) < len(self.seeds) and not has_failed

    @property
    def next_seed(self) -> int:
        return self.seeds[len(self.results)]

    def take(self, result: Result) -> None:
        self.halts |= not self.deliver(len(self.results), result)
        self.results.append(result)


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

    def replicate(self, piece: Piece) -> Result:
        """The piece's next result, computed in this process."""
        return self.player(piece.recipe).replicate(piece.next_seed, piece.needed)

    def compute(self, pieces: Sequence[Piece]) -> None:
        for piece in pieces:
            while piece.is_open:
                piece.take(self.replicate(piece))
                if piece.halts:
                    return

    def results(self, pieces: Sequence[Piece]) -> list[list[Result]]:
        self.compute(pieces)
        return [piece.results for piece in pieces]

    def run(self, recipe: Recipe, start: RunStart, warmup: int = 0, regenerates_at: float | None = None) -> Source:
        """A run of a function that yields observations."""
        return self.player(recipe).run(start, warmup, regenerates_at)

    def rest(self) -> None:
        """Called when a set of streams is closed. The caller gets back its global generators."""
        if self._callers_generators:
            set_generators(self._callers_generators)
        self._callers_generators = None
