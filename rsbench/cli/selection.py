"""`rsbench select`."""

import contextlib
import json
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rsbench.cli.console import UNDECIDED, as_text, importing_for_good, tell, user_output_to_stderr
from rsbench.cli.constraints import constraints_of
from rsbench.errors import InputError, SimulatorError

if TYPE_CHECKING:
    from rsbench.selection.result import Selection
    from rsbench.selection.run import Progress
    from rsbench.streams.base import Streams

_SETTINGS = ("goal", "delta", "confidence", "procedure", "seed", "statistic", "baseline", "measure", "budget", "crn")
_FORMATS = ("text", "json", "markdown", "latex", "csv", "excel")
_PLOT_FORMATS = ("png", "svg", "pdf")


class _Remembering(click.Command):
    """Keeps its arguments as they were typed, for the page to quote."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["arguments"] = list(args)
        return super().parse_args(ctx, args)


@click.command(cls=_Remembering)
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--goal", metavar="min|max", help="Whether small or large is best. For several: wait=min,cost=min.")
@click.option("--delta", metavar="D", help="The smallest difference that matters: 0.5, 5%, or wait=0.5,cost=2.")
@click.option(
    "--for-each", metavar="COLUMN", multiple=True, help="Select once for each value of a column, or of ARGUMENT=4,5,6."
)
@click.option("--confidence", metavar="C", help="The probability of a correct selection.  [default: 0.95]")
@click.option("--procedure", metavar="NAME", help="See `rsbench list`.  [default: whole-record for files, else auto]")
@click.option("--set", "parameters", metavar="KEY=VALUE", multiple=True, help="A parameter of the procedure.")
@click.option("--statistic", metavar="mean|p95", help="Compare a percentile in place of the mean.")
@click.option("--baseline", metavar="NAME", help="Give intervals for each system's difference from this one.")
@click.option("--measure", metavar="NAME", help="Which output to compare, where a model gives several.")
@click.option(
    "--constraint", metavar="LIMIT", multiple=True, help="On another measure's mean: 'cost<=72', or 'cost<=72+-1'."
)
@click.option("--budget", metavar="N", help="The most observations, or replications, in all.")
@click.option("--crn/--no-crn", default=None, help="Share seeds among systems.  [default: for replication models]")
@click.option(
    "--jobs", type=int, metavar="N", help="Processes for replications; -1 for one on each core.  [default: 1]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Compute replications on this Dask scheduler's workers.")
@click.option("--out", type=click.Path(path_type=Path), help="Keep every replication in this folder, and reuse them.")
@click.option("--replay", metavar="SYSTEM:N", help="Compute only replication N of one system.")
@click.option("--seed", metavar="S", help="For simulators.  [default: 0]")
@click.option("--format", "style", type=click.Choice(_FORMATS, case_sensitive=False), default="text", show_default=True)
@click.option(
    "--plot", type=click.Path(dir_okay=False, path_type=Path), help="Draw the answer in a png, svg or pdf file."
)
@click.option("--report", metavar="FILE.html", help="Write the answer as one page that stands alone.")
@click.option(
    "--all", "everything", is_flag=True, help="Print every system and measure. A long table is otherwise cut."
)
@click.option("--precision", metavar="P", help="Go on until the choice's mean is known to this amount, or percentage.")
@click.option("--warmup", metavar="N", help="Drop the first N observations of every system.")
@click.option("--regenerates-at", metavar="VALUE", help="An observation of this value starts a cycle.")
@click.option("--timeout", metavar="SECONDS", help="How long a simulator may be silent.  [default: 60]")
@click.option("--columns", metavar="A,B,...", help="The columns of values, by name or number.")
@click.option("--by", metavar="A,B,...", help="The column that names each row's system, or several together.")
@click.option(
    "--where", metavar="COLUMN=VALUE", multiple=True, help="Keep only such rows; also != < <= > >=. Repeatable."
)
@click.option("--replication", metavar="COLUMN", help="The column that names each row's replication.")
@click.option("--independent", is_flag=True, default=None, help="The rows are independent replications.")
@click.option("--clock", metavar="COLUMN", help="The column of times.")
@click.option("--weight", metavar="time|row", help="With time, a value holds until the next row's time.")
@click.option("--take", metavar="mean|last", help="What stands for a replication of many rows.  [default: mean]")
@click.option("--other-measures", metavar="A,B,...", help="The columns to report beside the one that is compared.")
@click.option("--measures-in", metavar="NAMES,VALUES", help="The columns that hold each row's measure and its value.")
@click.option("--missing", metavar="skip", help="Leave out rows that have no value.")
@click.option("--transpose", is_flag=True, default=None, help="Each system is a row, not a column.")
@click.option("--header-row", metavar="N", help="The row that holds the names.")
@click.option("--header/--no-header", default=None, help="Whether the table's first row holds names.")
@click.option("--comments/--no-comments", default=None, help="Whether lines that start with '# ' or '% ' are comments.")
@click.option("--hidden", metavar="use|skip", help="What to do with the rows and columns that a workbook hides.")
@click.option("--delimiter", metavar="MARK", help="The character between cells, or the word tab or space.")
@click.option("--decimal", metavar="point|comma", help="The decimal mark.")
@click.option("--encoding", metavar="NAME", help="Such as cp1250, if it is not Unicode or cp1252.")
@click.option("--sheet", metavar="NAME", help="The worksheet of an xlsx file.")
def select(
    files: tuple[str, ...],
    parameters: tuple[str, ...],
    style: str,
    plot: Path | None,
    report: str | None,
    everything: bool,
    **options: Any,
) -> None:
    """Pick the best of your own systems.

    FILE is a YAML config that names your simulators; or a file of recorded output (CSV or other text, xlsx, JSON,
    npy or Parquet, perhaps gzipped); or one such file for each system.
    Options override the config. This command executes any code that a config names.
    """
    if plot and (plot.suffix.lower()[1:] not in _PLOT_FORMATS or not plot.parent.is_dir()):
        raise InputError(f"--plot: {plot}: expected a file in an existing folder, ending in .png, .svg or .pdf")
    if bad := next((one for one in parameters if "=" not in one), None):
        raise InputError(f"--set: {bad}: expected KEY=VALUE, such as n0=1000")
    with importing_for_good():
        from rsbench.selection.engine import Interrupted, Replayed, select_with
        from rsbench.selection.models import Execution
        from rsbench.selection.views.report import report_path, shell_command, write_report

    page = None if report is None else report_path(report)
    overrides = {key: options.pop(key) for key in (*_SETTINGS, "precision")}
    overrides["for_each"] = list(options.pop("for_each")) or None
    added_limits = constraints_of(options.pop("constraint"))
    options["where"] = list(options["where"]) or None
    shared = {key: options.pop(key) for key in ("warmup", "regenerates_at", "timeout")}
    own = {key.strip(): value.strip() for key, _, value in (one.partition("=") for one in parameters)}
    deciding = {f"--{key}": overrides[key] for key in ("goal", "delta", "procedure", "seed", "measure", "budget")}
    command = ["rsbench", "select", *files, *(f"{key}={value}" for key, value in deciding.items() if value is not None)]
    command += [
        *(f"--set={one}" for one in parameters),
        *{True: ["--crn"], False: ["--no-crn"]}.get(overrides["crn"], []),
    ]
    execution = Execution(**{key: options.pop(key) for key in ("jobs", "scheduler", "out", "replay")}, command=command)
    try:
        with user_output_to_stderr():
            selection = select_with(files, overrides, shared, options, own, _progress, execution, added_limits)
    except Replayed as replayed:
        click.echo(json.dumps(replayed.measures))
        return
    except Interrupted as interrupted:
        _print(interrupted.selection, style, everything)
        raise
    except SimulatorError as error:
        if execution.replay and error.__cause__:
            traceback.print_exception(error.__cause__)
        raise
    _print(selection, style, everything)
    if page:
        write_report(page, selection, files, shell_command(click.get_current_context().meta["arguments"]))
    if plot:
        from rsbench.files import write_atomically
        from rsbench.selection.views import plot as plotting

        write_atomically(plot, plotting.plot(selection, plot.suffix.lower()[1:]))
    raise click.exceptions.Exit(0 if selection.status == "selected" else UNDECIDED)


def _print(selection: "Selection", style: str, everything: bool) -> None:
    from rsbench.selection.views.text import formatted

    click.echo(formatted(selection, style, everything))
    if style in ("csv", "excel"):  # which hold rows alone
        for doubt in selection.doubts:
            tell(f"Doubt: {doubt}")


def _time_left(streams: "Streams", made: int, seconds: float) -> str:
    """From the procedure's own forecast, which assumes that its estimates stay as they are."""
    import numpy as np

    try:
        lengths = np.asarray(streams.forecast() if streams.forecast else 0, np.float64)
        to_come = float(np.maximum(lengths - streams.counts, 0)[~streams.stopped].sum()) - (made - streams.counts.sum())
        return f", about {timedelta(seconds=round(to_come * seconds / made))} left" if to_come > 0 else ""
    except Exception:  # the procedure is at work in another thread, and may be half-way through a step
        return ""


def _line_of_progress(watched: "Streams | Progress", seconds: float) -> str:
    """Empty if nothing has been done yet."""
    from rsbench.streams.base import Streams

    if not isinstance(watched, Streams):
        return f"{seconds:.0f} s: {watched.describe(seconds)}"
    made = watched.made
    if not made:
        return ""
    names = [name for name, stopped in zip(watched.names, watched.stopped, strict=True) if not stopped]
    line = f"{seconds:.0f} s: {made:,} observations, {len(names)} of {watched.k} systems in contention"
    line += _time_left(watched, made, seconds)
    survivors = as_text("; ".join(names))
    return f"{line} ({survivors})" if len(survivors) <= 40 else line


@contextlib.contextmanager
def _progress(watched: "Streams | Progress") -> Iterator[None]:
    """A line that renews itself on a terminal, and a new one now and then elsewhere."""
    on_terminal, started, finished = sys.stderr.isatty(), time.monotonic(), threading.Event()

    def show() -> None:
        while not finished.wait(1 if on_terminal else 5):
            if line := _line_of_progress(watched, time.monotonic() - started):
                click.echo(f"\x1b[K{line}\r" if on_terminal else line, err=True, nl=not on_terminal)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
        if on_terminal:
            click.echo("\x1b[K", err=True, nl=False)
