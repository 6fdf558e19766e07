"""Selections that several tests look at. Each is made once."""

from functools import cache

import numpy as np
import pandas as pd

import rsbench

HOSTILE = ("<script>alert(1)</script>", "=HYPERLINK(1)", r"$\input{x}$", "\x1b[2Jclear\nme", "_東京 & {{ 7 * 7 }}")


def _ward(rng, nurses):
    return {
        "ticket": rng.integers(2**31),
        "arrivals": rng.poisson(200),
        "triage": rng.random(),
        "wait": rng.exponential(10 / nurses, 40).mean(),
        "busy": 2 / nurses + rng.normal(0, 0.01),
    }


@cache
def clinic(**options):
    systems = {"ward": {"python": _ward, "grid": {"nurses": [2, 3, 4]}}}
    limits = {"busy": {"min": 0.6, "tolerance": 0.02}}
    return rsbench.select(systems, goal="min", measure="wait", delta=0.3, constraints=limits, **options)


def _plant(rng, a, b):
    return {"cost": a + 1.1 * b + rng.normal(), "service": a * b + rng.normal(0, 0.3)}


@cache
def grid(**options):
    systems = {"d": {"python": _plant, "grid": {"a": list(range(1, 16)), "b": list(range(1, 16))}}}
    limits = {"service": {"min": 61.5, "tolerance": 1}}
    return rsbench.select(systems, goal="min", measure="cost", delta=0.5, constraints=limits, **options)


@cache
def hostile(**options):
    """Systems, a setting and measures whose names mean something to HTML, LaTeX, a terminal or a spreadsheet."""

    def model(place):
        return lambda rng: {"<b>@wait": place + rng.normal(0, 0.1), "=<img src=x>": rng.normal()}

    systems = {name: model(place) for place, name in enumerate(HOSTILE)}
    return rsbench.select(systems, goal="min", measure="<b>@wait", baseline=HOSTILE[1], **options)


@cache
def runs(**options):
    """Two long runs with a warm-up."""
    rng = np.random.default_rng(1)
    start = 30 * np.exp(-np.arange(20_000) / 150)
    series = {name: mean + start + rng.normal(size=len(start)) for name, mean in (("old", 5), ("new", 4))}
    return rsbench.select(series, goal="min", **options)


def thousand_designs():
    """A table of ten replications of each of 40 × 25 designs."""
    rng = np.random.default_rng(2)
    keys = [range(1, 41), range(1, 26), range(1, 11)]
    table = pd.MultiIndex.from_product(keys, names=["servers", "buffer", "replication"]).to_frame(index=False)
    table["wait"] = abs(table.servers - 22) + abs(table.buffer - 9) + rng.normal(5, 0.1, len(table))
    table["cost"] = 3 * table.servers + table.buffer + rng.normal(size=len(table))
    return table
