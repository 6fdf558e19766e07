"""The shipped configs and every parameter, from their declarations. docs/parameters.md is made from this."""

import inspect
import textwrap
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from rsbench.experiments.claims import Claim
from rsbench.experiments.config import EntrySettings, ExperimentSettings
from rsbench.experiments.drawn import PopulationSettings
from rsbench.experiments.fronts import FrontSettings
from rsbench.experiments.problems import ProblemSettings
from rsbench.experiments.shipped import shipped_configs
from rsbench.inputs.parameters import Parameters
from rsbench.inputs.yaml_reader import read_yaml
from rsbench.procedures.parts.suitability import ConstraintSettings
from rsbench.procedures.registry import PROCEDURES
from rsbench.processes.models import PROCESSES
from rsbench.records import FileOptions
from rsbench.rendering.tables import Table
from rsbench.selection.request import SelectSettings
from rsbench.systems.settings import ProgramSettings, PythonSettings

_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤", "multiple_of": "a multiple of"}


def reference_tables(wrap: bool) -> list[Table]:
    configs = [[name, read_yaml(path)["title"]] for name, path in shipped_configs().items()]
    models: dict[str, type[Parameters]] = {
        "Experiment": ExperimentSettings,
        "Problem": ProblemSettings,
        "Population": PopulationSettings,
        "Problem with several goals": FrontSettings,
        "Entry of procedures": EntrySettings,
        "Claim": Claim,
        **{f"Process {name}": process for name, process in PROCESSES.items()},
        "Selection": SelectSettings,
        "Constraint": ConstraintSettings,
        "System python": PythonSettings,
        "System command": ProgramSettings,
        "Recorded output": FileOptions,
        **{f"Procedure {name}": procedure for name, procedure in PROCEDURES.items()},
    }
    tables = [Table("Shipped configs", ["name", "title"], configs, labels=2)]
    for title, model in models.items():
        rows = []
        for key, info in zip(model.known_keys(), model.model_fields.values(), strict=True):
            meaning = " ".join(filter(None, [info.description, _allowed(info)]))
            first, *rest = textwrap.wrap(meaning, 70) if wrap else [meaning]
            rows += [[key, _default(info), first], *(["", "", line] for line in rest)]
        summary = (inspect.getdoc(model) or "").partition("\n")[0]
        tables.append(Table(f"{title}. {summary}", ["key", "default", "meaning"], rows, labels=3))
    return tables


def _number(value: Any) -> str:
    return f"{value:g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def _default(info: FieldInfo) -> str:
    if info.is_required():
        return "required"
    if isinstance(info.default, bool):
        return str(info.default).lower()
    return _number(info.default) if isinstance(info.default, int | float) else str(info.default or "")


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    inner = get_args(annotation)[:1] if get_origin(annotation) is Annotated else get_args(annotation)
    return [choice for part in inner for choice in _choices(part)]


def _allowed(info: FieldInfo) -> str:
    bounds = [
        f"{sign} {_number(getattr(rule, name))}"
        for name, sign in _BOUNDS.items()
        for rule in info.metadata
        if hasattr(rule, name)
    ]
    allowed = ", ".join(_choices(info.annotation) or bounds)
    return f"({allowed})" if allowed else ""
