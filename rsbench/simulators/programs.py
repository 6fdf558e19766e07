"""Any program that prints one number a line."""

import contextlib
import os
import signal
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rsbench.arrays import Floats
from rsbench.inputs.sections import show
from rsbench.simulators.watchdog import Silence, watch
from rsbench.streams.sources import Source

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
        seed = str(rng.integers(1, 2**31 - 1))  # fits the seed of any language's generator
        self._seeded = any("{seed}" in word for word in command)
        self._command = [word.replace("{seed}", seed) for word in command]
        self._folder, self._timeout = folder, timeout
        self._process: subprocess.Popen[bytes] | None = None
        self._resources = contextlib.ExitStack()
        self._unfinished = b""

    @property
    def ignores_seed(self) -> bool:
        return not self._seeded

    def _start(self) -> subprocess.Popen[bytes]:
        self._errors = self._resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        process = subprocess.Popen(
            self._command,
            cwd=self._folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            bufsize=0,
            start_new_session=True,  # so that its own children can be ended with it
        )
        self._resources.callback(_end, process)
        return process

    def make(self, wanted: int) -> Floats:
        lines: list[bytes] = []
        try:
            process = self._process = self._process or self._start()
            watch(lambda: self._read_lines(process, lines), lines.__len__, self._timeout)
        except OSError as error:
            self.fail(0, f"{self._command[0]} could not be run: {error.strerror}")
        except Silence:
            self.fail(
                0,
                f"the program printed no line for {self._timeout:g} seconds; "
                "make it flush its output, or set `timeout` to wait longer",
            )
        else:
            if lines:
                return self._numbers(lines)
            self.fail(0, self._last_words(process))
            self.ended = process.returncode == 0
        return np.empty(0)

    def _read_lines(self, process: subprocess.Popen[bytes], lines: list[bytes]) -> None:
        """Add at least one line that is not blank, unless the output has ended."""
        assert process.stdout is not None
        while not lines:
            chunk = process.stdout.read(1 << 16)
            *whole, self._unfinished = (self._unfinished + chunk).replace(b"\r", b"\n").split(b"\n")
            if len(self._unfinished) > _LONGEST_LINE or (not chunk and _status(process) == 0):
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

    def _last_words(self, process: subprocess.Popen[bytes]) -> str:
        status = _status(process)
        ending = "closed its output" if status is None else f"exited with status {status}"
        self._errors.seek(max(0, self._errors.seek(0, os.SEEK_END) - 300))
        said = " ".join(self._errors.read().decode(errors="replace").split())
        return f"the program {ending} while more output was needed" + (f"; it said: {said}" if said else "")

    def close(self) -> None:
        self._resources.close()


def _status(process: subprocess.Popen[bytes]) -> int | None:
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(0.5)
    return process.returncode


def _end(process: subprocess.Popen[bytes]) -> None:
    with process, contextlib.suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()
