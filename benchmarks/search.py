"""`search` beside Optuna's tree-structured Parzen estimator (TPE), by regret at equal budgets."""

import itertools
import math
import time
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import rsbench
from benchmarks.measuring import Figure
from benchmarks.surfaces import Surface, surfaces


class Trials(NamedTuple):
    settings: list[tuple[int, bool]]
    searches: int


BUDGET = 500
SEARCHES = 20

# TPE's settings: the replications in a trial, and whether it models a design's settings together. These were the best
# in a pilot study. It is given whichever turns out best here, which flatters it a little. Its time grows with the
# square of its trials, so where it wants many it gets fewer searches.
FEW_TRIALS = Trials([(5, False), (5, True), (12, False), (12, True)], searches=15)
MANY_TRIALS = Trials([(1, True), (2, True)], searches=6)
THEIR_TRIALS = {
    "flow line": FEW_TRIALS,
    "inventory": FEW_TRIALS,
    "125 peaks": MANY_TRIALS,
    "eight settings": MANY_TRIALS,
}


def our_choice(surface: Surface, shared: bool, seed: int, budget: int = BUDGET) -> dict[str, int]:
    entry = {"python": surface.model, "args": {"seed": "{seed}"}, "grid": surface.ranges}
    if surface.allow:
        entry["allow"] = surface.allow
    answer = rsbench.select({"": entry}, goal="min", procedure="search", budget=budget, crn=shared, seed=seed)
    return next(system.design for system in answer.systems if system.name == answer.best)


def their_choice(surface: Surface, shared: bool, seed: int, replications: int, together: bool) -> dict[str, int]:
    """A design that does not exist costs it nothing. Under shared seeds every trial has the same ones."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings(action="ignore"):
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed, multivariate=together))
    rng = np.random.default_rng(seed)
    seeds, left = rng.integers(2**31, size=replications).tolist(), BUDGET
    while left >= replications:
        trial = study.ask()
        point = {key: trial.suggest_int(key, values[0], values[-1]) for key, values in surface.ranges.items()}
        if surface.allow and not surface.allow(**point):
            study.tell(trial, math.inf)
            continue
        if not shared:
            seeds = rng.integers(2**31, size=replications).tolist()
        study.tell(trial, float(np.mean([surface.model(one, **point) for one in seeds])))
        left -= replications
    return study.best_params


def _mean_and_error(regrets: list[float]) -> tuple[float, float]:
    return float(np.mean(regrets)), float(np.std(regrets, ddof=1) / math.sqrt(len(regrets)))


def against_optuna() -> Iterator[Figure]:
    halved = {}
    for surface, shared in itertools.product(surfaces(), (True, False)):
        ours = _mean_and_error([surface.regret(**our_choice(surface, shared, seed)) for seed in range(SEARCHES)])
        found, trials = {}, THEIR_TRIALS[surface.name]
        for settings in trials.settings:
            choices = [their_choice(surface, shared, seed, *settings) for seed in range(trials.searches)]
            found[settings] = _mean_and_error([surface.regret(**choice) for choice in choices])
        (replications, together), theirs = min(found.items(), key=lambda item: item[1])
        detail = (
            f"{ours[0]:.3f} ± {ours[1]:.3f} against {theirs[0]:.3f} ± {theirs[1]:.3f} (standard errors), "
            f"with {replications} replications a trial and multivariate={together}"
        )
        ratio = ours[0] / theirs[0] if theirs[0] else math.inf
        halved[surface.name] = halved.get(surface.name, True) and ratio <= 0.5
        seeds = "shared" if shared else "independent"
        yield Figure(f"{surface.name}, {seeds} seeds: regret over Optuna's", ratio, 1, detail)
    yield Figure("surfaces with at most half its regret under both kinds of seed", sum(halved.values()), 2, "", True)


def own_time() -> Iterator[Figure]:
    """The whole of `select`, less the time inside the model. Replays count as our time, and not as replications."""
    surface = surfaces()[-1]
    calls: list[float] = []

    def model(seed: int, **capacities: int) -> float:
        started = time.perf_counter()
        value = surface.model(seed, **capacities)
        calls.append(time.perf_counter() - started)
        return value

    def seconds_of_our_own(budget: int) -> float:
        calls.clear()
        started = time.perf_counter()
        our_choice(Surface(surface.name, surface.ranges, model, surface.regret), True, 0, budget)
        return time.perf_counter() - started - sum(calls)

    for budget in (BUDGET, 4 * BUDGET):
        own = min(seconds_of_our_own(budget) for _ in range(4))
        name = f"a search of eight settings with a budget of {budget:,}: our own time, ms a replication"
        yield Figure(name, 1e3 * own / len(calls), 1, f"{own:.2f} s for {len(calls):,} replications")
