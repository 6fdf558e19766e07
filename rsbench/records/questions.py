"""A table that could be read in more than one way."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rsbench.errors import InputError


class Offer(NamedTuple):
    """Flags that might answer a question. They are tried before a user is shown them."""

    flags: Mapping[str, Any]
    condition: str = ""  # under which they are right, such as "if each row is a system"


class Unclear(InputError):
    """The `problem` with reading a table, some `offers` to solve it, and the likely `roles` of its columns by name."""

    def __init__(self, problem: str, offers: Sequence[Offer] = (), roles: Mapping[str, str] | None = None) -> None:
        super().__init__(problem)
        self.offers = offers
        self.roles = roles or {}
