"""What a config claims about its results. A claim is stored with them, and `rsbench check` judges it."""

from collections.abc import Collection, Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from rsbench.errors import BadValue
from rsbench.experiments.cells import Cell
from rsbench.experiments.problems import Problem
from rsbench.experiments.summary import AVERAGES, PROPORTIONS
from rsbench.inputs.parameters import Parameters, Share, match_name
from rsbench.inputs.sections import Section, show, suggest

Columns = Mapping[str, Any]  # the parameters of a cell's problem, or of its procedure
Described = tuple[Columns, Columns]  # both
CLAIMABLE = (*PROPORTIONS, "capped", *AVERAGES)


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def entry_of(procedure: Columns) -> str:
    """What an entry of `procedures` is called: its label, or else its procedure's name."""
    return str(procedure.get("entry") or procedure["procedure"])


class Claim(Parameters):
    """A bound on a column of the summary, or on how two entries compare in it."""

    measure: Annotated[str, BeforeValidator(lambda value: match_name(value, CLAIMABLE))] = Field(
        description="A measure of summary.csv, or `capped` for the share of replications that were capped."
    )
    at_least: Share | Literal["confidence"] | None = Field(
        None, description="The lower bound: a number, a percentage, or the word for each cell's own confidence."
    )
    at_most: Share | None = Field(None, description="The upper bound: a number or a percentage.")
    entry: str | None = Field(
        None, description="The label or name of an entry of procedures. By default, every entry that is no rival."
    )
    relative_to: str | None = Field(None, description="Another entry. The bound is on the ratio of the two.")
    minus: str | None = Field(None, description="Another entry. The bound is on the difference of the two.")
    problems: Annotated[list[str], BeforeValidator(_as_list)] | None = Field(
        None, description="The names of the problems that it is about. By default, all of them."
    )
    where: dict[str, Any] | None = Field(
        None, description="Only the cells with these parameters, such as {k: 10}. A list gives alternatives."
    )
    average: bool = Field(
        False, description="Bound the mean over the cells, and not each of them. A mean of ratios is geometric."
    )
    says: str | None = Field(None, description="The claim in your own words, which the check prints.")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise BadValue("measure", "a claim needs a bound; give at_least or at_most")
        if isinstance(self.at_least, float) and self.at_most is not None and self.at_least > self.at_most:
            raise BadValue("at_least", f"it is above at_most, {self.at_most:g}, so the claim cannot hold")
        if self.relative_to and self.minus:
            raise BadValue("minus", "a claim is on a ratio or on a difference; give relative_to or minus, not both")
        if self.other and not self.entry:
            raise BadValue("entry", f"missing. Say which entry is compared with {self.other}")
        if self.at_least == "confidence" and not self.is_share:
            raise BadValue("at_least", "only a proportion of one entry can be held to the confidence")
        for key, bound in self.bounds().items():
            if isinstance(bound, float) and self.is_share and not 0 <= bound <= 1:
                raise BadValue(key, f"{self.measure} is a proportion, so its bound must be from 0 to 1, or 0% to 100%")
            if isinstance(bound, float) and self.relative_to and bound <= 0:
                raise BadValue(key, "the bound on a ratio must be greater than 0")
        return self

    @property
    def other(self) -> str | None:
        """The entry that `entry` is compared with, if any."""
        return self.relative_to or self.minus

    @property
    def is_share(self) -> bool:
        """Whether it bounds a share of one entry's replications."""
        return self.measure not in AVERAGES and not self.other

    def bounds(self) -> dict[str, float | str]:
        """The bounds that it gives, by their keys."""
        given = {"at_least": self.at_least, "at_most": self.at_most}
        return {key: bound for key, bound in given.items() if bound is not None}

    def places(self, cells: Sequence[Described], rivals: Collection[int]) -> list[tuple[int, int | None]]:
        """The place in `cells` of each cell that it is about, and of the cell that this one is compared with.

        `rivals` are the places of the rivals' cells. A claim about nothing raises `BadValue`.
        """
        if self.entry:
            places = _of_entry("entry", self.entry, cells)
        else:
            places = [place for place in range(len(cells)) if place not in rivals]
        places = self._on_its_problems(places, cells)
        for key, wanted in (self.where or {}).items():
            places = _with_parameter(key, _as_list(wanted), places, cells)
        if not places:
            raise BadValue("entry", "missing. Every entry is a rival, so say which one the claim is about")
        if not self.other:
            return [(place, None) for place in places]
        key = "relative_to" if self.relative_to else "minus"
        others = _of_entry(key, self.other, cells)
        pairs = [(place, _counterpart(key, cells[place], others, cells)) for place in places]
        if any(place == other for place, other in pairs):
            raise BadValue(key, "an entry cannot be compared with itself")
        if all(other is None for _, other in pairs):
            raise BadValue(key, f"it meets none of the problems on which the claim is about {self.entry}")
        return [(place, other) for place, other in pairs if other is not None]

    def _on_its_problems(self, places: list[int], cells: Sequence[Described]) -> list[int]:
        if self.problems is None:
            return places
        if not self.problems:
            raise BadValue("problems", "an empty list leaves nothing to claim")
        names = list(dict.fromkeys(str(cells[place][0]["problem"]) for place in places))
        for name in self.problems:
            if name not in names:
                raise BadValue("problems", f"the claim's entry meets no problem named '{name}'; {suggest(name, names)}")
        return [place for place in places if cells[place][0]["problem"] in self.problems]


def _of_entry(key: str, name: str, cells: Sequence[Described]) -> list[int]:
    names = [entry_of(procedure) for _, procedure in cells]
    if name not in names:
        try:
            name = match_name(name, dict.fromkeys(names))
        except ValueError as error:
            raise BadValue(key, f"this entry is {error}") from None
    return [place for place, own in enumerate(names) if own == name]


def _with_parameter(key: str, wanted: list[Any], places: list[int], cells: Sequence[Described]) -> list[int]:
    columns = {place: {**cells[place][1], **cells[place][0]} for place in places}
    known = list(dict.fromkeys(name for own in columns.values() for name in own))
    if key not in known:
        raise BadValue("where", f"no cell of the claim has the parameter '{key}'; {suggest(key, known)}")
    # A switch that is off, such as `crn`, is left out of a cell's columns.
    values = {place: own.get(key, False) for place, own in columns.items()}
    for value in wanted:
        if value not in values.values():
            raise BadValue("where", f"no cell of the claim has {key}: {show(value)}")
    if not wanted:
        raise BadValue("where", f"an empty list of '{key}' leaves nothing to claim")
    return [place for place in places if values[place] in wanted]


def _counterpart(key: str, cell: Described, others: list[int], cells: Sequence[Described]) -> int | None:
    """The other entry's cell on the same problem. Where that entry sweeps a parameter, the two must agree in it."""
    problem, procedure = cell
    found = [place for place in others if cells[place][0] == problem]
    if len(found) <= 1:
        return next(iter(found), None)
    settings = [cells[place][1] for place in found]
    swept = [name for name in settings[0] if any(one.get(name) != settings[0][name] for one in settings)]
    found = [place for place in found if all(cells[place][1].get(name) == procedure.get(name) for name in swept)]
    if len(found) != 1:
        raise BadValue(key, f"it has {len(settings)} cells on '{problem['problem']}'; label the one that you mean")
    return found[0]


def _with_stored_names(claim: Claim, problems: Sequence[Problem]) -> Claim:
    """One name in a config may stand for many problems, as of a population. The results know each by its own."""
    if not claim.problems:
        return claim
    names = []
    for name in claim.problems:
        names += [problem.name for problem in problems if problem.settings.name == name] or [name]
    return claim.model_copy(update={"problems": list(dict.fromkeys(names))})


def read_claims(document: Section, cells: Sequence[Cell], problems: Sequence[Problem]) -> tuple[Claim, ...]:
    """The `claims` of a config's `document`, each of which must be about some of its `cells` and `problems`."""
    values = _as_list(document.get("claims") or [])
    described = [(record["problem"], record["procedure"]) for record in map(Cell.record, cells)] if values else []
    rivals = {place for place, cell in enumerate(cells) if cell.rival}
    claims = []
    for value in values:
        section = document.section("claims", value)
        claim = _with_stored_names(Claim.read(section), problems)
        with section.blame("measure"):
            claim.places(described, rivals)
        if claim.measure == "doubted" and not any(cell.review for cell in cells):
            raise section.error("measure", "doubts are counted only if the experiment has `review: true`")
        claims.append(claim)
    return tuple(claims)
