"""`rsbench run`."""

import json
import shlex
import traceback
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rsbench.cli.console import FAILED, progress_bar, tell, user_output_to_stderr
from rsbench.errors import InputError, RsbenchError

if TYPE_CHECKING:
    from rsbench.experiments.config import Experiment


@click.command()
@click.argument("configs", metavar="CONFIG...", nargs=-1, required=True)
@click.option(
    "--out", type=click.Path(path_type=Path), default="results", show_default=True, help="The folder for results."
)
@click.option("--replications", metavar="N", help="Override the config's.")
@click.option("--seed", metavar="S", help="Override the config's.")
@click.option("--jobs", type=int, metavar="N", help="Worker processes.  [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Compute on this Dask scheduler's workers.")
@click.option(
    "--only",
    metavar="PROCEDURE",
    multiple=True,
    help="Compute only this procedure's or label's cells, and keep the stored figures of the rest. May be repeated.",
)
@click.option("--replay", metavar="CELL:N", help="Compute only replication N of one cell, and store nothing.")
def run(
    configs: tuple[str, ...],
    out: Path,
    replications: str | None,
    seed: str | None,
    jobs: int | None,
    scheduler: str | None,
    only: tuple[str, ...],
    replay: str | None,
) -> None:
    """Run experiments and print their tables.

    CONFIG is a YAML file or the name of a shipped config (see `rsbench list`). Results go to
    OUT/<config's stem>/. Finished work is kept, so the same command resumes. This command executes any
    code that a config names.
    """
    from rsbench.experiments.config import load_experiment
    from rsbench.experiments.results import load_results
    from rsbench.experiments.runner import run_experiment
    from rsbench.rendering.tables import render
    from rsbench.reports.layouts import tables_of

    with user_output_to_stderr():
        experiments = {config: load_experiment(config, replications=replications, seed=seed) for config in configs}
    names = [experiment.name for experiment in experiments.values()]
    if shared := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"two configs are named {shared}, and would share the folder {out / shared}")
    if replay:
        _replay(list(experiments.values()), replay)
        return
    failed = False
    for config, experiment in experiments.items():
        with user_output_to_stderr(), progress_bar(experiment.name) as progress:
            failures = run_experiment(experiment, out / experiment.name, jobs, scheduler, progress, only)
        click.echo(render(tables_of(load_results(out / experiment.name)), "text"))
        for failure in failures:
            cell, failed = failure.cell, True
            command = [
                "rsbench",
                "run",
                config,
                "--seed",
                str(cell.seed),
                "--replay",
                f"{cell.id}:{failure.replication}",
            ]
            tell(
                f"Error: {failure.count:,} replications of {cell.columns['problem']} with {cell.procedure.name} failed."
            )
            tell(f"  The first: {failure.error}\n  Replay it with: {shlex.join(command)}")
    raise click.exceptions.Exit(FAILED if failed else 0)


def _replay(experiments: "list[Experiment]", address: str) -> None:
    """Print one replication's row or, since the user is debugging, the traceback of its failure."""
    from rsbench.experiments.replication import Replicator

    name, _, number = address.partition(":")
    cell = next((cell for experiment in experiments for cell in experiment.cells if cell.id == name), None)
    if cell is None or not number.isdecimal() or len(number) > 9:
        raise InputError(f"--replay: {address}: expected CELL:N, with a cell of this config and seed from summary.csv")
    try:
        with user_output_to_stderr():
            row = Replicator(cell).compute(int(number))
    except Exception as error:
        if error.__cause__ or not isinstance(error, RsbenchError):
            traceback.print_exception(error.__cause__ or error)
        raise RsbenchError(f"replication {number}: {error}") from None
    click.echo(json.dumps(row))
