"""A Python function `f(rng, **args)` that yields observations, as floats or 1-D arrays."""

import contextlib
import os
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from rsbench.arrays import Floats
from rsbench.inputs.quantities import as_numbers
from rsbench.inputs.sections import show
from rsbench.simulators.calls import Call, describe_exception, end_if_forked, rng_state
from rsbench.simulators.measures import (
    MOST_IN_A_TUPLE,
    MOST_IN_AN_ARRAY,
    as_number,
    chosen_measure,
    means_of,
    named,
    outputs_of,
)
from rsbench.simulators.surroundings import Surroundings
from rsbench.simulators.watchdog import Silence, Watch
from rsbench.streams.sources import Source

Simulator = Callable[[np.random.Generator], Iterable[Any]]


class _Refused(Exception):
    """The simulator broke its contract without raising."""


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

    @property
    def ignores_seed(self) -> bool:
        seeded_for_it = self._surroundings is not None and self._surroundings.draws_globally
        return self._items is not None and not seeded_for_it and rng_state(self._rng) == self._untouched

    @property
    def row_length(self) -> int:
        return next(iter(self._block_sizes)) if len(self._block_sizes) == 1 else 0

    def make(self, wanted: int) -> Floats:
        parts: list[Any] = []
        fault: tuple[str, BaseException | None] | None = None
        process, started = os.getpid(), time.monotonic()
        try:
            with self._surroundings or contextlib.nullcontext(), Watch(self._timeout) as watch:
                self._collect(wanted, parts, watch)
        except Silence:
            fault = f"it yielded nothing for {self._timeout:g} seconds; set `timeout` to wait longer", None
        except _Refused as refusal:
            fault = str(refusal), None
        except (Exception, SystemExit) as error:
            end_if_forked(process, error)
            is_first = not (parts or self._made)
            advice = self._simulator.advice_on(error) if isinstance(self._simulator, Call) and is_first else ""
            fault = f"it raised {describe_exception(error)}{advice}", error
        self.seconds += time.monotonic() - started
        scalars = all(type(part) is float for part in parts)
        values = np.array(parts, np.float64) if scalars else np.concatenate([np.ravel(part) for part in parts])
        if fault:
            self.fail(len(values), *fault)
        return values

    def _collect(self, wanted: int, parts: list[Any], watch: Watch) -> None:
        """It also returns now and then with fewer, so that whoever waits in another process knows it to be alive."""
        pause = time.monotonic() + self._timeout / 4
        if self._items is None:
            returned: Any = self._simulator(self._rng)
            if hasattr(returned, "columns"):  # a table, which would otherwise give its headings
                returned = returned.to_dict("records")
            if not isinstance(returned, Iterable):
                raise _Refused(
                    f"it returned {show(repr(returned))}; it must yield its observations, or return a number"
                )
            self._items = iter(returned)
        for item in self._items:
            part = float(item) if isinstance(item, float) else self._observations(item)
            if size := 1 if type(part) is float else np.size(part):
                parts.append(part)
                watch.beat()
                if (wanted := wanted - size) <= 0 or watch.last > pause:
                    return
        self.ended = True
        if isinstance(self._items, Generator):
            raise _Refused("it stopped yielding; a simulator must go on for as long as it is read")
        raise _Refused(
            "what it returned was read as one run, and more was needed. If that is one replication, give the system "
            "`per: replication`; to compare a percentile, return that percentile of each replication"
        )

    def _observations(self, item: Any) -> float | Floats:
        if type(item) is int:
            return float(item)
        if (isinstance(item, Mapping) or self._measure) and (mapping := named(item)) is not None:
            return self._measured(mapping)
        if (number := as_number(item)) is not None:
            return number
        block = _as_block(item)
        most = MOST_IN_AN_ARRAY if isinstance(item, list | np.ndarray) else MOST_IN_A_TUPLE
        self._block_sizes.add(len(block) if len(block) <= most else 0)
        return block

    def _measured(self, row: Mapping[Any, Any]) -> float:
        wanted = [self._measure] if self._measure else []
        measures = means_of(outputs_of(row, wanted), wanted, 0, False)
        try:
            value = measures.pop(chosen_measure(measures, self._measure))
        except ValueError as error:
            raise _Refused(str(error)) from None
        for name, other in measures.items():
            self.note_other(name, [other])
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
