"""A Python function `f(rng, **args)` that yields observations, as floats or 1-D arrays."""

import contextlib
import traceback
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rsbench.arrays import Floats
from rsbench.inputs.quantities import as_numbers
from rsbench.inputs.sections import show
from rsbench.simulators.calls import rng_state
from rsbench.simulators.isolation import Surroundings
from rsbench.simulators.measures import Measures, as_number, chosen_measure, measures_of, named
from rsbench.simulators.watchdog import Silence, Watch
from rsbench.streams.sources import Source

Simulator = Callable[[np.random.Generator], Iterable[Any]]
_MOST_IN_A_TUPLE, _MOST_IN_AN_ARRAY = 50, 12  # numbers that may be different measures, yielded as if one block


class _Refused(Exception):
    """The simulator broke its contract without raising."""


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


class GeneratorSource(Source):
    """Advances the generator only until the observations asked for have come."""

    def __init__(
        self,
        name: str,
        simulator: Simulator,
        rng: np.random.Generator,
        timeout: float,
        warmup: int = 0,
        regenerates_at: float | None = None,
        measure: str | None = None,
        surroundings: Surroundings | None = None,
    ) -> None:
        super().__init__(name, warmup, regenerates_at)
        self._simulator, self._rng, self._timeout, self._measure = simulator, rng, timeout, measure
        self._surroundings = surroundings
        self._untouched = rng_state(rng)
        self._items: Iterator[Any] | None = None
        self._block_sizes: set[int] = set()  # 0 stands for any item that could not be a row of measures
        self._others: dict[str, tuple[float, int]] = {}

    @property
    def ignores_seed(self) -> bool:
        seeded_for_it = self._surroundings is not None and self._surroundings.draws_globally
        return self._items is not None and not seeded_for_it and rng_state(self._rng) == self._untouched

    @property
    def row_length(self) -> int:
        return next(iter(self._block_sizes)) if len(self._block_sizes) == 1 else 0

    def other_means(self, count: int) -> dict[str, float]:
        return {name: total / seen for name, (total, seen) in self._others.items()}

    def make(self, wanted: int) -> Floats:
        parts: list[Any] = []
        fault: tuple[str, BaseException | None] | None = None
        try:
            with self._surroundings or contextlib.nullcontext(), Watch(self._timeout) as watch:
                self._collect(wanted, parts, watch.beat)
        except Silence:
            fault = f"it yielded nothing for {self._timeout:g} seconds; set `timeout` to wait longer", None
        except _Refused as refusal:
            fault = str(refusal), None
        except (Exception, SystemExit) as error:
            fault = f"it raised {describe_exception(error)}", error
        scalars = all(type(part) is float for part in parts)
        values = np.array(parts, np.float64) if scalars else np.concatenate([np.ravel(part) for part in parts])
        if fault:
            self.fail(len(values), *fault)
        return values

    def _collect(self, wanted: int, parts: list[Any], beat: Callable[[], None]) -> None:
        if self._items is None:
            returned = self._simulator(self._rng)
            if not isinstance(returned, Iterable):
                raise _Refused(
                    f"it returned {show(repr(returned))}; it must yield its observations, or return a number"
                )
            self._items = iter(returned)
        for item in self._items:
            part = float(item) if isinstance(item, float) else self._observations(item)
            if size := 1 if type(part) is float else np.size(part):
                parts.append(part)
                beat()
                if (wanted := wanted - size) <= 0:
                    return
        self.ended = True
        hint = "" if isinstance(self._items, Generator) else ", or return one replication as a number or a mapping"
        raise _Refused(f"it stopped yielding; a simulator must go on for as long as it is read{hint}")

    def _observations(self, item: Any) -> float | Floats:
        if type(item) is int:
            return float(item)
        if (isinstance(item, Mapping) or self._measure) and (mapping := named(item)) is not None:
            return self._measured(measures_of(mapping) or {})
        if (number := as_number(item)) is not None:
            return number
        block = _as_block(item)
        could_be_measures = len(block) <= (
            _MOST_IN_A_TUPLE if not isinstance(item, list | np.ndarray) else _MOST_IN_AN_ARRAY
        )
        self._block_sizes.add(len(block) * could_be_measures)
        return block

    def _measured(self, measures: Measures) -> float:
        try:
            value = measures.pop(chosen_measure(measures, self._measure))
        except ValueError as error:
            raise _Refused(str(error)) from None
        for name, other in measures.items():
            total, seen = self._others.get(name, (0.0, 0))
            self._others[name] = total + other, seen + 1
        return value

    def close(self) -> None:
        with contextlib.suppress(Exception):  # its output is no longer wanted, so neither are its errors
            getattr(self._items, "close", lambda: None)()


def _as_block(item: Any) -> Floats:
    with contextlib.suppress(ValueError):
        block = np.asanyarray(item)
        if block.ndim > 1:
            raise _Refused(f"it yielded an array of shape {block.shape}, not a number or a 1-D array")
        if block.ndim == 1 and (values := as_numbers(block)) is not None:
            return np.array(values)  # a copy, since the simulator may reuse its array
    raise _Refused(f"it yielded {show(repr(item))}, not a number or a 1-D array")
