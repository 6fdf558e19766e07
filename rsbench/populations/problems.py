"""Drawing a problem: systems from one family, placed so that the best leads by just δ."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from numpy.random import Generator
from pydantic import Field

from rsbench.arrays import Floats
from rsbench.inputs.parameters import Count, Goal, Number, Parameters, spelled
from rsbench.populations.families import FAMILIES, families_of
from rsbench.populations.laws import Law, Rescaled, between, rounded
from rsbench.populations.replications import Normal, Replications
from rsbench.populations.series import ProcessLaw
from rsbench.populations.systems import OBJECTIVE, DrawnSystem, drawn_opener
from rsbench.procedures.base import Limit, Task
from rsbench.processes.models import AR1
from rsbench.sampling.seeds import Seed, key_of
from rsbench.streams.base import Streams

_Mix = Literal["quiet", "like", "varied"]
_Value = TypeVar("_Value")

LIMITED = "limited"  # the name of the measure that a constraint is on
_MIXES: tuple[_Mix, ...] = ("quiet", "like", "quiet", "varied")  # in turn, so that every family has its share of each
_CODINGS = ((0.0, 1.0), (0.0, 100.0), (0.0, 0.01), (50.0, 1.0))  # origins and units
_MARGIN = 1 + 1e-6  # on a gap, so that rounding never brings a system within δ or within a tolerance


class Traits(Parameters):
    """What a population holds fixed. Whatever is not given is drawn for each problem."""

    k: Count | None = Field(None, ge=2, le=10_000, description="The number of systems; else 2, 3, 5 or 10.")
    goal: Goal | None = Field(None, description="Else smallest is best in two problems of three.")
    mix: Annotated[_Mix, spelled(_Mix)] | None = Field(
        None, description="Quiet: one quiet system among noisy ones. Like: one law for all. Varied: three laws."
    )
    crn: bool | None = Field(None, description="Shared seeds; else in half of replications and a fifth of runs.")
    constrained: bool | None = Field(None, description="A limit on a second measure; else in a fifth of replications.")
    standard_error_at: Count | None = Field(
        None, ge=1, le=10**12, description="The observations at which δ is one standard error of the noisiest system."
    )
    lead: Number = Field(1.0, ge=0, le=1000, description="How far the best system leads, in units of δ.")
    with_delta: bool = Field(True, description="False keeps δ from the procedures. It still places the systems.")


@dataclass(frozen=True)
class DrawnProblem:
    """One problem, with its truth.

    Attributes
    ----------
    family, number, seed
        With the traits, these fix the problem. Numbers start at 1.
    delta : float or None
        None if the traits keep it from the procedures.
    standard_error_at : int
        The observations at which δ is one standard error of the noisiest law, before the laws were moved apart.
    constraints : dict
        As `select` takes them, and empty if there are none.
    best : int
        The place of the best system that meets the constraints, from 0.
    """

    family: str
    number: int
    seed: int
    mix: str
    goal: str
    delta: float | None
    standard_error_at: int
    crn: bool
    constraints: dict[str, dict[str, float]]
    systems: tuple[DrawnSystem, ...]
    best: int

    @property
    def name(self) -> str:
        return f"{self.family} {self.number}"

    def task(self, confidence: float = 0.95) -> Task:
        """What a procedure is told."""
        limits = tuple(
            Limit(measure, sign, entry[side], entry["tolerance"])
            for measure, entry in self.constraints.items()
            for side, sign in (("max", 1), ("min", -1))
            if side in entry
        )
        return Task(len(self.systems), self.delta or 0.0, confidence, self.crn, self.systems[0].independent, limits)

    def streams(self, replication: int = 0) -> Streams:
        """Streams for `Procedure.apply`. Each macroreplication has others."""
        seed = Seed(key_of(self.seed, self.family, self.number), replication)
        return drawn_opener(self.systems, self.crn, self.goal)(seed)

    def record(self, length: int, replication: int = 0) -> Floats:
        """The first `length` values of the compared measure, with a row for each system."""
        with self.streams(replication) as streams:
            return streams.sign * streams.read_rows(range(streams.k), length)

    def select_arguments(self) -> dict[str, Any]:
        """The problem as ordinary models and settings, for `rsbench.select(**arguments)`."""
        models: dict[str, Callable[[Generator], Any]] = {}
        for system in self.systems:
            models[system.name] = system.replicate if system.independent else system.run
        arguments: dict[str, Any] = {"systems": models, "goal": self.goal, "delta": self.delta, "crn": self.crn}
        if self.constraints:
            arguments |= {"measure": OBJECTIVE, "constraints": self.constraints}
        return arguments


def draw_problems(population: str, draws: int, seed: int = 0, **traits: Any) -> Iterator[DrawnProblem]:
    """Draw problems from each family of a population.

    Parameters
    ----------
    population : str
        `runs`, `replications`, or the name of one family.
    draws : int
        How many problems to draw from each family. More draws keep the first ones.
    seed : int
        Another seed gives other problems.
    **traits
        What to hold fixed: any fields of `Traits`.
    """
    fixed = Traits(**traits)
    for family in families_of(population):
        for number in range(1, draws + 1):
            yield draw_problem(family, number, seed, fixed)


def draw_problem(family: str, number: int, seed: int, traits: Traits) -> DrawnProblem:
    """Draw problem `number` of a family. A trait that is fixed changes none of the others."""
    kind = FAMILIES[family]
    if traits.constrained and not kind.per_replication:
        raise ValueError(f"constraints need replications, and {family} is a family of runs")
    rng, for_laws, for_places, for_limit = np.random.default_rng(key_of(seed, family, number)).spawn(4)
    if kind.per_replication:
        share_crn, share_constrained, lengths = 0.5, 0.2, (4, 150)
    else:
        share_crn, share_constrained, lengths = 0.2, 0.0, (2000, 60_000)
    mix = traits.mix or _MIXES[(number - 1) % len(_MIXES)]
    k = _given(traits.k, _one_of(rng, [2, 2, 3, 3, 5, 5, 10]))
    goal: str = _given(traits.goal, _one_of(rng, ["min", "min", "max"]))
    crn = _given(traits.crn, rng.random() < share_crn)
    constrained = _given(traits.constrained, rng.random() < share_constrained)
    length = _given(traits.standard_error_at, round(between(rng, *lengths)))
    origin, unit = _one_of(rng, _CODINGS)
    correlation = rounded(rng.uniform(0.3, 0.95))

    # Systems are listed best first until they are shuffled. A decoy is better still, but breaks the limit.
    laws = [_sharing(law, correlation) for law in _draw_laws(for_laws, kind, mix, k, goal)]
    behind = traits.lead * _draw_places(for_places, k)
    if constrained:
        behind[-1] = -2
    steps = behind - behind.min() if goal == "min" else behind.max() - behind
    laws, delta = _placed(laws, steps, length)

    others: list[dict[str, Law]] = [{} for _ in laws]
    constraints = {}
    if constrained:
        limited, constraints[LIMITED] = _draw_limit(for_limit, kind, k, correlation)
        others = [{LIMITED: law} for law in limited]
    order = for_places.permutation(k).tolist()
    systems = tuple(
        DrawnSystem(str(name), Rescaled(laws[place], origin, unit), kind.per_replication, others[place])
        for name, place in enumerate(order, 1)
    )
    told = rounded(unit * delta) if traits.with_delta else None
    return DrawnProblem(family, number, seed, mix, goal, told, length, crn, constraints, systems, order.index(0))


def _given(fixed: _Value | None, drawn: _Value) -> _Value:
    return drawn if fixed is None else fixed


def _one_of(rng: Generator, values: Sequence[_Value]) -> _Value:
    return values[int(rng.integers(len(values)))]


def _sharing(law: Law, correlation: float) -> Law:
    return replace(law, correlation=correlation) if isinstance(law, Replications) else law


def _draw_laws(rng: Generator, kind: type[Law], mix: str, k: int, goal: str) -> list[Law]:
    """A law for each system, best first."""
    if mix == "varied":
        three = [kind.draw(rng) for _ in range(3)]
        return [three[place % 3] for place in range(k)]
    laws = [kind.draw(rng)] * k
    if mix == "quiet":
        # Long tails point upwards, so a short sample tends to look too small. That flatters a noisy rival where
        # smallest is best, and wrongs a noisy best system where largest is. Three problems in four are of those kinds.
        quiet_is_best = (goal == "min") == (rng.random() < 0.75)
        laws[0 if quiet_is_best else 1] = _draw_quiet(rng, laws[0])
    return laws


def _draw_quiet(rng: Generator, noisy: Law) -> Law:
    """Normal output whose standard error is a small share of the noisy law's."""
    error = between(rng, 0.03, 0.3) * math.sqrt(noisy.variance_constant)
    if noisy.per_replication:
        return Normal(rounded(error))
    phi = rounded(rng.uniform(0, 0.9))
    return ProcessLaw(AR1(phi=phi, sd=rounded(error * math.sqrt((1 - phi) / (1 + phi)))))


def _draw_places(rng: Generator, k: int) -> Floats:
    """How far each system is behind the best, in leads. In three problems of four, all the others are just one."""
    if rng.random() < 0.75:
        return np.append(0, np.ones(k - 1))
    return np.append(0, np.resize(np.linspace(1, 3, min(k - 1, 9)), k - 1))


def _placed(laws: Sequence[Law], steps: Floats, length: float) -> tuple[list[Law], float]:
    """The laws with means so many steps above the noisiest one's, and the step: its standard error at `length`."""
    noisiest = max(dict.fromkeys(laws), key=lambda law: law.variance_constant)
    lowest = noisiest.true_mean
    room = (noisiest.highest_mean - lowest) / max(1.0, steps.max())
    step = rounded(min(math.sqrt(noisiest.variance_constant / length), room))
    places = list(zip(laws, steps.tolist(), strict=True))
    moved = {(law, own): law.with_mean(lowest + _MARGIN * step * own) for law, own in set(places)}
    return [moved[place] for place in places], step


def _draw_limit(rng: Generator, kind: type[Law], k: int, correlation: float) -> tuple[list[Law], dict[str, float]]:
    """A second measure and its constraint, which the first system meets and the last breaks, each by a tolerance."""
    law = _sharing(kind.draw(rng), correlation)
    side = _one_of(rng, ["max", "min"])
    origin, unit = _one_of(rng, _CODINGS)
    excess = np.array([-1.0, *[-2.0] * (k - 2), 1.0])  # in tolerances
    if side == "min":
        excess = -excess
    laws, tolerance = _placed([law] * k, excess - excess.min(), between(rng, 4, 100))
    bound = law.true_mean - _MARGIN * tolerance * float(excess.min())
    constraint = {side: rounded(origin + unit * bound, 12), "tolerance": rounded(unit * tolerance)}
    return [Rescaled(one, origin, unit) for one in laws], constraint
