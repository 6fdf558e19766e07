"""A table as text cells, and the formats that it is written in. Whatever a user wrote stays text."""

import html
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from tabulate import tabulate

from rsbench.rendering.spreadsheets import as_csv_text, to_csv


def printable(text: str) -> str:
    """With a space for each character that could move a cursor or break a line."""
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else " " for character in text)


@dataclass
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)
    labels: int = 1  # the leading columns that hold names; the rest hold figures
    lead: list[str] = field(default_factory=list)  # paragraphs between the title and the table
    tight: bool = False  # as text, its headings have no padding, so that more columns fit a terminal

    def escaped(self, escape: Callable[[str], str]) -> "Table":
        def clean(texts: Sequence[str]) -> list[str]:
            return [escape(printable(text)) for text in texts]

        rows = [clean(row) for row in self.rows]
        title, header, notes, lead = clean([self.title])[0], clean(self.header), clean(self.notes), clean(self.lead)
        return replace(self, title=title, header=header, rows=rows, notes=notes, lead=lead)

    def grid(self, style: str) -> str:
        align = ["left" if column < self.labels else "right" for column in range(len(self.header))]
        if self.tight and style == "simple":  # tabulate pads a heading, but not a row
            widths = [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
            rows = [self.header, ["-" * width for width in widths], *self.rows]
            return tabulate(rows, tablefmt="plain", disable_numparse=True, colalign=align)
        return tabulate(self.rows, self.header, style, disable_numparse=True, colalign=align if self.rows else None)


def _text(table: Table) -> str:
    table = table.escaped(str)
    blocks = [table.title, "\n".join(table.lead), table.grid("simple"), "\n".join(table.notes)]
    return "\n\n".join([blocks[0], *filter(None, blocks[1:])]) + "\n"


def _markdown(table: Table) -> str:
    table = table.escaped(
        lambda text: re.sub(r"([\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", html.escape(text, quote=False))
    )
    return "\n\n".join([f"### {table.title}", *table.lead, table.grid("pipe"), *table.notes]) + "\n"


def _greek_name(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return name.title() if letter.isupper() else name.lower()


_GREEK = {letter: _greek_name(letter) for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"}
_SYMBOLS = {"±": r"\pm", "×": r"\times", "≥": r"\geq", "≤": r"\leq", "−": "-", "→": r"\to", "√": r"\surd", "′": "'",
            "²": "^2", "⁴": "^4", "⁵": "^5", "₀": "_0", "<": "<", ">": ">", "|": "|", "†": r"\dagger"}  # fmt: skip
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
    }
    | {letter: f"$\\{name}$" for letter, name in _GREEK.items()}
    | {symbol: f"${code}$" for symbol, code in _SYMBOLS.items()}
)


_OTHER_SCRIPTS = r"% Not all in Latin letters: use lualatex or xelatex, with \usepackage{fontspec} and a font for them."


def _latex(table: Table) -> str:
    table = table.escaped(lambda text: text.translate(_LATEX).replace("$\\gamma$\u0304", r"$\bar\gamma$"))
    columns = "l" * table.labels + "r" * (len(table.header) - table.labels)
    header, *rows = (" & ".join(row) + r" \\" for row in [table.header, *table.rows])
    lead = [rf"{paragraph}\par\smallskip" for paragraph in table.lead]
    notes = [rf"\par\smallskip {note}" for note in table.notes]
    body = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}"]
    letters = "".join([table.title, *lead, header, *rows, *notes])
    latin = all(ord(letter) < 0x250 or letter in "–—‘’“”…€" for letter in letters)
    return "\n".join(
        [
            *([] if latin else [_OTHER_SCRIPTS]),
            r"\begin{table}",
            rf"\caption{{{table.title}}}",
            r"\scriptsize",
            *lead,
            *body,
            *notes,
            r"\end{table}",
            r"\clearpage",
            "",
        ]
    )


def _html(table: Table) -> str:
    table = table.escaped(html.escape)

    def row(tag: str, cells: list[str]) -> str:
        starts = [f'<{tag} class="label">' if column < table.labels else f"<{tag}>" for column in range(len(cells))]
        return "<tr>" + "".join(f"{start}{cell}</{tag}>" for start, cell in zip(starts, cells, strict=True)) + "</tr>"

    body = "\n".join(row("td", cells) for cells in table.rows)
    notes = "".join(f'<p class="note">{note}</p>' for note in table.notes)
    grid = f"<table><thead>{row('th', table.header)}</thead><tbody>\n{body}</tbody></table>"
    lead = "".join(f"<p>{paragraph}</p>" for paragraph in table.lead)
    return f'<h3>{table.title}</h3>\n{lead}<div class="scroll">{grid}</div>\n{notes}\n'


def _csv(tables: Sequence[Table]) -> str:
    """Each table as its title, header, rows, notes and a blank row, all padded to one width."""
    rows = [
        row
        for table in (table.escaped(as_csv_text) for table in tables)
        for row in [[table.title], table.header, *table.rows, *([note] for note in table.notes), []]
    ]
    width = max(map(len, rows), default=0)
    return to_csv(row + [""] * (width - len(row)) for row in rows[:-1])


def render(tables: Sequence[Table], style: str) -> str:
    """The tables as text, markdown, latex, csv, excel or html."""
    if style in ("csv", "excel"):  # the second has the byte order mark that Excel needs to show ± and δ
        return "\ufeff" * (style == "excel") + _csv(tables)
    return "\n".join(map({"text": _text, "markdown": _markdown, "latex": _latex, "html": _html}[style], tables))
