"""Which tables an experiment gets. Each layout takes the cells that fit it; the general one takes the rest."""

from rsbench.experiments.results import Results
from rsbench.rendering.tables import Table
from rsbench.reports.layouts import chen, general, league, ma_willemain, nakayama, population


def tables_of(results: Results) -> list[Table]:
    """The tables of one experiment's `results`. The last one's notes say how much of it was run."""
    cells = [cell for cell in results.cells if cell["observations"] is not None]
    tables, cells = population.tables(results.title, cells)
    if results.config["layout"] == "league":
        own, cells = league.tables(results.title, cells)
        tables += own
    elif results.config["layout"] == "papers":
        for layout in (ma_willemain, chen, nakayama):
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
