"""A program that prints one number a line or, for one replication, gives one result."""

import contextlib
import json
import os
import re
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from rsbench.arrays import Floats
from rsbench.errors import SimulatorError
from rsbench.inputs.sections import show
from rsbench.sampling.seeds import whole_seed
from rsbench.simulators.calls import SEED
from rsbench.simulators.children import Child, why_not_run
from rsbench.simulators.private_folder import private_folder
from rsbench.simulators.watchdog import Silence, Watch
from rsbench.streams.sources import Source

_LONGEST_OUTPUT = 1 << 28  # bytes, of one replication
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


@dataclass(frozen=True)
class Command:
    """A program that gives one replication and exits.

    Attributes
    ----------
    output : str or None
        The file that holds the result, if standard output does not.
    patterns : dict
        A regular expression for each measure. Without them the result is one number, or a JSON object.
    scratch : tuple of str
        Other files in its folder that each call writes anew. Like `output`, they are never shared.
    """

    words: Sequence[str]
    timeout: float | None
    output: str | None
    patterns: dict[str, str]
    scratch: tuple[str, ...] = ()

    def load(self, folder: str | None) -> Any:
        return partial(self._replicate, Path(folder or "."))

    def _replicate(self, folder: Path, seed: int) -> Any:
        output = self.output and self.output.replace(SEED, str(seed))
        with contextlib.ExitStack() as stack:
            if output or self.scratch:
                folder = stack.enter_context(private_folder(folder, [output] if output else [], self.scratch))
            printed = stack.enter_context(tempfile.TemporaryFile())  # a pipe would stay open in a background child
            self._run(with_seed(self.words, seed), folder, printed)
            printed.seek(0)
            try:
                content = (folder / output).read_bytes() if output else printed.read()
            except OSError as error:
                raise SimulatorError(f"the program left no output in {output}: {error.strerror}") from None
        encoding = "utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
        text = content.decode(encoding, "replace").replace("\r\n", "\n").strip()
        if self.patterns:
            return {name: _found(name, pattern, text) for name, pattern in self.patterns.items()}
        for parse in (float, json.loads):
            with contextlib.suppress(ValueError, RecursionError):
                return parse(text)
        raise SimulatorError(
            f"the program {'wrote' if output else 'printed'} {show(repr(text))}, not one number or JSON object; "
            r"say where the result is, as in patterns: {wait: 'Average wait: (\S+)'}"
        )

    def _run(self, words: Sequence[str], folder: Path, printed: IO[bytes]) -> None:
        try:
            child = Child(words, folder, printed)
        except OSError as error:
            raise SimulatorError(why_not_run(words[0], error)) from None
        deadline, finished = time.monotonic() + (self.timeout or float("inf")), threading.Event()
        faults: list[BaseException] = []

        def guard() -> None:
            while not (faults or finished.wait(0.1)):
                if time.monotonic() > deadline:
                    faults.append(Silence())
                elif os.fstat(printed.fileno()).st_size > _LONGEST_OUTPUT:
                    faults.append(SimulatorError(f"the program printed over {_LONGEST_OUTPUT >> 20} MB for one result"))
            if faults:
                child.kill()

        thread = threading.Thread(target=guard, daemon=True)
        try:
            thread.start()
            status = child.process.wait()
            if faults:
                raise faults[0]
            if status:
                raise SimulatorError(f"the program exited with status {status}{child.last_words()}")
        finally:
            finished.set()
            child.end()
            thread.join()


def _found(name: str, pattern: str, text: str) -> float:
    matches = list(dict.fromkeys(re.findall(pattern, text, re.MULTILINE)))
    if not matches:
        raise SimulatorError(f"patterns: {name}: it matches nothing in the output, which ends {text[-200:]!r}")
    if len(matches) > 1:
        raise SimulatorError(
            f"patterns: {name}: it matches both {matches[0]!r} and {matches[1]!r}; "
            "make it more exact, or begin it with (?s).* to take the last"
        )
    try:
        return float(re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", matches[0]))  # Fortran writes 1.5D+02
    except ValueError:
        raise SimulatorError(f"patterns: {name}: it finds {show(repr(matches[0]))}, which is not a number") from None
