"""A mapping that knows where each of its keys was written."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from rsbench.errors import BadValue, InputError


class Section(dict[str, Any]):
    """One mapping of a config, with the file and the lines that it came from."""

    def __init__(self, items: Mapping[str, Any] | None = None, source: str = "", line: int = 0) -> None:
        super().__init__(items or {})
        self.source = source
        self.line = line
        self.lines: dict[str, int] = {}
        self.aliased = False  # whether an alias refers to this mapping

    def derive(self, items: Mapping[str, Any]) -> "Section":
        """Other items, at this place in the file."""
        section = Section(items, self.source, self.line)
        section.lines = self.lines
        return section

    def overridden(self, items: Mapping[str, Any]) -> "Section":
        """With items from flags or arguments, whose errors do not point into the file."""
        section = self.derive({**self, **items})
        section.lines = self.lines | dict.fromkeys(items, -1)
        return section

    def without(self, *keys: str) -> "Section":
        return self.derive({key: value for key, value in self.items() if key not in keys})

    def only(self, keys: Iterable[str]) -> "Section":
        return self.derive({key: self[key] for key in keys if key in self})

    def error(self, key: str, reason: str) -> InputError:
        """An error that names the file, the line, the key and its value."""
        line = self.lines.get(key, self.line)
        place = f"{self.source}, line {line}" if line > 0 else self.source if line == 0 else ""
        setting = f"{key}: {show(self[key])}" if key in self else key
        return InputError(": ".join(part for part in (place, setting, reason) if part))

    @contextmanager
    def blame(self, key: str) -> Iterator[None]:
        """Report a ValueError from inside as an error in `key`, or in the key that a BadValue names."""
        try:
            yield
        except BadValue as error:
            raise self.error(error.key, error.reason) from None
        except ValueError as error:
            raise self.error(key, str(error)) from error.__cause__

    def refuse_unknown(self, known: Iterable[str]) -> None:
        known = list(known)
        for key in self:
            if key not in known:
                raise self.error(key, f"unknown key; {suggest(key, known)}")

    def section(self, key: str, value: Any) -> "Section":
        """`value`, which was found under `key`, as a mapping."""
        if isinstance(value, Section):
            return value
        if isinstance(value, Mapping):
            return Section(value, self.source, self.lines.get(key, self.line))
        raise self.derive({key: value}).error(key, "expected keys and values, such as {key: value}")


def show(value: Any) -> str:
    """A value as the user wrote it, cut to fit in a message."""
    if value is None:
        return "(empty)"
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if not text.isprintable() or not text:
        text = repr(text)
    return text if len(text) <= 60 else text[:57] + "..."


def suggest(word: str, known: Iterable[str]) -> str:
    """The nearest of the known words, or a list of them."""
    known = list(known)
    folded = {name.lower(): name for name in known}
    near = difflib.get_close_matches(str(word).lower(), folded, n=1)
    if near:
        return f"did you mean '{folded[near[0]]}'?"
    return "expected one of: " + ", ".join(known[:30]) if known else "none is defined"


def without_definitions(document: Section) -> Section:
    """Drop the top-level keys that only hold anchors: `x-…`, or mappings that aliases refer to."""

    def defines(value: Any) -> bool:
        inner = value.values() if isinstance(value, Section) else ()
        return isinstance(value, Section) and (value.aliased or (bool(inner) and all(map(defines, inner))))

    keep = {"problems", "procedures", "systems", "procedure", "delta"}
    return document.without(
        *(key for key, value in document.items() if key not in keep and (str(key).startswith("x-") or defines(value)))
    )
