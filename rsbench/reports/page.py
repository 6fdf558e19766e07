"""`rsbench report`: one HTML page that needs no other file and runs no script."""

import base64
from collections.abc import Sequence
from html import escape

from rsbench.experiments.results import Results
from rsbench.rendering.tables import render
from rsbench.reports.check import Check, check, comparison_table
from rsbench.reports.check_config import STATED
from rsbench.reports.contents import Chapter, chapters
from rsbench.reports.findings import finding
from rsbench.reports.formatting import counted, group
from rsbench.reports.layouts import tables_of
from rsbench.reports.plots import Plot, plots_of

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 90rem;
       margin: 1rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.5rem; margin: 0 }
h2 { margin-top: 3rem; border-bottom: 2px solid #0072b2 }
h3, figcaption { font-size: 1rem; font-weight: 600; margin: 1.8rem 0 .5rem }
a { color: #0072b2 }
header p { margin: .35rem 0 }
.verdict { padding: .4rem .7rem; border-left: 5px solid #009e73; background: #eef8f4; font-weight: 600 }
.verdict.failed { border-color: #d55e00; background: #fcf1e9 }
.part { margin: 4rem 0 -2rem; color: #555; font-size: .9rem; font-weight: 600; text-transform: uppercase }
nav p { margin: 1rem 0 .2rem; font-weight: 600 }
nav ul { list-style: none; margin: 0; padding: 0 0 0 1rem; font-size: 13px }
nav li { padding: .15rem 0 }
header dl { display: grid; grid-template-columns: max-content auto; gap: .15rem 1rem; font-size: 13px }
header dd { margin: 0 }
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
_TERMS = {
    "cell": "One problem with one procedure. It is run many times over, and each time is a replication.",
    "δ": "The smallest difference between two means that is worth detecting.",
    "PCS, PGS": "The probability of choosing the best system, and that of choosing one less than δ from it.",
    "SC, LFC": "The slippage, or least favourable, configuration: every other system is δ behind the best.",
    "MDM": "Monotone decreasing means: each system is δ behind the one before it.",
    "MCB": "Multiple comparisons with the best: an interval for each system's distance from the best of the others.",
    "z": "A difference in standard errors.",
}


def _image(title: str, image: bytes) -> str:
    width = int.from_bytes(image[16:20]) * 0.78  # from the PNG's header; smaller than its pixels, so that it is sharp
    source = "data:image/png;base64," + base64.b64encode(image).decode()
    return f'<img alt="{escape(title)}" width="{width:.0f}" src="{source}">'


def _figure(plot: Plot) -> str:
    legend = f"<div>{_image('Legend', plot.legend)}</div>" if plot.legend else ""
    panels = "".join(_image(*panel) for panel in plot.panels)
    return f"<figure><figcaption>{escape(plot.caption)}</figcaption>{legend}{panels}</figure>"


def _section(number: int, chapter: Chapter, verdict: Check) -> str:
    results = chapter.results
    comparisons = verdict.comparisons[results.name]
    tables = tables_of(results)
    if tables[0].title == chapter.heading:
        tables[0].title = "Results"
    if stated := [one for one in comparisons if one.source == STATED]:
        tables.append(comparison_table(f"{results.title}: its claims", stated))
    parts = [
        f'<h2 id="e{number}">{escape(chapter.heading)}{" (partial)" if results.partial else ""}</h2>',
        f"<p><strong>{escape(finding(results, comparisons))}</strong> "
        f'Stored as <code>{escape(results.name)}</code>. <a href="#top">Top</a></p>',
        render(tables, "html"),
        *map(_figure, plots_of(results)),
    ]
    if comparisons:
        every = render(Check({results.name: comparisons}, []).tables(), "html")
        parts.append(f"<details><summary>Every comparison</summary>{every}</details>")
    return "\n".join(parts)


def _sources(verdict: Check, wanted: str, numbers: dict[str, int]) -> str:
    """Links to the tables that have cells with this verdict, with how many."""
    links = []
    for name, comparisons in verdict.comparisons.items():
        for source, own in group((one for one in comparisons if one.verdict == wanted), lambda one: one.source).items():
            text = f"{escape(source)} ({len({one.cell for one in own})})"
            links.append(f'<a href="#e{numbers[name]}">{text}</a>' if name in numbers else text)
    return "; ".join(links)


def _parts(ordered: Sequence[Chapter]) -> dict[str, list[tuple[int, Chapter]]]:
    """The numbered chapters of each part."""
    return group(enumerate(ordered), lambda numbered: numbered[1].part)


def _contents(ordered: Sequence[Chapter], verdict: Check) -> str:
    lines = []
    for part, own in _parts(ordered).items():
        lines.append(f"<p>{part}</p><ul>")
        for number, chapter in own:
            found = finding(chapter.results, verdict.comparisons[chapter.results.name])
            lines.append(f'<li><a href="#e{number}">{escape(chapter.heading)}</a>. {escape(found)}</li>')
        lines.append("</ul>")
    return f"<nav>{''.join(lines)}</nav>"


def _overview(ordered: Sequence[Chapter], verdict: Check) -> str:
    cells = [cell for chapter in ordered for cell in chapter.results.cells]
    numbers = {chapter.results.name: number for number, chapter in enumerate(ordered)}
    replications = sum(cell["replications"] for cell in cells)
    lines = [
        f"This page shows {counted(len(ordered), 'experiment')}, with {counted(len(cells), 'cell')} and "
        f"{counted(replications, 'replication')}. {escape(verdict.headline())}",
        *map(escape, filter(None, [*verdict.warnings(), verdict.known_failures()])),
    ]
    for title, wanted in (("Cells that fail", "FAIL"), ("Cells known to differ", "known difference")):
        if links := _sources(verdict, wanted, numbers):
            lines.append(f"{title}: {links}.")
    banner = f'<p class="verdict{"" if verdict.passed else " failed"}">Check {escape(verdict.tally())}</p>'
    if not (verdict.judged or verdict.faults):
        banner = "<p>Nothing here has a published figure, a theorem or a claim to be checked against.</p>"
    paragraphs = "".join(f"<p>{line}</p>" for line in lines)
    terms = "".join(f"<dt>{term}</dt><dd>{escape(meaning)}</dd>" for term, meaning in _TERMS.items())
    return (
        f'<header id="top"><h1>rsbench report</h1>{banner}{paragraphs}{_contents(ordered, verdict)}'
        f"<p><strong>Terms</strong></p><dl>{terms}</dl></header>"
    )


def page(experiments: Sequence[Results]) -> str:
    """The report on these `experiments`, in the order of the papers."""
    ordered = chapters(experiments)
    verdict = check([chapter.results for chapter in ordered])
    body = [_overview(ordered, verdict)]
    for part, own in _parts(ordered).items():
        body.append(f'<p class="part">{part}</p>')
        body += [_section(number, chapter, verdict) for number, chapter in own]
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>rsbench report</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
            *body,
            "</body>\n</html>\n",
        ]
    )
