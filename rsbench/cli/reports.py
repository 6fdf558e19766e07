"""`rsbench table`, `check` and `report`. They only read stored results, and never run a user's code."""

from pathlib import Path

import click

from rsbench.cli.console import FAILED, tell

results_argument = click.argument("results", type=click.Path(path_type=Path))


@click.command()
@results_argument
@click.option(
    "--format",
    "style",
    type=click.Choice(["text", "markdown", "latex", "csv", "excel"], case_sensitive=False),
    default="text",
    show_default=True,
)
def table(results: Path, style: str) -> None:
    """Print the tables of stored results.

    RESULTS is one experiment's folder, or a folder of them.
    """
    from rsbench.experiments.results import find_results
    from rsbench.rendering.tables import render
    from rsbench.reports.contents import in_order
    from rsbench.reports.layouts import tables_of

    tables = [table for one in in_order(find_results(results)) for table in tables_of(one)]
    click.echo(render(tables, style), nl=False)


@click.command()
@results_argument
def check(results: Path) -> None:
    """Compare stored results with published figures, theorems and claims.

    It fails if a figure is more than four standard errors from the published one or, for a known miss, from our own
    pinned value. It fails if a procedure's confidence or one of the config's claims is missed by more than chance
    explains, in one cell or in several together. It also fails if a run is partial or has failed replications, or if
    nothing could be compared.
    """
    from rsbench.experiments.results import find_results
    from rsbench.rendering.tables import render
    from rsbench.reports import check as checking
    from rsbench.reports.contents import in_order

    verdict = checking.check(in_order(find_results(results)))
    click.echo(render(verdict.tables(), "text"))
    click.echo(verdict.conclusion())
    raise click.exceptions.Exit(0 if verdict.passed else FAILED)


@click.command()
@results_argument
@click.option(
    "--output", "-o", type=click.Path(dir_okay=False, path_type=Path), default="report.html", show_default=True
)
def report(results: Path, output: Path) -> None:
    """Write one self-contained HTML page of tables and plots."""
    from rsbench.experiments.results import find_results
    from rsbench.files import write_atomically
    from rsbench.reports.page import page

    write_atomically(output, page(find_results(results)).encode())
    tell(f"Wrote {output}")
