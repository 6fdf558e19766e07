"""A table that is built by columns, none of which is left nearly empty."""

from collections.abc import Mapping, Sequence

from rsbench.rendering.tables import Table
from rsbench.reports.formatting import group

Columns = Mapping[str, Sequence[str]]  # the texts of each column, by its heading
_LEAST_FILLED = 0.25  # of the rows; a column with less is set apart
_MOST_IN_A_NOTE = 3  # rows; a column that is set apart and has more gets a table of its own


def table_of(title: str, labels: Columns, figures: Columns, notes: Sequence[str] = ()) -> Table:
    """The columns that name the rows, and then those of `figures` that are not empty."""
    columns = {**labels, **{name: texts for name, texts in figures.items() if any(texts)}}
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table(title, list(columns), rows, list(notes), labels=len(labels))


def is_sparse(texts: Sequence[str]) -> bool:
    return sum(map(bool, texts)) < _LEAST_FILLED * len(texts)


def tables_of_columns(title: str, labels: Columns, figures: Columns, notes: Sequence[str] = ()) -> list[Table]:
    """As `table_of`, but the figures of a nearly empty column move to a note, or to a table of their few rows."""
    sparse = {name: texts for name, texts in figures.items() if any(texts) and is_sparse(texts)}
    tables = [table_of(title, labels, {name: texts for name, texts in figures.items() if name not in sparse}, notes)]
    for rows, names in group(sparse, lambda name: tuple(row for row, text in enumerate(sparse[name]) if text)).items():
        own_labels = {name: [texts[row] for row in rows] for name, texts in labels.items()}
        own_figures = {name: [sparse[name][row] for row in rows] for name in names}
        if len(rows) <= _MOST_IN_A_NOTE:
            tables[0].notes += [_note(name, own_labels, texts) for name, texts in own_figures.items()]
        else:
            tables.append(table_of(f"{title}: {', '.join(names)}", own_labels, own_figures))
    return tables


def _note(name: str, labels: Columns, texts: Sequence[str]) -> str:
    rows = [", ".join(row) for row in zip(*labels.values(), strict=True)]
    listed = "; ".join(f"{text} for {row}" for text, row in zip(texts, rows, strict=True))
    return f"{name[0].upper()}{name[1:]}: {listed}."
