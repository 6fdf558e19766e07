"""The user's Python models in an experiment: what each returns, which files it reads, and whether they can share.

An experiment makes millions of calls, so its systems share a worker's process unless a rehearsal shows that one leaves
something for another. All that is learnt here is learnt in scratch processes.
"""

import contextlib
import os
import weakref
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rsbench.errors import SimulatorError
from rsbench.inputs.sections import Section
from rsbench.simulators.measures import chosen_measure
from rsbench.simulators.recipes import Recipe, Result, RunStart
from rsbench.simulators.replicating import Resources
from rsbench.simulators.runner import Piece
from rsbench.simulators.user_files import UserFiles
from rsbench.systems.entries import needs_a_trial
from rsbench.systems.system import Function, PythonModel, PythonSimulator, Simulator, System
from rsbench.workers.hosts import HostedRun
from rsbench.workers.ledger import may_travel
from rsbench.workers.placement import Placement
from rsbench.workers.rehearsal import rehearse

_SEEDS = range(1, 6)  # a model may fail on some, so a few are tried


def settled(systems: Sequence[System], problem: Section) -> list[System]:
    """The systems with the problem's measure, and with their kinds, files and isolation known."""
    if isinstance(measure := problem.get("measure"), str):
        systems = [
            one.changed(measure=measure) if isinstance(one, Simulator) and not one.settings.measure else one
            for one in systems
        ]
    models = [system for system in systems if isinstance(system, PythonSimulator)]
    if not models:
        return list(systems)
    for model in models:
        model.call()  # which finds a fault in loading it
    with contextlib.closing(Placement(warn=lambda message: None)) as placement:
        recipes = [replace(model.recipe(in_place=True), isolation="shared") for model in models]
        origins = placement.hosts.origins
        origins.files_from_snapshot, origins.trusts_snapshot = True, False
        origins.take_snapshot(recipes)
        examined = {
            id(model): _examined(model, recipe, placement, problem)
            for model, recipe in zip(models, recipes, strict=True)
        }
        cast = [recipe for recipe in recipes if recipe.repeatable and origins.of(recipe)]
        verdict = rehearse(cast, placement.hosts) if cast else "safe"
        if verdict in ("leaks", "slow"):
            carries = verdict == "leaks" and any(rehearse([one], placement.hosts) == "leaks" for one in cast[:2])
            for key, own in examined.items():
                level = "replication" if carries and own.per_replication else "system"
                examined[key] = own.changed(isolation=own.settings.isolation or level)
    return [examined.get(id(system), system) for system in systems]


def _examined(model: PythonSimulator, recipe: Recipe, placement: Placement, problem: Section) -> Simulator:
    if isinstance(model, Function) and not needs_a_trial(model):
        return model
    system: Simulator = model
    placement.ledger.declare(recipe)
    result = _first_sound_call(recipe, placement)
    if result.form == "run" and placement.hosts.origin(recipe):
        run = HostedRun(placement.hosts, recipe, RunStart(np.random.default_rng(1), 1), "system", alone=True)
        with contextlib.closing(run), contextlib.suppress(SimulatorError):
            run.available(1)
    if not (model.settings.per or result.cause):
        is_a_list = result.form == "rows" and len(result.measures) == 1
        system = system.changed(per="observation" if result.form == "run" or is_a_list else "replication")
    if system.per_replication and result.measures:
        system = replace(system, returns_rows=result.form == "rows")
        with problem.blame("measure"):
            chosen_measure(result.measures, system.settings.measure)
    if isinstance(system, PythonModel):
        system = replace(system, files=_with_inputs(system.files, placement.ledger.inputs(recipe)))
    return system


def _with_inputs(files: UserFiles, inputs: Sequence[str]) -> UserFiles:
    named = {os.path.normpath(files.folder / name) for name in files.contents}
    kept = [path for path in inputs if path in named or may_travel(Path(path), Path(os.path.normpath(files.folder)))]
    return UserFiles.gather(files.folder, [path for path in kept if Path(path).is_file()])


def _first_sound_call(recipe: Recipe, placement: Placement) -> Result:
    for seed in _SEEDS:
        piece = Piece(recipe, [seed])
        if placement.hosts.origin(recipe):
            result = placement.in_clean_processes([piece])[0][0]
        else:
            result = Resources().runner.results([piece])[0][0]
        if not result.cause:
            break
    return result


def with_hosts() -> Resources:
    """For systems that must be kept apart. The hosts end when nothing refers to them any longer."""
    placement = Placement(warn=lambda message: None)
    weakref.finalize(resources := Resources(placement), placement.close)
    return resources
