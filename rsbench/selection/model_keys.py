"""The hashes under which a journal keeps a model's replications: today's, and those of rsbench 1.0."""

import ast
import os
import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from rsbench.errors import InputError
from rsbench.sampling.seeds import digest
from rsbench.simulators.identity import naming_digest, object_digest
from rsbench.simulators.user_files import UserFiles
from rsbench.systems.system import Function, Program, PythonModel, Simulator

_READS = re.compile(r"open|read_\w+|load\w*|genfromtxt|fromfile")


class ModelKeys:
    """A function in memory is hashed once, as it is when it is first asked about."""

    def __init__(self) -> None:
        self._digests: dict[tuple[int, object], tuple[Any, str]] = {}

    def _digest(self, function: Any, how: Callable[[Any], str]) -> str:
        if (id(function), how) not in self._digests:
            self._digests[id(function), how] = function, how(function)
        return self._digests[id(function), how][1]

    def current(self, system: Simulator) -> str:
        """It covers the design and the code. The model's other files are noted in the journal as they are seen."""
        code: list[Any] = []
        if isinstance(system, Function):
            code = [self._digest(system.parts[0], object_digest), object_digest(system.parts[1])]
        elif isinstance(system, PythonModel):
            source = system.files.code(system.settings.python).source
            code = [object_digest([source, system.settings.args]), system.installed_digest]
        own = system.settings
        return digest(system.identity(), code, own.warmup, own.missing == "skip").hex()[:16]

    def released(self, system: Simulator) -> str | None:
        """What rsbench 1.0 would call it. It took for inputs the files that the source plainly reads."""
        if isinstance(system, Function):
            code = self._digest(system.parts[0], naming_digest)
        elif isinstance(system, PythonModel | Program):
            files = system.files
            sources = [content for name, content in files.contents.items() if name.endswith(".py")]
            read = [name for source in sources for name in _plainly_read(source) if os.path.isfile(files.folder / name)]  # noqa: PTH113
            try:
                code = (UserFiles.gather(files.folder, [*files.contents, *read]) if read else files).digest
            except InputError:
                return None
            code += system.installed_digest if isinstance(system, PythonModel) else ""
        else:
            return None
        return digest(system.identity(), code).hex()[:16]


@lru_cache(maxsize=16)
def _plainly_read(source: bytes) -> list[str]:
    try:
        calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    except (SyntaxError, ValueError):
        return []
    return [name for call in calls for name in _read_by(call) if not os.path.isabs(name)]  # noqa: PTH117


def _read_by(call: ast.Call) -> Iterator[str]:
    """The file in a call such as open("rates.txt") or Path("rates.txt").read_text()."""
    if not _READS.fullmatch(getattr(call.func, "attr", getattr(call.func, "id", ""))):
        return
    owner = getattr(call.func, "value", None)
    arguments = [
        *(owner.args if isinstance(owner, ast.Call) else []),
        *call.args,
        *(one.value for one in call.keywords),
    ]
    texts = [one.value for one in arguments if isinstance(one, ast.Constant) and isinstance(one.value, str)]
    if texts and not any(re.fullmatch(r"[rbt]*[wax+][bt+]*", text) for text in texts[1:]):
        yield texts[0]
