"""A cell: one problem with one procedure, each with its parameters fixed."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from rsbench.fingerprint import code_fingerprint
from rsbench.procedures.base import Task
from rsbench.procedures.registry import NamedProcedure
from rsbench.sampling.seeds import digest
from rsbench.systems.system import BuiltIn, Simulator, System, UserSystem

_MOST_LISTED = 1000  # systems whose parameters, and shares of the choices, are stored


@dataclass(frozen=True)
class Cell:
    """All that a worker needs to compute a replication, and the columns that name it in the results."""

    systems: tuple[System, ...]
    procedure: NamedProcedure
    task: Task
    goal: str
    seed: int
    columns: dict[str, Any]
    problem_keys: tuple[str, ...]  # which of the columns describe the problem
    replications: int | None = None  # where its procedure has a count of its own
    review: bool = False  # whether each outcome is reviewed for doubts, as in `select`
    intervals: bool = False  # whether the intervals that `select` would give are scored; it needs `review`
    rival: bool = False  # only the check reads it, so it is no part of `id` or `version`

    @property
    def scored(self) -> bool:
        """Whether the truth is known."""
        wanted = set(self.task.other_measures)
        return all(system.true_mean is not None and wanted <= set(system.true_measures) for system in self.systems)

    @cached_property
    def problem_digest(self) -> str:
        """A hash of the systems' parameters, from which their seeds derive."""
        return digest([system.identity() for system in self.systems]).hex()

    def _identify(self, procedure: object) -> str:
        own = [
            system.settings.model_dump(include={"warmup", "regenerates_at", "true_mean"})
            for system in self.systems
            if isinstance(system, UserSystem)
        ]
        own += [
            {"measure": one.settings.measure}
            for one in self.systems
            if isinstance(one, Simulator) and one.settings.measure
        ]
        own += [system.true_measures for system in self.systems if system.true_measures]
        task = {key: value for key, value in vars(self.task).items() if value or key == "delta"}
        if self.review:
            task["review"] = True
        if self.intervals:
            task["intervals"] = True
        return "c" + digest(self.problem_digest, own, procedure, task, self.goal, self.seed).hex()[:11]

    @cached_property
    def id(self) -> str:
        """Names the cell by its parameters alone, wherever it stands in the config."""
        return self._identify((self.procedure.name, self.procedure.settings))

    @cached_property
    def problem_id(self) -> str:
        """The same for cells that differ only in their procedure."""
        return self._identify(None)

    @cached_property
    def _fingerprints(self) -> tuple[list[str], str]:
        return [system.fingerprint() for system in self.systems], self.procedure.fingerprint()

    @cached_property
    def version(self) -> str:
        """Changes with our code and with the user's files, so that old rows never mix with new."""
        return digest(code_fingerprint(), self._fingerprints).hex()[:10]

    @cached_property
    def own_code(self) -> str:
        """Changes with the user's models and procedure alone. It is empty if the cell uses none of theirs."""
        models, procedure = self._fingerprints
        if not (any(models) or procedure):
            return ""
        return digest(models, procedure).hex()[:10]

    def record(self) -> dict[str, Any]:
        """The cell as the manifest holds it."""
        record: dict[str, Any] = {
            "cell": self.id,
            "version": self.version,
            "problem": {key: self.columns[key] for key in self.problem_keys},
            "procedure": {key: value for key, value in self.columns.items() if key not in self.problem_keys},
            "true_means": [system.true_mean for system in self.systems],
        }
        if self.own_code:
            record["own_code"] = self.own_code
        if self.replications:
            record["replications"] = self.replications
        processes = [system.process for system in self.systems if isinstance(system, BuiltIn)]
        if len(processes) == len(self.systems) and not any(math.isnan(one.variance) for one in processes):
            record["variances"] = [process.variance for process in processes]
            record["variance_constants"] = [process.variance_constant for process in processes]
        if self.columns["configuration"] is None and 1 < len(self.systems) <= _MOST_LISTED:
            record["systems"] = [{"name": system.name, **system.identity()} for system in self.systems]
        return record
