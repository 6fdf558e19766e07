"""Finding out which of the user's functions are replication models, before a procedure is chosen for them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from rsbench.sampling.seeds import Seed, key_of, label_of
from rsbench.simulators.recipes import Result
from rsbench.simulators.replicating import Resources
from rsbench.simulators.runner import Piece
from rsbench.systems.entries import needs_a_trial
from rsbench.systems.system import Function, PythonModel, PythonSimulator, Simulator, System

_SEEDS_FOR_A_RECORD = 4  # for which rows must be the same, if the function takes its seed


def label(name: str, crn: bool) -> int:
    """Under common random numbers every system has one label, and so replication j of each has one seed."""
    return 0 if crn else label_of(name)


def with_kinds_known(
    systems: Sequence[System],
    seed: int,
    crn: bool,
    resources: Resources,
    rows_are_runs: bool = False,
    notify: Callable[[str], None] = lambda notice: None,
) -> list[System]:
    """One call of a function tells whether it returns replications. It is also its system's first, so is not wasted.

    Parameters
    ----------
    crn
        Whether the seeds will be shared if they all return replications.
    rows_are_runs
        Whether a returned list is read as one run, and not as one replication.
    notify
        Takes a notice for the user.
    """
    functions = [system for system in systems if isinstance(system, PythonSimulator)]
    resources.runner.meet([resources.recipe(system) for system in functions])
    families: dict[Any, list[PythonSimulator]] = {}
    for system in functions:
        if needs_a_trial(system):
            families.setdefault((_function_of(system), system.settings.per), []).append(system)
    trials = _Trials(resources, Seed(key_of(seed)), crn)
    settled: dict[int, System] = {}
    for family in families.values():
        first = trials.result(family[0], 0)
        if family[0].per_replication or first.form not in ("rows", "run"):
            per = "replication"
        elif first.form == "run" or rows_are_runs or all(map(trials.never_varies, family)):
            per = "observation"
        else:
            per = "replication"
        if first.form == "rows" and first.seeded and rows_are_runs and per == "observation":
            notify(
                f"system '{family[0].name}' returns a list, which is read as one run with one seed; "
                "if it is one replication, give it `per: replication`, or leave the procedure out"
            )
        for system in family:
            own = settled[id(system)] = replace(system.changed(per=per), returns_rows=first.form == "rows")
            resources.recipes[id(own)] = own, resources.recipe(system)
    return [settled.get(id(system), system) for system in systems]


def skipping_missing(systems: Sequence[System], missing: str | None) -> list[System]:
    """With the user's `missing` for every model that has none of its own."""
    return [
        system.changed(missing=missing)
        if missing and isinstance(system, Simulator) and not system.settings.missing
        else system
        for system in systems
    ]


def _function_of(system: PythonSimulator) -> Any:
    if isinstance(system, PythonModel):
        return system.files.folder, system.settings.python
    assert isinstance(system, Function)
    return id(system.parts[0])


class _Trials:
    """Calls with the seeds of the first replications. They are left where the selection will find them."""

    def __init__(self, resources: Resources, seed: Seed, crn: bool) -> None:
        self._resources, self._seed, self._crn = resources, seed, crn

    def result(self, system: PythonSimulator, number: int) -> Result:
        recipe = self._resources.recipe(system)
        seed = self._seed.of_replication(label(system.name, self._crn), number)
        if (recipe, seed) not in self._resources.trials:
            self._resources.trials[recipe, seed] = self._resources.runner.results([Piece(recipe, [seed])])[0][0]
        return self._resources.trials[recipe, seed]

    def never_varies(self, system: PythonSimulator) -> bool:
        """Rows that are the same for every seed are a record."""
        first = self.result(system, 0)
        others = range(1, _SEEDS_FOR_A_RECORD if first.seeded else 2)
        expected = repr(first.measures)  # as text, in which NaN equals itself
        return not first.failure and all(repr(self.result(system, one).measures) == expected for one in others)
