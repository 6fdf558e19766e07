"""A table from JSON: a list for each system, or a list of records, which may be a line each."""

import json
from collections.abc import Iterator
from typing import Any

from rsbench.errors import InputError
from rsbench.records.objects import table_of
from rsbench.records.table import Table


def json_table(source: str, text: str) -> Table:
    try:
        try:
            document = json.loads(text, object_pairs_hook=lambda pairs: _without_repeats(source, pairs))
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            document = [_line(source, number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
        return table_of(source, _columns(source, document))
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, row {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{source}: nested too deeply") from None


def _line(source: str, number: int, line: str) -> Any:
    try:
        return json.loads(line)
    except ValueError:
        raise InputError(f"{source}, row {number}: {line[:40]}: not valid JSON") from None


def _without_repeats(source: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(mapping := dict(pairs)) < len(pairs):
        keys = [key for key, _ in pairs]
        raise InputError(f"{source}: the key '{next(key for key in keys if keys.count(key) > 1)}' is given twice")
    return mapping


def _all(values: Any, kind: type) -> bool:
    return bool(values) and all(isinstance(value, kind) for value in values)


def _columns(source: str, document: Any) -> dict[str, Any]:
    if isinstance(document, list):
        if _all(document, dict):
            rows = [row for record in document for row in _exploded(dict(_flat(record)))]
            return {key: [row.get(key) for row in rows] for key in dict.fromkeys(key for row in rows for key in row)}
        if _all(document, list):
            if len({len(row) for row in document}) > 1 or len(document[0]) > len(document):
                return {str(number): values for number, values in enumerate(document)}
            return {str(number): values for number, values in enumerate(map(list, zip(*document, strict=True)))}
        return {"value": document}
    if not isinstance(document, dict):
        raise InputError(f"{source}: expected a list for each system, or a list of records")
    if _all(document.get("data"), list) and isinstance(document.get("columns"), list):
        return _columns(source, [dict(zip(document["columns"], row, strict=False)) for row in document["data"]])
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    tables = [value for value in lists.values() if _all(value, dict)]
    if len(tables) == 1:  # records under a key, beside some settings
        return _columns(source, tables[0])
    if tables:
        return _columns(
            source,
            [{"system": name, **record} for name, own in lists.items() for record in own if isinstance(record, dict)],
        )
    if lists and all(_all(value, list) for value in lists.values()):
        return _columns(source, [{"system": name, "value": value} for name, value in lists.items()])
    if lists:
        return lists
    inner = {key: value for key, value in document.items() if isinstance(value, dict)}
    if len(inner) == 1:
        return _columns(source, *inner.values())
    if any(isinstance(one, list) for value in inner.values() for one in value.values()):
        return _columns(source, [{"system": name, **value} for name, value in inner.items()])
    if not all(key.isdecimal() for value in inner.values() for key in value):  # as pandas numbers its rows
        return _columns(source, [{"system": name, **value} for name, value in inner.items()])
    return {name: list(value.values()) for name, value in inner.items()}


def _flat(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _exploded(record: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """A row for each number in a record's longest lists. A list of lists holds replications."""
    fixed = {key: value for key, value in record.items() if not isinstance(value, list)}
    lists = {
        key: value for key, value in record.items() if key not in fixed and value and not isinstance(value[0], str)
    }
    if nested := next((key for key, value in lists.items() if _all(value, list)), None):
        for number, values in enumerate(lists[nested], 1):
            yield from (fixed | {"replication": number, nested: value} for value in values)
    elif lists:
        longest = max(map(len, lists.values()))
        lists = {key: value for key, value in lists.items() if len(value) == longest}
        yield from (fixed | dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True))
    else:
        yield fixed
