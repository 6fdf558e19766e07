"""A program that prints one number a line or, for one replication, a number or a JSON object."""

import contextlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rsbench.arrays import Floats
from rsbench.errors import SimulatorError
from rsbench.inputs.sections import show
from rsbench.sampling.seeds import whole_seed
from rsbench.simulators.calls import SEED
from rsbench.simulators.children import Child, why_not_run
from rsbench.simulators.watchdog import Silence, Watch
from rsbench.streams.sources import Source

_LONGEST_RESULT = 1 << 20
_LONGEST_LINE = 1 << 16


class ProgramSource(Source):
    """Starts the program at the first read, without a shell. A full pipe keeps it from running far ahead."""

    def __init__(
        self,
        name: str,
        command: Sequence[str],
        folder: Path,
        rng: np.random.Generator,
        timeout: float,
        warmup: int = 0,
        regenerates_at: float | None = None,
    ) -> None:
        super().__init__(name, warmup, regenerates_at)
        self._seeded = any(SEED in word for word in command)
        self._command = with_seed(command, whole_seed(rng))
        self._folder, self._timeout = folder, timeout
        self._child: Child | None = None
        self._unfinished = b""

    @property
    def ignores_seed(self) -> bool:
        return not self._seeded

    def make(self, wanted: int) -> Floats:
        lines: list[bytes] = []
        try:
            child = self._child = self._child or Child(self._command, self._folder)
            with Watch(self._timeout, child.kill):
                self._read_lines(child, lines)
        except OSError as error:
            self.fail(0, why_not_run(self._command[0], error))
        except Silence:
            self.fail(
                0,
                f"the program printed no line for {self._timeout:g} seconds; "
                "make it flush its output, or set `timeout` to wait longer",
            )
        else:
            if lines:
                return self._numbers(lines)
            status = child.status()
            ending = "closed its output" if status is None else f"exited with status {status}"
            hint = "; if it prints one result for each seed, give it `per: replication`" * (
                status == 0 and self._made == 1
            )
            self.fail(0, f"the program {ending} while more output was needed{child.last_words()}{hint}")
            self.ended = status == 0
        return np.empty(0)

    def _read_lines(self, child: Child, lines: list[bytes]) -> None:
        """Add at least one line that is not blank, unless the output has ended."""
        while not lines:
            chunk = child.read()
            *whole, self._unfinished = (self._unfinished + chunk).replace(b"\r", b"\n").split(b"\n")
            if len(self._unfinished) > _LONGEST_LINE or (not chunk and child.status() == 0):
                whole.append(self._unfinished)  # after a crash, a last line may be half a number
                self._unfinished = b""
            lines.extend(line for line in whole if line.strip())
            if not chunk:
                return

    def _numbers(self, lines: list[bytes]) -> Floats:
        values: list[float] = []
        for line in lines:
            try:
                values.append(float(line.removeprefix(b"\xef\xbb\xbf")))
            except ValueError:
                text = show(repr(line.decode(errors="replace").strip()))
                self.fail(len(values), f"the program printed {text}, not one number; send text to standard error")
                break
        return np.array(values, np.float64)

    def close(self) -> None:
        if self._child:
            self._child.end()


def with_seed(command: Sequence[str], seed: int) -> list[str]:
    return [word.replace(SEED, str(seed)) for word in command]


def run_once(command: Sequence[str], folder: Path, timeout: float | None, seed: int) -> tuple[Any, bool]:
    """One replication's result, and whether the program was given the seed."""
    try:
        child = Child(with_seed(command, seed), folder)
    except OSError as error:
        raise SimulatorError(why_not_run(command[0], error)) from None
    try:
        output = b""
        with Watch(timeout, child.kill):
            while len(output) <= _LONGEST_RESULT and (chunk := child.read()):
                output += chunk
            if len(output) <= _LONGEST_RESULT and (status := child.process.wait()):
                raise SimulatorError(f"the program exited with status {status}{child.last_words()}")
    finally:
        child.end()
    text = output.decode("utf-8-sig", "replace").strip()
    for parse in (float, json.loads):
        with contextlib.suppress(ValueError, RecursionError):
            return parse(text), any(SEED in word for word in command)
    raise SimulatorError(
        f"the program printed {show(repr(text))}, not one number or JSON object; send text to standard error"
    )
