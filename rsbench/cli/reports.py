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
    from rsbench.reports.layouts import tables_of

    click.echo(render([table for one in find_results(results) for table in tables_of(one)], style), nl=False)


@click.command()
@results_argument
def check(results: Path) -> None:
    """Compare stored results with the published figures.

    It fails if a figure differs by more than |z| = 4 from the published one or, for a known difference, from our
    own; if a procedure misses a confidence that it claims; if a run is partial or has failed replications; or if
    nothing could be compared.
    """
    from rsbench.experiments.results import find_results
    from rsbench.rendering.tables import render
    from rsbench.reports import check as checking

    verdict = checking.check(find_results(results))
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
