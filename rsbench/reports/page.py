"""`rsbench report`: one HTML page that needs no other file and runs no script."""

import base64
from collections.abc import Sequence
from html import escape

from rsbench.experiments.results import Results
from rsbench.reports.check import check
from rsbench.reports.layouts import tables_of
from rsbench.reports.plots import plots_of
from rsbench.reports.tables import render

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 78rem;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h2 { margin-top: 3rem; border-bottom: 2px solid #0072b2 }
h3, figcaption { font-size: 1rem; font-weight: 600; margin: 1.8rem 0 .5rem }
a { color: #0072b2 }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .6rem; text-align: right; white-space: nowrap }
th { border-bottom: 1px solid #555 }
tbody tr:nth-child(even) { background: #f3f5f7 }
.label { text-align: left }
.note { color: #555; font-size: 13px; margin: .3rem 0 }
figure { margin: 0 }
img { max-width: 100% }
summary { cursor: pointer; margin-top: 1rem }
"""


def _section(number: int, results: Results) -> str:
    parts = [f'<h2 id="e{number}">{escape(results.title)}{" (partial)" if results.partial else ""}</h2>']
    for caption, image in plots_of(results):
        source = "data:image/png;base64," + base64.b64encode(image).decode()
        parts.append(
            f'<figure><figcaption>{escape(caption)}</figcaption><img alt="{escape(caption)}" src="{source}"></figure>'
        )
    parts.append(render(tables_of(results), "html"))
    verdict = check([results])
    if verdict.verdicts["ok"] or verdict.verdicts["FAIL"]:
        parts.append(
            f"<details><summary>Check {escape(verdict.conclusion())}</summary>"
            f"{render(verdict.tables(), 'html')}</details>"
        )
    return "\n".join(parts)


def page(experiments: Sequence[Results]) -> str:
    links = (
        f'<li><a href="#e{number}">{escape(one.name)}</a>: {escape(one.title)}</li>'
        for number, one in enumerate(experiments)
    )
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>rsbench report</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<h1>rsbench report</h1>",
            f"<ul>{''.join(links)}</ul>",
            *(_section(number, results) for number, results in enumerate(experiments)),
            "</body>\n</html>\n",
        ]
    )
