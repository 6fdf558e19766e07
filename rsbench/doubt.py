"""What stands in place of a guarantee."""

from typing import NamedTuple


class Doubt(NamedTuple):
    """A reason not to trust an answer. One that is `decisive` bears on which system is best."""

    reason: str
    decisive: bool = False
