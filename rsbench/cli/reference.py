"""`rsbench list` and `rsbench constant`."""

import click

from rsbench.errors import BadValue, InputError


@click.command("list")
@click.option("--format", "style", type=click.Choice(["text", "markdown"]), default="text", show_default=True)
def list_(style: str) -> None:
    """Show the shipped configs, processes and procedures, with their parameters."""
    from rsbench.rendering.tables import render
    from rsbench.reports.reference import reference_tables

    click.echo(render(reference_tables(wrap=style == "text"), style), nl=False)


class _ConstantName(click.Choice[str]):
    def normalize_choice(self, choice: object, ctx: click.Context | None) -> str:
        return str(choice).lower().replace("-", "_")


@click.command()
@click.argument("name", type=_ConstantName(["rinott", "dudewicz_dalal", "gamma", "gamma_bar"]))
@click.option("--k", type=int, required=True, help="The number of systems, up to 10,000.")
@click.option("--confidence", type=float, required=True, help="Above 1/k and below 1.")
@click.option("--df", type=float, help="The degrees of freedom, from 1, for rinott and dudewicz_dalal.")
def constant(name: str, k: int, confidence: float, df: float | None) -> None:
    """Print a critical constant, found by quadrature."""
    if (df is None) != name.startswith("gamma"):
        raise InputError(
            f"--df: missing; {name} needs it" if df is None else f"--df: {df:g}: {name} has no degrees of freedom"
        )
    from rsbench.stats import constants

    try:
        value = getattr(constants, name)(k, confidence, *([] if df is None else [df]))
    except BadValue as error:
        given = {"k": k, "confidence": confidence, "df": df}[error.key]
        raise InputError(f"--{error.key}: {given}: {error.reason}") from None
    click.echo(f"{value:.6f}")
