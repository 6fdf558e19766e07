"""Figures and names as tables and plots show them."""

import math
import statistics
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from scipy import special

from rsbench.experiments.claims import entry_of
from rsbench.experiments.results import CellResult
from rsbench.experiments.summary import PROPORTIONS
from rsbench.procedures.registry import PROCEDURES
from rsbench.reports.comparison import proportion_error

Z95 = 1.96
_FEW = 5  # with fewer successes or failures, a proportion ± its standard errors misleads
PCS = "PCS is the probability of correct selection."
PGS = "PGS is that of a good one, which is less than δ from the best."
INTERVALS = "± is a 95% half-width. A proportion at or near 0 or 1 has an exact 95% interval in brackets instead."
Key = TypeVar("Key", bound=Hashable)
Item = TypeVar("Item")


def group(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """The items by key, in order of first appearance."""
    groups: dict[Key, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def by_problem(cells: Iterable[CellResult]) -> list[list[CellResult]]:
    return list(group(cells, lambda cell: str(cell.problem)).values())


def figure(value: float | None, like: float | None = None) -> str:
    """Three significant figures, or a whole number; `like` gives its decimals to a margin."""
    if value is None:
        return ""
    size = abs(value if like is None else like)
    if value == 0 and like is None:
        return "0"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(size))) if 0 < size < math.inf else 0}f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def _is_extreme(share: float, count: int) -> bool:
    return round(min(share, 1 - share) * count) < _FEW


def interval(share: float, count: int) -> tuple[float, float]:
    """A 95% interval for a proportion of `count` trials. Near 0 or 1 it is the exact one of Clopper and Pearson."""
    if not _is_extreme(share, count):
        margin = Z95 * proportion_error(share, count)
        return share - margin, share + margin
    hits = min(count, round(share * count))
    low = special.betaincinv(hits, count - hits + 1, 0.025) if hits > 0 else 0
    high = special.betaincinv(hits + 1, count - hits, 0.975) if hits < count else 1
    return float(low), float(high)


def with_interval(share: float, count: int, form: str = ".3f") -> str:
    """A proportion of `count` trials ± its 95% half-width or, near 0 or 1, with its interval. `form` formats them."""
    low, high = interval(share, count)
    if _is_extreme(share, count):
        return f"{share:{form}} [{low:{form}}, {high:{form}}]"
    return f"{share:{form}} ± {high - share:{form}}"


def estimate(cell: CellResult, measure: str, scale: float = 1, decimals: int | None = None) -> str:
    """A mean ± its 95% half-width."""
    value, error = cell[measure], cell[f"{measure}_se"]
    if value is None:
        return ""
    if measure in PROPORTIONS:
        return with_interval(value, cell["replications"], f".{decimals or 3}f")
    parts = [value / scale] if error is None else [value / scale, Z95 * error / scale]
    return " ± ".join(figure(part, parts[0]) if decimals is None else f"{part:.{decimals}f}" for part in parts)


def pooled_figure(cells: Sequence[CellResult], measure: str) -> str:
    """A measure's mean over all the replications of those `cells` that have it; empty if none has."""
    known = [cell for cell in cells if cell[measure] is not None]
    if not known:
        return ""
    mean = statistics.fmean([cell[measure] for cell in known], [cell["replications"] for cell in known])
    return f"{mean:.3f}" if measure in PROPORTIONS else figure(mean)


def share(cell: CellResult, count: str) -> str:
    return f"{cell[count] / cell['replications']:.1%}" if cell[count] else "0"


def capped(cell: CellResult) -> str:
    """The share of the replications that were capped; empty if none was."""
    return share(cell, "capped") if cell["capped"] else ""


def below_nominal(cell: CellResult, measure: str) -> bool:
    """Whether a proportion is more than two standard errors below the confidence, the error taken there."""
    nominal = cell["confidence"]
    return cell[measure] is not None and cell[measure] < nominal - 2 * proportion_error(nominal, cell["replications"])


BELOW_NOMINAL = "! more than two standard errors below the nominal confidence."


def proportion(cell: CellResult, measure: str) -> str:
    """A proportion ± its half-width, marked if it breaks the promise.

    PCS is promised only where the best leads by δ, which is where it equals PGS. A procedure that may decline to
    choose promises neither: it is judged by `promise_kept`.
    """
    promised = promises(cell) and (measure != "pcs" or cell["pgs"] == cell["pcs"])
    promised &= measure not in ("pcs", "pgs") or cell["decided"] in (None, 1)
    return ("! " if promised and below_nominal(cell, measure) else "") + estimate(cell, measure, decimals=3)


def promises(cell: CellResult) -> bool:
    """False for a fixed budget, which has no confidence to fall short of."""
    kind = PROCEDURES.get(cell["procedure"])
    return kind is None or "budget_each" not in kind.model_fields


def setting(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)


def named_setting(key: str, value: Any) -> str:
    """A parameter as the config spells it. The summary puts `procedure_` before a name that a problem has too."""
    return f"{key.removeprefix('procedure_')}={setting(value)}"


def varying(settings: Sequence[dict[str, Any]]) -> list[str]:
    """The keys whose values are not all the same."""
    keys = dict.fromkeys(key for one in settings for key in one)
    return [key for key in keys if len({str(one.get(key)) for one in settings}) > 1]


def _telling_keys(settings: Sequence[dict[str, Any]]) -> list[str]:
    """The keys that vary, without the minor ones that the others make needless."""
    keys = varying(settings)
    derived = ["delta", "standard_error_at"] if settings[0].get("standard_error_at") else []
    for minor in ["max_run_length", *derived]:
        rest = [key for key in keys if key != minor]
        if len({str([one.get(key) for key in rest]) for one in settings}) == len(set(map(str, settings))):
            keys = rest
    return keys


def _labels(cells: Sequence[CellResult], part: str) -> list[str]:
    """Each cell's problem or procedure by name, with the parameters that tell it from its namesakes."""
    keys = {
        name: _telling_keys([getattr(cell, part) for cell in namesakes])
        for name, namesakes in group(cells, lambda cell: cell[part]).items()
    }
    labels = []
    for cell in cells:
        own = getattr(cell, part)
        words = [named_setting(key, own[key]) for key in keys[cell[part]] if own.get(key) is not None]
        labels.append(" ".join([cell[part], *words]).replace("configuration=", ""))
    return labels


def problem_labels(cells: Sequence[CellResult]) -> list[str]:
    return _labels(cells, "problem")


def procedure_labels(cells: Sequence[CellResult]) -> list[str]:
    """An entry's own label is its name. Its procedure's is added only where two procedures share the label."""
    renamed = [
        replace(cell, procedure={"name": cell["procedure"], **cell.procedure, "procedure": entry_of(cell.procedure)})
        for cell in cells
    ]
    return _labels(renamed, "procedure")


def cell_names(cells: Sequence[CellResult]) -> list[str]:
    """Each cell by its problem and its procedure."""
    return [", ".join(pair) for pair in zip(problem_labels(cells), procedure_labels(cells), strict=True)]
