"""From the rows of single replications to summary.csv: one row for each cell."""

import json
import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from rsbench.rendering.spreadsheets import as_csv_text, to_csv

_COVERED = tuple(f"{kind}_covered" for kind in ("mean", "choice", "gain", "lead", "other", "other_gain"))
_WIDTHS = ("choice_width", "gain_width")
PROPORTIONS = ("pcs", "pgs", "coverage", "joint", "subset_coverage", "decided", "promise_kept", "doubted", *_COVERED)
AVERAGES = (
    "observations",
    "paper_observations",
    "total_batches",
    "mean_batch_size",
    "half_width",
    "relative_precision",
    "subset_size",
    "regret",
    "designs_tried",
    *_WIDTHS,
)
COUNTS = ("replications", "capped", "failed")
MEASURES = (
    *(f"{name}{suffix}" for name in PROPORTIONS for suffix in ("", "_se")),
    *(f"{name}{suffix}" for name in AVERAGES for suffix in ("", "_se", "_sd")),
    "observations_median",
)
ADDED_IN_FORMAT_2 = ("subset_coverage", "decided", "promise_kept", "subset_size", "regret")
# Measures that only some studies have. summary.csv has their columns only if one of its cells has a value.
OPTIONAL = ("doubted", "designs_tried", *_COVERED, *_WIDTHS)
TEXTS = ("chosen", "note", "cell")
RESULT_COLUMNS = (*COUNTS, *MEASURES, *TEXTS)
_LEADING = ("problem", "process", "k", "configuration", "delta", "procedure")


def summarise(record: dict[str, Any], rows: pd.DataFrame) -> dict[str, Any]:
    """One cell's counts and measures. A failed replication counts as wrong in every proportion."""
    failed = rows["error"].notna()
    summary: dict[str, Any] = {
        "cell": record["cell"],
        "replications": len(rows),
        "capped": int(rows["capped"].sum()),
        "failed": int(failed.sum()),
    }
    for name in PROPORTIONS:
        if rows[name].notna().any():
            share = float(rows[name].sum()) / len(rows)
            summary |= {name: share, f"{name}_se": math.sqrt(share * (1 - share) / len(rows))}
    for name in AVERAGES:
        values = rows[name].dropna().to_numpy(float)
        if len(values):
            summary[name] = float(values.mean())
        if len(values) > 1:
            sd = float(values.std(ddof=1))
            summary |= {f"{name}_se": sd / math.sqrt(len(values)), f"{name}_sd": sd}
    if not failed.all():
        summary["observations_median"] = float(rows["observations"].median())
    if "systems" in record and len(rows):
        counts = rows["choice"].value_counts()
        shares = {
            one["name"]: int(counts.get(number, 0)) / len(rows) for number, one in enumerate(record["systems"], 1)
        }
        summary["chosen"] = json.dumps(shares, ensure_ascii=False)
    if rows["note"].notna().any():
        summary["note"] = rows["note"].dropna().iloc[0]
    return summary


def summary_csv(records: Sequence[dict[str, Any]], summaries: Sequence[dict[str, Any]]) -> bytes:
    """No times and no paths, so that equal runs give equal bytes."""
    parameters = [
        key for part in ("problem", "procedure") for key in sorted({key for one in records for key in one[part]})
    ]
    present = {key for summary in summaries for key, value in summary.items() if value is not None}
    results = [key for key in RESULT_COLUMNS if key in present or not key.startswith(OPTIONAL)]
    header = list(dict.fromkeys([*_LEADING, *parameters, *results]))
    rows = []
    for record, summary in zip(records, summaries, strict=True):
        measures = {
            key: float(f"{value:.10g}") if isinstance(value, float) else value for key, value in summary.items()
        }
        values = record["problem"] | record["procedure"] | measures
        rows.append([as_csv_text(values.get(key)) for key in header])
    return to_csv([header, *rows]).encode()
