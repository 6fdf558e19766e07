"""An entry of `problems` that draws its problems from a population."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from rsbench import limits
from rsbench.errors import InputError
from rsbench.experiments.problems import Problem, ProblemSettings
from rsbench.inputs.parameters import Count, Share
from rsbench.inputs.sections import Section, show
from rsbench.inputs.sweeps import expand, require_few, swept_keys
from rsbench.populations import DrawnProblem, Traits, draw_problem, families_of


class PopulationSettings(Traits):
    """An entry of `problems` that draws them at random. The experiment's seed decides which."""

    population: str = Field(description="runs, replications, or the name of one family.")
    draws: Count = Field(4, ge=1, le=limits.CELLS, description="How many problems to draw from each family.")
    name: str | None = Field(None, description="For tables and a procedure's `problems`; by default the population.")
    confidence: Share | None = Field(None, gt=0, lt=1, description="Overrides the experiment's.")


# For each key of a problem that the draw fills in: what the population did, and the entry's key that prevents it.
_CURES = {
    "constraints": ("has problems with a constraint", "constrained: false"),
    "crn": ("has problems that share seeds", "crn: false"),
    "delta": ("keeps δ from the procedures", "with_delta: true"),
}


class _DrawnSection(Section):
    """The keys that a draw has filled in. Their errors point to the entry, since the user never wrote them."""

    def __init__(self, keys: dict[str, Any], entry: Section) -> None:
        super().__init__(keys, entry.source, entry.line)
        self._entry = entry

    def error(self, key: str, reason: str) -> InputError:
        if key not in _CURES:
            return self._entry.error(key, reason)
        fact, cure = _CURES[key]
        return self._entry.error("population", f"it {fact}; give it `{cure}` ({key}: {reason.rstrip('.')})")


@dataclass(frozen=True, kw_only=True)
class _Drawn(Problem):
    label: str
    traits: dict[str, Any]

    @property
    def name(self) -> str:
        return self.label

    def columns(self) -> dict[str, Any]:
        return super().columns() | self.traits


def read_population(entry: Section, seed: int) -> Iterator[Problem]:
    """Every problem that the entry draws with this seed. Each value of a sweep meets the same draws."""
    if "delta" in entry:
        raise entry.error("delta", "each drawn problem has its own δ; `standard_error_at` sets how small that is")
    named_sweeps = [key for key in swept_keys(entry) if key not in ("population", "k", "mix", "name")]
    for section in expand(entry):
        settings = PopulationSettings.read(section)
        with section.blame("population"):
            families = families_of(settings.population)
        require_few(len(families) * settings.draws, section, "draws")
        swept = [f"{key}={show(section[key])}" for key in named_sweeps]
        for family in families:
            for number in range(1, settings.draws + 1):
                with section.blame("constrained"):
                    drawn = draw_problem(family, number, seed, settings)
                yield _problem(drawn, settings, section, swept)


def _problem(drawn: DrawnProblem, settings: PopulationSettings, section: Section, swept: list[str]) -> Problem:
    """As if the config had listed its systems."""
    keys = {
        "name": settings.name or settings.population,
        "confidence": settings.confidence,
        "crn": drawn.crn,
        "constraints": drawn.constraints or None,
    }
    label = ", ".join([drawn.name, drawn.mix, f"k={len(drawn.systems)}", *swept])
    if settings.name:
        label = f"{settings.name}: {label}"
    return _Drawn(
        section=_DrawnSection(keys, section),
        settings=ProblemSettings.model_validate(keys),
        goal=drawn.goal,
        delta=drawn.delta,
        standard_error_at=drawn.standard_error_at,
        process=None,
        listed=drawn.systems,
        swept="",
        label=label,
        traits={"family": drawn.family, "mix": drawn.mix, "lead": settings.lead},
    )
