"""What `select` returns."""

from rsbench.selection.answer import Answer, Status, SystemResult
from rsbench.selection.views.text import describe

__all__ = ["Selection", "Status", "SystemResult"]


class Selection(Answer):
    __doc__ = f"{Answer.__doc__}\n    `str()` gives it in plain words."

    def __str__(self) -> str:
        return describe(self)
