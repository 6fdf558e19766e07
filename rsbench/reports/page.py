"""`rsbench report`: one HTML page that needs no other file and runs no script."""

import base64
from collections.abc import Sequence
from html import escape

from rsbench.experiments.results import Results
from rsbench.rendering.tables import render
from rsbench.reports.check import Check, check
from rsbench.reports.findings import finding
from rsbench.reports.formatting import group
from rsbench.reports.layouts import tables_of
from rsbench.reports.plots import Plot, plots_of

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 78rem;
       margin: 1rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.5rem; margin: 0 }
h2 { margin-top: 3rem; border-bottom: 2px solid #0072b2 }
h3, figcaption { font-size: 1rem; font-weight: 600; margin: 1.8rem 0 .5rem }
a { color: #0072b2 }
header p { margin: .35rem 0 }
.verdict { padding: .4rem .7rem; border-left: 5px solid #009e73; background: #eef8f4; font-weight: 600 }
.verdict.failed { border-color: #d55e00; background: #fcf1e9 }
nav ul { columns: 30rem; column-gap: 2rem; list-style: none; padding: 0; font-size: 13px }
nav li { break-inside: avoid; padding: .15rem 0 }
nav a { font-weight: 600 }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .6rem; text-align: right; white-space: nowrap }
th { border-bottom: 1px solid #555 }
tbody tr:nth-child(even) { background: #f3f5f7 }
.label { text-align: left }
.note { color: #555; font-size: 13px; margin: .3rem 0 }
figure { margin: 0 }
img { max-width: 100%; vertical-align: top }
summary { cursor: pointer; margin-top: 1rem }
"""


def _image(title: str, image: bytes) -> str:
    width = int.from_bytes(image[16:20]) * 0.78  # from the PNG's header; smaller than its pixels, so that it is sharp
    source = "data:image/png;base64," + base64.b64encode(image).decode()
    return f'<img alt="{escape(title)}" width="{width:.0f}" src="{source}">'


def _figure(plot: Plot) -> str:
    legend = f"<div>{_image('Legend', plot.legend)}</div>" if plot.legend else ""
    panels = "".join(_image(*panel) for panel in plot.panels)
    return f"<figure><figcaption>{escape(plot.caption)}</figcaption>{legend}{panels}</figure>"


def _section(number: int, results: Results, verdict: Check) -> str:
    own = Check({results.name: verdict.comparisons[results.name]}, [])
    parts = [
        f'<h2 id="e{number}">{escape(results.title)}{" (partial)" if results.partial else ""}</h2>',
        f'<p><strong>{escape(finding(results, own.comparisons[results.name]))}</strong> <a href="#top">Top</a></p>',
        render(tables_of(results), "html"),
        *map(_figure, plots_of(results)),
    ]
    if own.verdicts:
        parts.append(f"<details><summary>Every comparison</summary>{render(own.tables(), 'html')}</details>")
    return "\n".join(parts)


def _sources(verdict: Check, wanted: str, numbers: dict[str, int]) -> str:
    """Links to the tables that have cells with this verdict, with how many."""
    links = []
    for name, comparisons in verdict.comparisons.items():
        for source, own in group((one for one in comparisons if one.verdict == wanted), lambda one: one.source).items():
            text = f"{escape(source)} ({len({one.cell for one in own})})"
            links.append(f'<a href="#e{numbers[name]}">{text}</a>' if name in numbers else text)
    return "; ".join(links)


def _overview(experiments: Sequence[Results], verdict: Check) -> str:
    cells = [cell for results in experiments for cell in results.cells]
    numbers = {results.name: number for number, results in enumerate(experiments)}
    lines = [
        f"Run: {len(experiments)} experiment{'s' * (len(experiments) > 1)}, with {len(cells):,} cells and "
        f"{sum(cell['replications'] for cell in cells):,} macroreplications. {escape(verdict.headline())}",
        *map(escape, verdict.warnings()),
    ]
    for title, wanted in (("Cells that fail", "FAIL"), ("Cells known to differ", "known difference")):
        if links := _sources(verdict, wanted, numbers):
            lines.append(f"{title}: {links}.")
    items = (
        f'<li><a href="#e{number}">{escape(one.title)}</a>. {escape(finding(one, verdict.comparisons[one.name]))}</li>'
        for number, one in enumerate(experiments)
    )
    banner = f'<p class="verdict{"" if verdict.passed else " failed"}">Check {escape(verdict.tally())}</p>'
    if not (verdict.passed or verdict.faults or verdict.verdicts["FAIL"]):
        banner = "<p>Nothing here has a published figure, a theorem or a claim to be checked against.</p>"
    paragraphs = "".join(f"<p>{line}</p>" for line in lines)
    return f'<header id="top"><h1>rsbench report</h1>{banner}{paragraphs}<nav><ul>{"".join(items)}</ul></nav></header>'


def page(experiments: Sequence[Results]) -> str:
    verdict = check(experiments)
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>rsbench report</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
            _overview(experiments, verdict),
            *(_section(number, results, verdict) for number, results in enumerate(experiments)),
            "</body>\n</html>\n",
        ]
    )
