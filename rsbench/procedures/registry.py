"""Procedures by name: ours, and the user's own as `file.py:Class`."""

import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rsbench.errors import InputError
from rsbench.inputs.parameters import match_name
from rsbench.inputs.sections import Section
from rsbench.procedures.auto import Auto
from rsbench.procedures.base import Procedure
from rsbench.procedures.batch_mcb import BatchMCB
from rsbench.procedures.bwm import BWM
from rsbench.procedures.doubling import Doubling
from rsbench.procedures.dudewicz_dalal import DudewiczDalal
from rsbench.procedures.equal import Equal
from rsbench.procedures.halving import Halving
from rsbench.procedures.kn import KN, KNPlus
from rsbench.procedures.kn_plus_plus import KNPlusPlus
from rsbench.procedures.kt import KT
from rsbench.procedures.nsgs import NSGS
from rsbench.procedures.ocba import OCBA
from rsbench.procedures.paulson import Paulson
from rsbench.procedures.qin import QINInterval
from rsbench.procedures.qin_select import QINSelect
from rsbench.procedures.quantile_mcb import QuantileMCB
from rsbench.procedures.regenerative_mcb import STSMCB, RegenerativeMCB
from rsbench.procedures.rinott import Rinott
from rsbench.procedures.whole_record import WholeRecord
from rsbench.simulators.entries import IN_MEMORY
from rsbench.simulators.identity import object_digest
from rsbench.simulators.user_files import UserFiles, attribute_of, files_of, installed_digest

_ALL: tuple[type[Procedure], ...] = (
    Auto,
    WholeRecord,
    KN,
    KNPlus,
    KNPlusPlus,
    BWM,
    QINSelect,
    QINInterval,
    DudewiczDalal,
    BatchMCB,
    RegenerativeMCB,
    STSMCB,
    Rinott,
    NSGS,
    Paulson,
    Doubling,
    KT,
    Equal,
    OCBA,
    Halving,
    QuantileMCB,
)
PROCEDURES = {procedure.name: procedure for procedure in _ALL}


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
