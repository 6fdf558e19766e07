"""Problems with several goals, whose true means are exact."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from rsbench.arrays import Floats
from rsbench.populations.laws import Law, Noise
from rsbench.populations.problems import Traits, draw_problem
from rsbench.populations.systems import OBJECTIVE, DrawnSystem
from rsbench.procedures.base import Goal
from rsbench.sampling.seeds import key_of

_JUST_OVER = 1.001  # in units of δ
_BLOCK = 64  # replications that are drawn at a time


@dataclass(frozen=True)
class FrontProblem:
    """Designs with several goals. Each system's own law is that of the first goal."""

    name: str
    family: str
    goals: tuple[Goal, ...]
    crn: bool
    systems: tuple[DrawnSystem, ...]


def draw_front(family: str, number: int, seed: int) -> FrontProblem:
    """Draw problem `number` of a family of replications, with two or three goals.

    Each goal has the laws, the direction and the δ of an ordinary drawn problem. The designs are placed where a front
    is easiest to get wrong. Each design of the true front is just over δ better than the next on some goal, so none may
    be left out. Each has a shadow that is just over δ worse on every goal, so no shadow may be put in.
    """
    rng = np.random.default_rng(key_of(seed, "front", family, number))
    count, size = int(rng.choice([2, 2, 3])), int(rng.integers(1, 5))
    steps = np.arange(size)[:, None] * rng.choice([_JUST_OVER, _JUST_OVER, 3.0], count) * [1, -1, 1][:count]
    places = np.vstack([steps, steps + _JUST_OVER])[rng.permutation(2 * size)]
    traits = Traits(k=2 * size, crn=bool(rng.random() < 0.5), constrained=False)

    goals, laws = [], []
    for place, measure in enumerate([OBJECTIVE, "second", "third"][:count]):
        problem = draw_problem(family, number + 1000 * place, seed, traits)
        assert problem.delta
        goal = Goal(measure, 1 if problem.goal == "min" else -1, problem.delta)
        means = problem.systems[0].true_mean + goal.sign * goal.delta * places[:, place]
        goals.append(goal)
        laws.append([system.law.with_mean(mean) for system, mean in zip(problem.systems, means.tolist(), strict=True)])
    systems = []
    for name, (first, *others) in enumerate(zip(*laws, strict=True), 1):
        measures = {goal.measure: law for goal, law in zip(goals[1:], others, strict=True)}
        systems.append(DrawnSystem(str(name), first, True, measures))
    return FrontProblem(f"{family} {number}", family, tuple(goals), bool(traits.crn), tuple(systems))


@dataclass(frozen=True)
class Bowl(Law):
    """(u1 − scale1·ξ1)² + (u2 − scale2·ξ2)², where the ξ are independent χ² with one degree of freedom."""

    per_replication: ClassVar[bool] = True

    u1: float
    u2: float
    scale1: float
    scale2: float

    @property
    def _terms(self) -> list[tuple[float, float]]:
        return [(self.u1, self.scale1), (self.u2, self.scale2)]

    @property
    def true_mean(self) -> float:
        return sum(u * u - 2 * u * scale + 3 * scale**2 for u, scale in self._terms)

    @property
    def variance_constant(self) -> float:
        """From Var ξ = 2, Cov(ξ, ξ²) = 12 and Var ξ² = 96."""
        return sum(8 * (u * scale) ** 2 - 48 * u * scale**3 + 96 * scale**4 for u, scale in self._terms)

    def blocks(self, noise: Noise) -> Iterator[Floats]:
        while True:
            first, second = noise.shared.standard_normal((2, _BLOCK)) ** 2
            yield (self.u1 - self.scale1 * first) ** 2 + (self.u2 - self.scale2 * second) ** 2


def problem_a(delta: float, crn: bool) -> FrontProblem:
    """PyMOSO's test problem A: 2,601 designs, of which 49 are not dominated. Both goals have the same `delta`."""
    systems = []
    for name, (x1, x2) in enumerate(np.ndindex(51, 51), 1):
        u1, u2 = x1 / 10, x2 / 10
        systems.append(DrawnSystem(str(name), Bowl(u1, u2, 2, 1), True, {"second": Bowl(u1, u2, 0, 2)}))
    goals = (Goal(OBJECTIVE, 1, delta), Goal("second", 1, delta))
    return FrontProblem("problem A", "problem A", goals, crn, tuple(systems))
