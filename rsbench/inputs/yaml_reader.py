"""YAML to sections, within the limits on size, nesting and alias expansion.

Scalars follow YAML 1.2, so `1e-3` is a number, `010` is ten and `no` is a word.
"""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from rsbench import limits
from rsbench.errors import InputError, RsbenchWarning
from rsbench.inputs.sections import Section, show
from rsbench.inputs.text import MIXED, detect_encoding, looks_western, open_text, require_file

_INTEGER = re.compile(r"[-+]?\d[\d_]{0,99}")
_BASED = re.compile(r"0x[0-9a-fA-F]{1,99}|0o[0-7]{1,99}")
_TAGGED: dict[str, Any] = {"int": int, "float": int | float, "bool": bool, "null": type(None)}
_FLOAT = re.compile(r"[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?")
_WORDS = {
    "": None, "~": None, "null": None, "true": True, "false": False,
    ".inf": float("inf"), "-.inf": float("-inf"), ".nan": float("nan"),
}  # fmt: skip
_TEXT_KEYS = {
    "name",
    "title",
    "label",
    "command",
    "problems",
    "column",
    "columns",
    "file",
    "files",
}  # `007` stays `007` here
_STANDARD_TAG = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|map|seq)")


def read_yaml(path: Path) -> Section:
    """The one mapping that the file holds."""
    require_file(path, limits.CONFIG_BYTES)
    encoding = detect_encoding(path)
    with open_text(path, encoding) as file:
        text = file.read().replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a")
    try:
        events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        return _Builder(events, str(path), guessed=encoding == MIXED).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        written = (text.split("\n")[line:] or [""])[0]
        hint = " (indent with spaces, not tabs)" if "\t" in written else ""
        raise InputError(
            f"{path}, line {line + 1}: {show(written.strip())}: not valid YAML: {error.problem}{hint}"
        ) from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: not valid YAML: {' '.join(str(error).split())}") from None


class _Builder:
    """Builds values from the parser's events, so that limits apply before anything expands."""

    def __init__(self, events: Iterator[Any], source: str, guessed: bool = False) -> None:
        self.guessed = guessed  # that its code page is cp1252
        self.events = events
        self.source = source
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # each with its expanded count of values and characters
        self.size = self.characters = 0

    def document(self) -> Section:
        found = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent) and (value := self.value(event, 0, False)) is not None:
                if found is not None:
                    raise self.error(event, "a second YAML document; a config holds one")
                found = value
        if not isinstance(found, Section):
            raise InputError(f"{self.source}, line 1: {show(found)}: expected keys and values")
        return found

    def error(self, event: Any, reason: str) -> InputError:
        return InputError(f"{self.source}, line {event.start_mark.line + 1}: {reason}")

    def value(self, event: Any, depth: int, as_text: bool, in_args: bool = False) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event)
        if depth > limits.CONFIG_DEPTH:
            raise self.error(event, f"nested deeper than the limit of {limits.CONFIG_DEPTH} levels")
        if event.tag and not _STANDARD_TAG.fullmatch(event.tag):
            raise self.error(event, f"the tag {event.tag} is not supported")
        before = self.size, self.characters
        self.grow(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            value = self.scalar(event, as_text)
            if in_args:
                self.warn_if_meant_as_false(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, depth + 1, as_text, in_args) for item in self.items()]
        else:
            value = self.mapping(event, depth, in_args)
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - before[0], self.characters - before[1]
        return value

    def items(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def scalar(self, event: Any, as_text: bool) -> Any:
        self.grow(event, 0, len(event.value))
        if self.guessed and not looks_western(event.value):
            raise self.error(event, f"{show(event.value)}: not UTF-8, nor plainly cp1252; save the file as UTF-8")
        try:
            return _scalar(event, as_text)
        except ValueError as error:
            raise self.error(event, f"{show(event.value)}: {error}") from None

    def warn_if_meant_as_false(self, event: Any) -> None:
        """In YAML 1.1, which PyYAML follows, these two words are false."""
        if not (event.style or event.tag) and event.value.lower() in ("no", "off"):
            reason = (
                f"{event.value}: the model gets this as a word, which Python takes for true. Write false, or put the "
                "word in quotes"
            )
            warnings.warn(str(self.error(event, reason)), RsbenchWarning, stacklevel=2)

    def grow(self, event: Any, values: int, characters: int = 0) -> None:
        self.size, self.characters = self.size + values, self.characters + characters
        if self.characters > limits.CONFIG_TEXT:
            raise self.error(event, f"over the limit of {limits.CONFIG_TEXT:,} characters, aliases expanded")
        if self.size > limits.CONFIG_VALUES:
            raise self.error(event, f"over the limit of {limits.CONFIG_VALUES:,} values, aliases expanded")

    def alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise self.error(event, f"*{event.anchor} refers to no complete anchor above it")
        value, *sizes = self.anchors[event.anchor]
        self.grow(event, *sizes)
        if isinstance(value, Section):
            value.aliased = True
        return value

    def mapping(self, start: Any, depth: int, in_args: bool) -> Section:
        section = Section(source=self.source, line=start.start_mark.line + 1)
        merged: list[Any] = []
        for event in self.items():
            if not isinstance(event, yaml.ScalarEvent):
                raise self.error(event, "a key must be a word; put text with braces or brackets in quotes")
            key = self.scalar(event, as_text=not in_args) if event.value else ""  # a model may look up rates[1]
            as_text = key in _TEXT_KEYS and not in_args
            value = self.value(next(self.events), depth + 1, as_text, in_args or key == "args")
            if key == "<<":
                merged += value if isinstance(value, list) else [value]
            elif key in section:
                reason = f"duplicate key, first set on line {section.lines[key]}"
                raise self.error(event, f"{key}: {show(value)}: {reason}")
            else:
                section[key] = value
                section.lines[key] = event.start_mark.line + 1  # type: ignore[union-attr]
        for other in merged:
            if not isinstance(other, Section):
                raise self.error(start, f"<<: {show(other)}: only keys and values can be merged")
            for key in [key for key in other if key not in section]:
                section[key], section.lines[key] = other[key], other.lines[key]
        return section


def _scalar(event: Any, as_text: bool) -> Any:
    text, tag = event.value, (event.tag or "").rpartition(":")[2]
    if tag in _TAGGED:
        value = _plain(text.strip())
        if not isinstance(value, _TAGGED[tag]) or isinstance(value, bool) != (tag == "bool"):
            raise ValueError(f"it is tagged !!{tag}, but is not one")
        return float(value) if tag == "float" else value
    if tag in ("map", "seq"):
        raise ValueError(f"it is tagged !!{tag}, but is not one")
    return text if event.style or tag or (as_text and text) else _plain(text)


def _plain(text: str) -> Any:
    if _BASED.fullmatch(text):
        return int(text, 0)
    if _INTEGER.fullmatch(text):
        return int(text.replace("_", ""))
    if _FLOAT.fullmatch(text):
        return float(text.replace("_", ""))
    return _WORDS.get(text.lower(), text)
