"""Whether a procedure can be used on the systems that it is given."""

from collections.abc import Sequence

from rsbench.errors import BadValue
from rsbench.procedures.base import Procedure
from rsbench.simulators.system import BuiltIn, System


def require_cycles(procedure: Procedure, systems: Sequence[System]) -> None:
    """Refuse a regenerative procedure on a system whose cycles are not known."""
    for system in systems:
        if procedure.needs_cycles and not system.regenerates:
            if isinstance(system, BuiltIn):
                reason = f"{system.process.name} never returns to a fixed state, so it has none; use sts-mcb"
            else:
                reason = f"system '{system.name}' does not say where they start; give it `regenerates_at`"
            raise BadValue("name", f"it needs regenerative cycles, and {reason}")
