"""The order of experiments and their headings. They follow from what an experiment holds, whatever it is called."""

from collections.abc import Sequence
from dataclasses import dataclass

from rsbench.experiments.results import Results
from rsbench.reports import published
from rsbench.reports.check_standard import compare_with_standard_figures
from rsbench.reports.check_theory import NATURAL_TIME
from rsbench.reports.promises import DEFAULTS

PAPERS, PUBLISHED, OURS = PARTS = ("The five papers", "Other published studies", "Our own studies")
# The papers that print no experiment, by their procedures.
_WITHOUT_TABLES = {
    "Goldsman (1985)": {"dudewicz-dalal"},
    "Nakayama (1995)": {"batch-mcb"},
    "Nakayama (2006)": set(NATURAL_TIME),
}
_ORDER = ("Ma and Willemain (2004)", "Chen (2009)", *_WITHOUT_TABLES)


@dataclass(frozen=True)
class Chapter:
    """An experiment with its heading, the one of `PARTS` that it belongs to, and its rank within that."""

    results: Results
    part: str
    heading: str
    rank: tuple[int, str]


def _printed_tables(results: Results) -> dict[tuple[str, str], str]:
    """The caption of each table that the experiment repeats, by its paper and number."""
    tables = {}
    for cell in results.cells:
        for set_up in published.SET_UPS:
            if set_up.bwm_row(cell) or set_up.has_knpp(cell):
                tables[_ORDER[0], set_up.table] = set_up.caption
        if row := published.chen_selection_row(cell):
            tables[_ORDER[1], row["table"]] = f"selection among {published.CHEN_CAPTIONS[row['table']]}"
        elif published.chen_coverage_row(cell):
            tables[_ORDER[1], "5"] = "coverage of confidence intervals"
    return tables


def _of_a_paper(results: Results) -> Chapter | None:
    if tables := _printed_tables(results):
        paper, number = min(tables, key=lambda key: (_ORDER.index(key[0]), key[1]))
        heading = f"{paper}, Table {number}: {tables[paper, number]}"
        if len(tables) > 1:
            heading = f"{' and '.join(dict.fromkeys(paper for paper, _ in tables))}: {results.title}"
        return Chapter(results, PAPERS, heading, (_ORDER.index(paper), number))
    procedures = {cell["procedure"] for cell in results.cells}
    for paper, own in _WITHOUT_TABLES.items():
        if procedures <= own:
            return Chapter(results, PAPERS, f"After {paper}: {results.title}", (_ORDER.index(paper), ""))
    return None


def chapter_of(results: Results) -> Chapter:
    """Where one experiment belongs. Among our own studies, a league leads, and then those of the defaults."""
    layout, title = results.config["layout"], results.title
    if layout == "papers" and (chapter := _of_a_paper(results)):
        return chapter
    if any(compare_with_standard_figures([cell for cell in results.cells if cell["observations_se"] is not None])):
        return Chapter(results, PUBLISHED, title, (0, title))
    if layout == "league":
        return Chapter(results, OURS, title, (0, title))
    of_defaults = any(cell["procedure"] in DEFAULTS for cell in results.cells)
    return Chapter(results, OURS, title, (1 if of_defaults else 2, title))


def chapters(experiments: Sequence[Results]) -> list[Chapter]:
    """The papers by author and table, then the other published studies, and then our own."""
    return sorted(map(chapter_of, experiments), key=lambda chapter: (PARTS.index(chapter.part), chapter.rank))


def in_order(experiments: Sequence[Results]) -> list[Results]:
    """The `experiments` in the order of their chapters."""
    return [chapter.results for chapter in chapters(experiments)]
