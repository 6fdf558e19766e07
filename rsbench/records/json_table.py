"""A table from JSON: a list for each system, or a list of records, which may be a line each."""

import itertools
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from rsbench import limits
from rsbench.errors import InputError
from rsbench.inputs.text import open_text
from rsbench.records import headings
from rsbench.records.layout import require_few_columns
from rsbench.records.numerals import is_number
from rsbench.records.objects import table_of
from rsbench.records.options import FileOptions
from rsbench.records.source import Source
from rsbench.records.table import Guess, Table

_JSON = re.compile(r"""\s*(\{\s*["}]|\[\s*([\[{\]]|[-\d][\d.eE+-]*\s*,))""")
_MAY_BE_JSON = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]*([\[{]|$)")
Columns = dict[str, Any]


def read_json(source: Source) -> Table | None:
    if not _MAY_BE_JSON.match(source.start):  # asked first, because finding the encoding takes a whole pass
        return None
    with open_text(source.path, source.options.encoding) as file:
        if not _JSON.match(start := file.read(1000)):
            return None
        if (size := source.path.stat().st_size) > limits.JSON_BYTES:
            raise InputError(
                f"{source.name}: {size:,} bytes of JSON is over the limit of {limits.JSON_BYTES:,}; use CSV"
            )
        text = start + file.read()
    document = _Document(source.name, source.options, source.one_series)
    table = document.table(text)
    if document.left_out:
        keys = ", ".join(f"'{key}'" for key in list(document.left_out)[:8])
        source.notify(f"{source.name}: left out {keys}, which did not fit the rows of the table")
    return table


def json_table(source: str, text: str) -> Table:
    """The table in JSON `text`, which came from `source`."""
    return _Document(source, FileOptions(), False).table(text)


def _all(values: Any, kind: type) -> bool:
    return bool(values) and all(isinstance(value, kind) for value in values)


def _flat(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _replications_in(record: dict[str, Any]) -> list[dict[str, Any]]:
    """A record for each entry of a mapping such as `"per_seed": {"7": {...}, "8": {...}}`, or else just itself."""
    keys = [key for key, value in record.items() if _lists_replications(key, value)]
    if len(keys) != 1:
        return [record]
    [key] = keys
    rest = {other: value for other, value in record.items() if other != key}
    return [rest | {_unused("replication", rest): number, **own} for number, own in record[key].items()]


def _in_runs(runs: list[list[Any]]) -> Iterator[dict[str, Any]]:
    """Each record of each list, with the number of its list as its replication."""
    for number, run in enumerate(runs, 1):
        for item in run:
            record = item if isinstance(item, dict) else {"value": item}
            yield {_unused("replication", record): number, **record}


def _lists_replications(key: str, value: Any) -> bool:
    last_word = re.split(r"[\W_]", key)[-1].removesuffix("s")
    return isinstance(value, dict) and _all(value.values(), dict) and headings.counts_replications(last_word)


def _is_series(value: Any) -> bool:
    """A list of words, such as a record's tags, is no series."""
    return isinstance(value, list) and not (value and isinstance(value[0], str) and not is_number(value[0]))


def _unused(name: str, taken: Iterable[str]) -> str:
    """A name for a column that the document does not name itself."""
    return f"{name} key" if name in taken else name


@dataclass
class _Document:
    """Turns JSON into columns, and keeps a list of the keys that found no place in them."""

    source: str
    options: FileOptions
    one_series: bool
    left_out: dict[str, None] = field(default_factory=dict)
    guesses: list[Guess] = field(default_factory=list)

    def table(self, text: str) -> Table:
        try:
            columns = self._columns(self._parsed(text))
        except RecursionError:
            raise InputError(f"{self.source}: nested too deeply") from None
        table = table_of(self.source, columns, by=self.options.by)
        table.guesses += self.guesses
        return table

    def _parsed(self, text: str) -> Any:
        try:
            return json.loads(text, object_pairs_hook=self._without_repeats)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise InputError(f"{self.source}, row {error.lineno}: not valid JSON: {error.msg}") from None
        except InputError:
            raise
        except ValueError:
            raise InputError(f"{self.source}: it holds a number of thousands of digits") from None
        return [self._line(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]

    def _line(self, number: int, line: str) -> Any:
        try:
            return json.loads(line, object_pairs_hook=self._without_repeats)
        except InputError:
            raise
        except ValueError:
            raise InputError(f"{self.source}, row {number}: {line[:40]}: not valid JSON") from None

    def _without_repeats(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping = dict(pairs)
        if len(mapping) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{self.source}: the key '{key}' is given twice")
        return mapping

    def _columns(self, document: Any) -> Columns:
        if isinstance(document, dict):
            return self._from_mapping(document)
        if not isinstance(document, list):
            raise InputError(f"{self.source}: expected a list for each system, or a list of records")
        if _all(document, dict):
            return self._from_records(document)
        if _all(document, list):
            return self._from_lists(document)
        return {"value": document}

    def _from_records(self, records: list[dict[str, Any]]) -> Columns:
        records = [one for record in records for one in _replications_in(record)]
        rows = [row for record in records for row in self._exploded(dict(_flat(record)))]
        keys = dict.fromkeys(key for row in rows for key in row)
        require_few_columns(self.source, len(keys))
        return {key: [row.get(key) for row in rows] for key in keys}

    def _from_lists(self, lists: list[list[Any]]) -> Columns:
        may_be_rows = len({len(one) for one in lists}) == 1 and len(lists[0]) <= len(lists)
        if self.one_series and self.options.columns in (None, ["value"]):
            if may_be_rows and not self.options.replication:
                reason = "each inner list was taken for a replication, though it may be a row of a table"
                self.guesses.append(Guess(reason, {"replication": "replication"}))
            return self._from_records([{"value": lists}])
        columns = map(list, zip(*lists, strict=True)) if may_be_rows else lists
        return {str(number): values for number, values in enumerate(columns)}

    def _from_mapping(self, document: dict[str, Any]) -> Columns:
        if _all(document.get("data"), list) and isinstance(document.get("columns"), list):
            return self._from_split(document)
        lists = {key: value for key, value in document.items() if isinstance(value, list)}
        tables = {key: value for key, value in lists.items() if _all(value, dict)}
        inner = {key: value for key, value in document.items() if isinstance(value, dict)}
        self.left_out |= dict.fromkeys(key for key in document if key not in (tables or lists or inner))
        if len(tables) == 1:  # records under a key, beside some settings
            return self._from_records(*tables.values())
        if tables:
            return self._named_by_keys([(name, record) for name, own in tables.items() for record in own])
        if lists and all(_all(value, list) and _all(value[0], dict) for value in lists.values()):
            return self._named_by_keys([(name, one) for name, runs in lists.items() for one in _in_runs(runs)])
        if lists and all(_all(value, list) for value in lists.values()):
            return self._named_by_keys([(name, {"value": value}) for name, value in lists.items()])
        if lists:
            return lists
        if len(inner) == 1:
            return self._columns(*inner.values())
        rows = dict.fromkeys(key for value in inner.values() for key in value)
        cells = (cell for value in inner.values() for cell in value.values())
        if all(map(str.isdecimal, rows)) and not any(isinstance(cell, list | dict) for cell in cells):
            require_few_columns(self.source, len(inner))  # pandas numbers its rows so
            return {name: [value.get(row) for row in rows] for name, value in inner.items()}
        return self._named_by_keys(list(inner.items()))

    def _from_split(self, document: dict[str, Any]) -> Columns:
        """As pandas writes it with orient="split"."""
        names = list(map(str, document["columns"]))
        if len(set(names)) < len(names) or any(len(row) != len(names) for row in document["data"]):
            raise InputError(f"{self.source}: 'columns' must give each cell of a row in 'data' a name of its own")
        columns = self._from_records([dict(zip(names, row, strict=True)) for row in document["data"]])
        index = document.get("index")
        if isinstance(index, list) and _all(index, str):
            return {_unused("index", names): index} | columns
        return columns

    def _named_by_keys(self, records: list[tuple[str, dict[str, Any]]]) -> Columns:
        column = _unused("system", {key for _, record in records for key in record})
        return self._from_records([{column: name, **record} for name, record in records])

    def _exploded(self, record: dict[str, Any]) -> Iterator[dict[str, Any]]:
        """A row for each number in a record's lists. A list of lists holds replications."""
        lists = {key: value for key, value in record.items() if _is_series(value)}
        fixed = {key: value for key, value in record.items() if key not in lists}
        fixed |= {key: ", ".join(map(str, value)) for key, value in fixed.items() if isinstance(value, list)}
        wanted = [key for key in self.options.columns or [] if key in lists]
        nested = [key for key, value in lists.items() if _all(value, list)]
        if nested and set(wanted) <= set(nested):
            self.left_out |= dict.fromkeys(key for key in lists if key not in nested)
            replications = itertools.zip_longest(*(lists[key] for key in nested), fillvalue=[])
            for number, own in enumerate(replications, 1):
                named = {_unused("replication", fixed): number, **dict(zip(nested, own, strict=True))}
                yield from self._exploded(fixed | named)
            return
        if wanted:  # a list of another length has no value for each of its rows
            length = max(len(lists[key]) for key in wanted)
            unfit = [
                key for key, value in lists.items() if key not in wanted and (len(value) != length or key in nested)
            ]
            self.left_out |= dict.fromkeys(unfit)
            lists = {key: value for key, value in lists.items() if key not in unfit}
        if not any(lists.values()):
            yield fixed
        for row in itertools.zip_longest(*lists.values()):
            yield fixed | dict(zip(lists, row, strict=True))
