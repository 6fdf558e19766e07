"""What running a live model has shown about it, beside its values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from rsbench.arrays import Floats

MOST_DOUBTED = 4  # numbers in a returned list that are doubted whenever their positions differ


@dataclass(frozen=True)
class Difference:
    """A result that came out differently when it was computed again.

    Attributes
    ----------
    what : str
        Which result of the `system` it is.
    spread : float
        How much such results vary from seed to seed.
    failure : str
        Why there was no result the second time, if there was none.
    was_stored : bool
        Whether the first result came from `--out`.
    cause : str
        "chance" if no two computations agree; "file" if the model changes a `file` that it reads; "new file" if
        it came out differently without a `file` that the selection made; and otherwise "company", since clean
        processes agree with each other.
    """

    system: str
    what: str
    first: float
    again: float
    spread: float = 0.0
    failure: str = ""
    was_stored: bool = False
    cause: Literal["company", "chance", "file", "new file"] = "company"
    file: str = ""


@dataclass(frozen=True)
class ModelFacts:
    """Systems are given by name.

    Attributes
    ----------
    carrier : str or None
        A system whose model carries from call to call something that acts as a source of randomness would.
    own_stream : str or None
        A system that ignores its seed, and whose results began again in each process.
    shared_file : (str, str, str) or None
        A file that one system reads and another writes, with the reader and the writer.
    skipped : mapping
        If any replication had no value: for each system, the best first, how many were kept and how many skipped.
    rows_left_out : mapping
        The share of a system's returned rows that had no value.
    short_rows : mapping
        For a system that always returns a list of the same few numbers, a row for each replication.
    """

    difference: Difference | None = None
    carrier: str | None = None
    own_stream: str | None = None
    shared_file: tuple[str, str, str] | None = None
    skipped: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    rows_left_out: Mapping[str, float] = field(default_factory=dict)
    short_rows: Mapping[str, Floats] = field(default_factory=dict)
