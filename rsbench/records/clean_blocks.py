"""The clean lines of a large file, by pandas' parser, with exactly the values that Python's `float` gives.

Before version 3.1, pandas' quick conversion gathers the digits in a double, and multiplies or divides once by a power
of ten. That rounds correctly while both are exact: up to 15 digits, and powers up to 10²². Other numbers get its slow,
exact conversion.
"""

import io
from collections import deque
from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from rsbench import limits

_THREADS = 2  # pandas' parser leaves Python free, so these parse the next blocks while one is being stored
_EXACT_DIGITS = 15
_EXACT_SIZES = (1e-7, 1e15)  # of a number with so few digits, between which its power of ten is exact


@dataclass(frozen=True)
class Texts:
    """A column of text: its distinct `texts`, and for each row a place among them."""

    codes: np.ndarray
    texts: list[str]

    def __len__(self) -> int:
        return len(self.codes)


Columns = list[np.ndarray | Texts]


def with_clean_columns(
    blocks: Iterable[tuple[int, str]], is_text: Sequence[bool], delimiter: str, mark: str, shortest: float
) -> Generator[tuple[int, str, Columns | None], None, None]:
    """Each numbered block in order, with its columns if it is clean and has at least `shortest` characters."""
    ahead: deque[tuple[int, str, Future[Columns | None] | None]] = deque()

    def oldest() -> tuple[int, str, Columns | None]:
        number, text, parsing = ahead.popleft()
        return number, text, parsing.result() if parsing else None

    with ThreadPoolExecutor(_THREADS) as threads:
        for number, text in blocks:
            is_large = len(text) >= shortest
            parsing = threads.submit(clean_columns, text, is_text, delimiter, mark) if is_large else None
            ahead.append((number, text, parsing))
            if len(ahead) > _THREADS:
                yield oldest()
        while ahead:
            yield oldest()


def clean_columns(text: str, is_text: Sequence[bool], delimiter: str, mark: str) -> Columns | None:
    """None unless every line is a whole row with a plain number in each numeric column."""
    content = text.encode(errors="replace")
    if all(is_text) or delimiter == mark or b"\0" in content:
        return None
    if mark == ",":
        if any(is_text) or b"." in content:  # a comma in a text would change, and a point be taken for a decimal mark
            return None
        content = content.replace(b",", b".")
    columns = _exact_columns(content, is_text, delimiter)
    lines = np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n")) + (not content.endswith(b"\n"))
    return columns if columns and len(columns[0]) == lines and all(map(_is_plain, columns)) else None


def _exact_columns(content: bytes, is_text: Sequence[bool], delimiter: str) -> Columns | None:
    import pandas as pd

    if tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1):
        return _parsed(content, is_text, delimiter)
    if not _has_long_numbers(content):
        columns = _parsed(content, is_text, delimiter)
        sizes = (np.abs(values[values != 0]) for values in columns or () if not isinstance(values, Texts))
        if all(((_EXACT_SIZES[0] <= own) & (own <= _EXACT_SIZES[1])).all() for own in sizes):
            return columns
    return _parsed(content, is_text, delimiter, float_precision="round_trip")


def _has_long_numbers(content: bytes) -> bool:
    """Whether some stretch of digits and decimal marks is longer than the digits that a double holds exactly."""
    codes = np.frombuffer(content, np.uint8)
    run = (codes - np.uint8(ord("0")) < 10) | (codes == ord("."))
    for shift in (1, 2, 4, _EXACT_DIGITS - 7):  # each step doubles the length of the stretches that are marked
        run = run[shift:] & run[:-shift]
    return bool(run.any())


def _parsed(content: bytes, is_text: Sequence[bool], delimiter: str, **options: Any) -> Columns | None:
    import pandas as pd

    try:
        frame = pd.read_csv(
            io.BytesIO(content),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            dtype={place: object if text else np.float64 for place, text in enumerate(is_text)},
            na_filter=False,
            skipinitialspace=True,
            **options,
        )
    except ValueError:
        return None
    if frame.shape[1] != len(is_text):
        return None
    columns: Columns = []
    for (_, column), text in zip(frame.items(), is_text, strict=True):
        if text:  # not as pandas' own categories, which would turn names such as 1.10 into numbers
            codes, texts = pd.factorize(column.to_numpy())
            columns.append(Texts(codes, texts.tolist()))
        else:
            columns.append(column.to_numpy())
    return columns


def _is_plain(values: np.ndarray | Texts) -> bool:
    """Finite numbers; or texts that start no comment, and have no quotation mark that two parsers might dispute."""
    if isinstance(values, Texts):
        disputed = any(text.startswith(("#", "%", "/")) or '"' in text for text in values.texts)
        return not disputed and bool(values.codes.min() >= 0)
    return bool(np.abs(values).max() <= limits.MAGNITUDE)
