"""The families by name. A new one is a subclass of `Law` with a `draw`, and a line here."""

from rsbench.inputs.parameters import match_name
from rsbench.populations import facilities, queues, replications, series
from rsbench.populations.laws import Law

FAMILIES: dict[str, type[Law]] = {
    "gamma service": queues.GammaService,
    "lognormal service": queues.LognormalService,
    "mixed service": queues.MixedService,
    "servers": facilities.Servers,
    "loss": facilities.Loss,
    "retrials": facilities.Retrials,
    "breakdowns": facilities.Breakdowns,
    "bursts": facilities.Bursts,
    "stock": facilities.Stock,
    "daily cycle": facilities.DailyCycle,
    "processes": series.ProcessLaw,
    "drift": series.Drift,
    "volatility": series.Volatility,
    "normal": replications.Normal,
    "gamma": replications.Gamma,
    "lognormal": replications.Lognormal,
    "counts": replications.Counts,
    "zero or one": replications.ZeroOrOne,
    "rounded": replications.Rounded,
    "capped": replications.Capped,
    "penalty": replications.Penalty,
}


def families_of(population: str) -> list[str]:
    """The names of the families in a population, which is `runs`, `replications` or one family's name."""
    name = match_name(population, ["runs", "replications", *FAMILIES])
    if name in FAMILIES:
        return [name]
    return [family for family, law in FAMILIES.items() if law.per_replication == (name == "replications")]
