"""Calling a user's function with its arguments."""

import inspect
import os
import sys
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rsbench.errors import InputError
from rsbench.inputs.sections import suggest
from rsbench.sampling.seeds import whole_seed

SEED = "{seed}"


class _PathText(str):
    """A Path as text, because one that is pickled on Windows cannot be opened elsewhere, nor the reverse."""


@dataclass(frozen=True)
class Call:
    """A function with its arguments. Each call gets its own copy of them to change."""

    function: Any
    args: dict[str, Any]
    takes_seed: bool

    def __call__(self, rng: np.random.Generator) -> Any:
        if self.takes_seed:
            return self.function(**plain(self.args, whole_seed(rng)))
        return self.function(rng, **plain(self.args))

    def replicate(self, seed: int) -> tuple[Any, bool]:
        """What it returns for this seed, and whether it took the seed or drew from the generator made of it."""
        if self.takes_seed:
            return self.function(**plain(self.args, seed)), True
        rng = np.random.default_rng(seed)
        before = rng_state(rng)
        return self(rng), rng_state(rng) != before

    def advice_on(self, error: BaseException) -> str:
        """How to ask for a whole number, if the function seems to have failed because it was given a Generator."""
        if self.takes_seed or not isinstance(error, TypeError | ValueError | AttributeError):
            return ""
        try:
            name = next(iter(inspect.signature(self.function).parameters), "")
        except ValueError:
            return ""
        if not any(word in f"{name} {error}".lower() for word in ("generator", "seed", "random_state")):
            return ""
        return (
            f". Its argument '{name}' was given a NumPy Generator. If it wants a whole number, write "
            f'args: {{{name}: "{SEED}"}} in a config, '
            f'or {{"python": function, "args": {{"{name}": "{SEED}"}}}} in Python'
        )


def rng_state(rng: np.random.Generator) -> Any:
    bits = rng.bit_generator
    return bits.state, getattr(bits.seed_seq, "n_children_spawned", 0)


def with_arguments(function: Any, args: dict[str, Any]) -> Call:
    takes_seed = _holds_seed(args)
    try:
        inspect.signature(function).bind(*[None] * (not takes_seed), **args)
    except TypeError as error:
        if takes_seed:
            raise InputError(f"cannot be called as f(**args): {error}") from None
        hint = f'to pass a whole number in place of rng, give an argument the value "{SEED}"'
        parameters = inspect.signature(function).parameters
        takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
        misspelt = [name for name in args if name not in parameters and not takes_any]
        if not parameters:
            hint = "give it a parameter `rng`, even if it draws only from the global generators, which are seeded too"
        elif misspelt:
            hint = f"it has no argument '{misspelt[0]}'; {suggest(misspelt[0], list(parameters))}"
        raise InputError(f"cannot be called as f(rng, **args): {error}; {hint}") from None
    except ValueError:  # a compiled function that has no signature
        pass
    return Call(function, args, takes_seed)


def _holds_seed(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(_holds_seed, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and value == SEED


def plain(value: Any, seed: int | None = None) -> Any:
    """A copy of nested mappings, lists, sets, arrays and pandas tables, with the seed in its places."""
    if isinstance(value, dict):
        return {key: plain(item, seed) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item, seed) for item in value]
    if isinstance(value, _PathText):
        return Path(value)
    if isinstance(value, str):
        return seed if seed is not None and value == SEED else value
    if isinstance(value, int | float):
        return value
    return value.copy() if isinstance(value, np.ndarray | set) or hasattr(type(value), "iloc") else value


def portable(value: Any) -> Any:
    """Arguments as they can travel to any worker. `plain` undoes this."""
    if isinstance(value, dict):
        return {key: portable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [portable(item) for item in value]
    return _PathText(Path(value).as_posix()) if isinstance(value, os.PathLike) else value


def describe_exception(error: BaseException) -> str:
    """An exception from the user's code, with the line that raised it."""
    while type(error.__cause__) is type(error) and error.__cause__ is not None:  # SimPy re-raises a copy
        error = error.__cause__
    text = f"{type(error).__name__}: {error}".removesuffix(": ")
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith("<")]
    package = Path(__file__).parents[1]
    theirs = [frame for frame in frames if not Path(frame.filename).is_relative_to(package)]
    own = [frame for frame in theirs if "site-packages" not in frame.filename] or theirs
    return f"{text} ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else text


def end_if_forked(process: int, error: BaseException | None = None) -> None:
    """A child that the model has forked from `process` ends when it leaves the model, and never carries on as us."""
    if os.getpid() == process:
        return
    status = 0
    if isinstance(error, SystemExit) and isinstance(error.code, int | None):
        status = error.code or 0
    elif error:
        traceback.print_exception(error)
        status = 1
    sys.stderr.flush()
    os._exit(status)
