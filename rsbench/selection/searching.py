"""The plan of a search. It explores the space first, so that what follows is an ordinary race among a shortlist."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rsbench.errors import BadValue, InputError
from rsbench.procedures.defaults.search import Search, Shortlist, is_thinly_spread, search_in_place_of
from rsbench.procedures.parts.regions import NoDesigns, require_replications
from rsbench.sampling.seeds import PROCEDURE_LABEL, Seed, key_of
from rsbench.selection.exploring import Rounds
from rsbench.selection.plan import Choice, Plan, named_procedure, plan_for
from rsbench.selection.request import Request, SelectSettings
from rsbench.selection.run import Watcher
from rsbench.selection.spaces import Spaces, has_grid_of_models
from rsbench.simulators.replicating import Resources
from rsbench.systems.system import Simulator, System


def plan_of_search(request: Request, resources: Resources, watcher: Watcher, replay: str | None) -> Plan | None:
    """Explore, and give the plan of the final race; or None, if the request is not for a search.

    Parameters
    ----------
    resources
        Where replications are computed and kept.
    watcher
        Is shown the progress of the exploration.
    replay
        The address of one replication. Nothing is then explored, and the plan has only that design.
    """
    document = request.document.overridden(request.overrides)
    settings = SelectSettings.read(document.without("procedure", "systems"))
    choice = _choice(request, settings)
    if choice is None:
        return None
    spaces = Spaces(request)
    search = _search_wanted(request, settings, choice, spaces)
    if search is None:
        return None
    if request.goals:
        raise document.without("goal").error("goal", "a search takes one goal; make the others constraints")
    request.reader.compare(settings.statistic, settings.measure, overriding="measure" in request.overrides)
    planner = _Planner(request, settings, resources, search, spaces)
    with _refusals(request, choice, spaces):
        return planner.for_replay(replay) if replay else planner.explored(watcher)


def _choice(request: Request, settings: SelectSettings) -> Choice | None:
    """The procedure that was asked for, if it is or could turn into a search."""
    choice = named_procedure(request, request.overrides.get("procedure"), request.parameters, settings.budget)
    if choice and isinstance(choice.procedure, Search):
        return choice
    if not has_grid_of_models(request) or request.goals or settings.statistic not in (None, "mean"):
        return None
    return choice or named_procedure(request, "auto", request.parameters, settings.budget)


def _search_wanted(request: Request, settings: SelectSettings, choice: Choice, spaces: Spaces) -> Search | None:
    procedure = choice.procedure
    if settings.budget:  # an instance has not been given it yet
        procedure = procedure.model_copy(update={"budget": settings.budget})
    search = search_in_place_of(procedure, spaces.are_more_than)
    if search is None and is_thinly_spread(procedure, spaces.are_more_than):
        request.notices.append("the budget gives each design few replications; `procedure: search` may do better")
    return search


@contextlib.contextmanager
def _refusals(request: Request, choice: Choice, spaces: Spaces) -> Iterator[None]:
    """Say where the setting was written that the search refuses."""
    document = request.document.overridden(request.overrides)
    try:
        yield
    except NoDesigns as refusal:
        raise spaces.grid_of(refusal.region).error("allow", refusal.reason) from None
    except BadValue as refusal:
        key = refusal.key
        if key == "name":
            key = "procedure" if choice.name == Search.name else "budget"
        home = choice.section if key in choice.section and key not in document else document
        raise home.error(key, refusal.reason) from None


class _Planner:
    def __init__(
        self, request: Request, settings: SelectSettings, resources: Resources, search: Search, spaces: Spaces
    ) -> None:
        self._request, self._settings, self._resources = request, settings, resources
        self._search, self._spaces = search, spaces

    def explored(self, watcher: Watcher) -> Plan:
        regions, rng = self._spaces.regions, Seed(key_of(self._settings.seed)).generator(PROCEDURE_LABEL)
        self._search.check_regions(regions)
        large = self._search.to_explore(regions)
        if not large:
            plan = self._plan([region.system(design) for region in regions for design in region.space.designs()])
            return replace(plan, shortlist=Shortlist(list(plan.systems), self._search, plan.task.k, plan.task.k))

        # A plan for a few designs refuses all that can be refused, and learns what the models return by a trial call.
        baseline = self._baseline()
        examples = [*baseline, *(system for region in large for system in region.examples(2, rng))]
        outline = self._plan(list({system.name: system for system in examples}.values()))
        trials = [recipe.name for recipe, _ in self._resources.trials]
        self._resources.trials.clear()

        assert isinstance(outline.procedure, Search)
        rounds = Rounds(outline, self._resources, self._request.notices.append)
        with watcher(rounds):
            shortlist = outline.procedure.explore(regions, outline.task, rounds.sample, rng, baseline, trials)
        if shortlist.interrupted:
            self._request.notices.append(f"the search was interrupted; so far '{shortlist.winner}' seemed best")
        systems = [rounds.settled(system) for system in shortlist.systems]
        return replace(self._plan(systems, shortlist.race), shortlist=shortlist)

    def for_replay(self, address: str) -> Plan:
        system = self._spaces.named(address.rpartition(":")[0])
        if not isinstance(system, Simulator):
            raise InputError(f"--replay: {address}: expected DESIGN:N, with the name of a design and N from 1")
        pair = [system, replace(system, name=self._settings.baseline or "another")]  # as a plan needs
        plan = self._plan(pair)
        return replace(plan, systems=plan.systems[:1])

    def _baseline(self) -> list[System]:
        """It goes on the shortlist, whatever the exploration finds."""
        if self._settings.baseline is None:
            return []
        system = self._spaces.named(self._settings.baseline)
        if system is None:
            raise BadValue("baseline", f"no design has this name; they are named as '{self._spaces.example_name}' is")
        return [system]

    def _plan(self, systems: Sequence[System], race: Search | None = None) -> Plan:
        """What `plan_for` makes of the request, if these are its only systems."""
        procedure = race or self._search
        overrides = {**self._request.overrides, "procedure": procedure, "budget": procedure.budget}
        plan = plan_for(
            replace(self._request, read_systems=lambda: list(systems), overrides=overrides), self._resources
        )
        require_replications(plan.systems)
        return replace(plan, task=replace(plan.task, independent=True))
