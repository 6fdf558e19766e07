"""A Python function `f(rng, **args)` that yields observations, as floats or 1-D arrays."""

import contextlib
import numbers
import traceback
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from rsbench.arrays import Floats
from rsbench.inputs.sections import show
from rsbench.simulators.watchdog import Silence, watch
from rsbench.streams.sources import Source

Simulator = Callable[[np.random.Generator], Iterable[Any]]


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
    ) -> None:
        super().__init__(name, warmup, regenerates_at)
        self._simulator, self._rng, self._timeout = simulator, rng, timeout
        self._untouched = self._rng_state()
        self._items: Iterator[Any] | None = None

    def _rng_state(self) -> Any:
        bits = self._rng.bit_generator
        return bits.state, getattr(bits.seed_seq, "n_children_spawned", 0)

    @property
    def ignores_seed(self) -> bool:
        return self._items is not None and self._rng_state() == self._untouched

    def make(self, wanted: int) -> Floats:
        parts: list[Any] = []
        fault: tuple[str, BaseException | None] | None = None
        try:
            watch(lambda: self._collect(wanted, parts), parts.__len__, self._timeout)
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

    def _collect(self, wanted: int, parts: list[Any]) -> None:
        if self._items is None:
            returned = self._simulator(self._rng)
            if not isinstance(returned, Iterable):
                raise _Refused(f"it returned {show(repr(returned))}; it must yield its observations")
            self._items = iter(returned)
        for item in self._items:
            if isinstance(item, float | numbers.Real):
                parts.append(float(item))
                wanted -= 1
            elif (block := _as_block(item)).size:
                parts.append(block)
                wanted -= block.size
            if wanted <= 0:
                return
        self.ended = True
        raise _Refused("it stopped yielding; a simulator must go on for as long as it is read")

    def close(self) -> None:
        with contextlib.suppress(Exception):  # its output is no longer wanted, so neither are its errors
            getattr(self._items, "close", lambda: None)()


def _as_block(item: Any) -> Floats:
    with contextlib.suppress(ValueError):
        block = np.asarray(item)
        if block.ndim > 1:
            raise _Refused(f"it yielded an array of shape {block.shape}, not a number or a 1-D array")
        if block.dtype.kind in "biuf":
            return block.astype(np.float64)  # a copy, since the simulator may reuse its array
    raise _Refused(f"it yielded {show(repr(item))}, not a number or a 1-D array")
