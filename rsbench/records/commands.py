"""File options, written as a user would give them."""

import json
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from rsbench.records.options import FileOptions

Phrase = Callable[[FileOptions], str]
_FIRST = ("by", "transpose", "replication", "columns")  # the order in which they are easiest to read


def _given(options: FileOptions) -> dict[str, Any]:
    values = {key: getattr(options, key) for key in (*_FIRST, *FileOptions.known_keys())}
    return {key: value for key, value in values.items() if value is not None}


def flag_words(settings: Mapping[str, Any]) -> list[str]:
    """The words of a command line that give these settings."""
    words = []
    for key, value in settings.items():
        name = key.replace("_", "-")
        if value is True:
            words.append(f"--{name}")
        elif value is False:
            words += [f"--no-{name}"] if key in ("header", "comments") else []
        elif key == "where":
            words += [word for condition in value for word in ("--where", condition)]
        elif isinstance(value, list):
            words += [f"--{name}", ",".join(value)]
        else:
            words += [f"--{name}", str(value)]
    return words


def listed(value: Any) -> str:
    """A setting as one word of a command line, such as `wait=min,cost=min`."""
    if isinstance(value, Mapping):
        return ",".join(f"{key}={own}" for key, own in value.items())
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def setting_words(settings: Mapping[str, Any], parameters: Mapping[str, Any]) -> list[str]:
    """The words that give a selection's `settings` other than its file options, and its procedure's `parameters`."""
    words = []
    for key, value in settings.items():
        if key == "constraints":
            words += [word for limit in _limits(value) for word in ("--constraint", limit)]
        elif key in ("goal", "delta", "for_each"):
            words += flag_words({key: listed(value)})
        elif key not in ("measure", "statistic") and isinstance(value, str | int | float):  # those are file options too
            words += flag_words({key: value})
    return [*words, *(f"--set={key}={value}" for key, value in parameters.items())]


def _limits(constraints: Any) -> Iterator[str]:
    if not isinstance(constraints, Mapping):
        yield from [constraints] if isinstance(constraints, str) else map(str, constraints)
        return
    for measure, limit in constraints.items():
        own = limit if isinstance(limit, Mapping) else {}
        tolerance = f"+-{own['tolerance']}" if own.get("tolerance") else ""
        for key, sign in (("max", "<="), ("min", ">=")):
            if key in own:
                yield f"{measure}{sign}{own[key]}{tolerance}"


def as_command(start: Sequence[str] = ()) -> Phrase:
    """As flags, after the words in `start`."""
    return lambda options: shlex.join([*start, *flag_words(_given(options))])


def as_keywords(options: FileOptions) -> str:
    arguments = ", ".join(f"{key}={value!r}" for key, value in _given(options).items())
    return f"select(..., {arguments})"


def as_config_keys(options: FileOptions) -> str:
    return ", ".join(f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in _given(options).items())
