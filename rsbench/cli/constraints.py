"""`--constraint`: a limit as it is typed on the command line."""

import re
from collections.abc import Sequence

from rsbench.errors import InputError

_LIMIT = re.compile(r"(?P<measure>.+?)\s*(?P<side>[<>])=\s*(?P<bound>.+?)(?:\s*(?:\+-|±)\s*(?P<tolerance>.+))?")


def constraints_of(flags: Sequence[str]) -> dict[str, dict[str, str]] | None:
    """The `constraints` of a config that say the same as flags such as `cost<=72` and `cost<=72+-1`."""
    constraints: dict[str, dict[str, str]] = {}
    for flag in flags:
        found = _LIMIT.fullmatch(flag.strip())
        if not found:
            raise InputError(
                f"--constraint: {flag}: expected a limit such as 'cost<=72', or 'cost<=72+-1' with a tolerance"
            )
        own = constraints.setdefault(found["measure"], {})
        side = "max" if found["side"] == "<" else "min"
        if side in own:
            raise InputError(f"--constraint: {flag}: '{found['measure']}' already has a limit on that side")
        own[side] = found["bound"]
        if found["tolerance"]:
            own["tolerance"] = found["tolerance"]
    return constraints or None
