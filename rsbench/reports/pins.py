"""Our own values for the cells that no published figure and no promise holds in place.

A pin belongs to a problem and a procedure's settings, whatever the seed, the config or the folder. `pinning` makes
them.
"""

import hashlib
import json
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from rsbench.experiments.results import CellResult
from rsbench.experiments.summary import PROPORTIONS
from rsbench.procedures.registry import PROCEDURES
from rsbench.reports import published
from rsbench.reports.comparison import Comparison, of_means, of_proportions

PINNED = "Pinned values"


def _plain(value: Any) -> Any:
    """A value without what may differ for the same problem: the last digits, names and a model's folder."""
    if isinstance(value, dict):
        return {key: _plain(one) for key, one in value.items() if one is not None and key not in ("name", "problem")}
    if isinstance(value, list):
        return [_plain(one) for one in value]
    if isinstance(value, str):
        return value.rpartition("/")[2]
    return f"{value:.8g}" if isinstance(value, int | float) else value


def key_of(cell: CellResult) -> str:
    """Names a cell by its parameters. Defaults are left out, so that a procedure may gain parameters."""
    kind = PROCEDURES.get(cell["procedure"])
    defaults = {info.alias or name: info.default for name, info in kind.model_fields.items()} if kind else {}
    settings = {key: value for key, value in cell.procedure.items() if key != "entry" and value != defaults.get(key)}
    described = json.dumps(_plain([cell.problem, cell.systems, settings]), sort_keys=True)
    return hashlib.sha256(described.encode()).hexdigest()[:12]


@cache
def _by_key() -> dict[str, dict[str, published.Row]]:
    pins: dict[str, dict[str, published.Row]] = {}
    for row in published.rows("pins"):
        pins.setdefault(row["key"], {})[row["measure"]] = row
    return pins


def against_pins(cell: CellResult) -> dict[str, Comparison]:
    """For each of the cell's measures that is pinned, ours against the pinned value."""
    return {measure: _against(cell, measure, row) for measure, row in _by_key().get(key_of(cell), {}).items()}


def _against(cell: CellResult, measure: str, row: published.Row) -> Comparison:
    names, ours, count = (PINNED, row["cell"], measure), cell[measure] or 0.0, int(row["replications"])
    if measure in PROPORTIONS:
        return of_proportions(names, ours, cell["replications"], float(row["value"]), count)
    # Both errors come from the pinned run, so that a spoilt run cannot excuse itself by a large error of its own.
    error = float(row["se"])
    return of_means(names, ours, error * math.sqrt(count / cell["replications"]), float(row["value"]), error)


def compare_with_pins(cells: Sequence[CellResult], shown: Sequence[Comparison]) -> list[Comparison]:
    """The pinned values that have moved or, if none has, the one that is farthest from its pin.

    Those that are `shown` already, beside a finding or a known failure, are left out.
    """
    beside = {one.pin for one in shown}
    compared = [one for cell in cells if cell["replications"] for one in against_pins(cell).values()]
    compared = [one for one in compared if one not in beside]
    if not compared:
        return []
    farthest = max(compared, key=lambda one: abs(one.z or 0))
    if farthest.verdict == "FAIL":
        return [one for one in compared if one.verdict == "FAIL"]
    return [replace(farthest, remark=f"Of the pinned values, {len(compared)} in all, this one has moved the most.")]
