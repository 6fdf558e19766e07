"""Procedures by name: ours, and the user's own as `file.py:Class`."""

import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rsbench import procedures
from rsbench.errors import InputError
from rsbench.inputs.parameters import match_name
from rsbench.inputs.sections import Section
from rsbench.procedures.base import Procedure
from rsbench.simulators.identity import object_digest
from rsbench.simulators.user_files import UserFiles, attribute_of, files_of, installed_digest
from rsbench.systems.entries import IN_MEMORY

_EXPORTED = [getattr(procedures, name) for name in procedures.__all__]
PROCEDURES: dict[str, type[Procedure]] = {
    kind.name: kind for kind in _EXPORTED if issubclass(kind, Procedure) and kind is not Procedure
}


@dataclass(frozen=True)
class NamedProcedure:
    """A procedure as plain data, from which any worker can build it."""

    name: str
    settings: dict[str, Any]
    files: UserFiles | None = None
    in_memory: Any = None  # the class itself, if the running script or notebook defines it

    @classmethod
    def find(cls, section: Section, folder: Path) -> "NamedProcedure":
        """The procedure that the section names, as yet without settings. A user's file is imported."""
        if "name" not in section:
            raise section.error("name", f"missing. Expected one of: {', '.join(PROCEDURES)}")
        name = str(section["name"])
        with section.blame("name"):
            if ":" not in name:
                return cls(match_name(name, PROCEDURES), {})
            if name.startswith(IN_MEMORY):
                found = cls(name, {}, in_memory=attribute_of(sys.modules["__main__"], name))
            else:
                found = cls(name, {}, UserFiles.gather(folder, files_of(name, folder)))
            if not (isinstance(found.kind, type) and issubclass(found.kind, Procedure)):
                raise InputError("is not a subclass of rsbench.Procedure")
            if found.kind.__abstractmethods__:
                raise InputError("has no method run(self, streams, task)")
        return found

    @property
    def kind(self) -> type[Procedure]:
        kind: type[Procedure] = self.in_memory or (self.files.load(self.name) if self.files else PROCEDURES[self.name])
        return kind

    def configured(self, section: Section) -> "NamedProcedure":
        """With the section's parameters validated, and the defaults filled in."""
        return replace(self, settings=self.kind.read(section).settings())

    def build(self) -> Procedure:
        return self.kind.model_validate(self.settings)

    def fingerprint(self) -> str:
        if self.in_memory:
            return object_digest(self.in_memory)
        return self.files.digest + installed_digest(self.name) if self.files else ""
