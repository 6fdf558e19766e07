"""The `rsbench` command. Heavy modules are imported inside the commands, so that `--help` is instant."""

import click

from rsbench import __version__
from rsbench.cli.console import Group
from rsbench.cli.experiments import run
from rsbench.cli.reference import constant, list_
from rsbench.cli.reports import check, report, table
from rsbench.cli.selection import select


@click.group(
    cls=Group,
    commands=[run, table, check, report, select, constant, list_],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="rsbench")
def main() -> None:
    """Choose the best of k simulated systems, from replications or long runs, and say how sure the choice is.

    \b
    Try:  rsbench run gkmn_ar1
          rsbench select output.csv --goal min --delta 0.5

    Exit status: 0 done, 1 a check or a run failed, 2 bad input, 3 undecided, 130 interrupted.
    """
