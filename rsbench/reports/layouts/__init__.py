"""Which tables an experiment gets. Each layout takes the cells that fit it; the general one takes the rest."""

from rsbench.experiments.results import Results
from rsbench.rendering.tables import Table
from rsbench.reports.layouts import chen, general, intervals, league, ma_willemain, nakayama, population

# For each value of a config's `layout`, the layouts that are offered its cells, in order.
_LAYOUTS = {
    "general": (intervals, population),
    "league": (intervals, population, league),
    "papers": (intervals, population, ma_willemain, chen, nakayama),
}


def tables_of(results: Results) -> list[Table]:
    """The tables of one experiment's `results`. The last one's notes say how much of it was run."""
    cells = [cell for cell in results.cells if cell["observations"] is not None]
    tables: list[Table] = []
    for layout in _LAYOUTS.get(results.config["layout"], ()):
        own, cells = layout.tables(results.title, cells)
        tables += own
    cells += [cell for cell in results.cells if cell["observations"] is None]
    if cells:
        tables += general.tables(results.title, cells)
    for table in tables if results.partial else []:
        table.title += " (PARTIAL)"
    tables[-1].notes += _state_of(results)
    return tables


def _state_of(results: Results) -> list[str]:
    counts = " or ".join(f"{count:,}" for count in sorted(set(results.wanted)))
    notes = [f"Replications of each cell: {counts}. Seed: {results.config.get('seed')}."]
    if results.partial:
        done = sum(cell["replications"] for cell in results.cells)
        notes.append(
            f"This run is partial: {done:,} of {sum(results.wanted):,} replications are done. "
            "The same `rsbench run` command finishes it."
        )
    if failed := sum(cell["failed"] for cell in results.cells):
        notes.append(f"FAILED: {failed:,} replications. Each counts as wrong in every proportion.")
    return notes
