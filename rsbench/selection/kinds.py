"""Finding out which of the user's functions are replication models, before a procedure is chosen for them."""

from collections.abc import Sequence
from typing import Any

from rsbench.sampling.seeds import Seed, key_of, label_of
from rsbench.simulators.entries import may_return_replications, tried
from rsbench.simulators.replications import Resources
from rsbench.simulators.system import PythonSimulator, System


def label(name: str, crn: bool) -> int:
    """Under common random numbers every system has one label, and so replication j of each has one seed."""
    return 0 if crn else label_of(name)


def with_kinds_known(systems: Sequence[System], seed: int, crn: bool, resources: Resources) -> list[System]:
    """One call of a function tells whether it returns replications. It is also its system's first, so is not wasted.

    `crn` is whether the seeds will be shared if they all do.
    """
    known: dict[Any, str | None] = {}
    settled = []
    for system in systems:
        if may_return_replications(system):
            assert isinstance(system, PythonSimulator)
            function, first = (
                id(system.call()[0].function),
                Seed(key_of(seed)).of_replication(label(system.name, crn), 0),
            )
            if resources.store and resources.store.find(system.model_key(), first):
                known[function] = "replication"
            if function not in known:
                trial, result = tried(system, first, resources.shared)
                known[function] = "replication" if trial.per_replication else "observation"
                resources.trials |= {(system.name, first): result} if result else {}
            system = system.changed(per=known[function])
        settled.append(system)
    return settled
