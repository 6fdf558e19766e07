"""Opening a user's text file, whatever saved it."""

import codecs
import re
from pathlib import Path
from typing import TextIO

from rsbench.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
MIXED = "utf-8 or else cp1252"  # for Windows files, and for UTF-8 with a stray byte from one


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(MIXED, _as_code_page)


def require_file(path: Path, most_bytes: int) -> None:
    """Refuse anything but a readable file within the size limit."""
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(f"{path}: not a regular file")
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if size > most_bytes:
        raise InputError(f"{path}: {size:,} bytes is over the limit of {most_bytes:,}")


def detect_encoding(path: Path) -> str:
    """The encoding that the file marks; else UTF-8 if it is valid; else MIXED."""
    with path.open("rb") as file:
        block = file.read(1 << 16)
        for mark, encoding in _MARKS:
            if block.startswith(mark):
                return encoding
        if block.count(0) > len(block) // 4:  # UTF-16 without a mark
            return "utf-16-le" if block[1::2].count(0) > block[::2].count(0) else "utf-16-be"
        if b"\0" in block:
            raise InputError(f"{path}: not a text file")
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while block:
                if not block.isascii() or decoder.getstate()[0]:
                    decoder.decode(block)
                block = file.read(1 << 20)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return MIXED
    return "utf-8"


def looks_western(text: str) -> bool:
    """Whether text that was read as cp1252 is likely to be so.

    Western words have an accent here and there. Another script comes out as long runs of accents and odd signs.
    """
    for word in re.findall(r"\S*[^\x00-\x7f]\S*", text):
        letters = word.strip("“”„‘’«»¿¡…").translate(dict.fromkeys(map(ord, "°±µ×–—€£§²³’·½")))
        if not re.fullmatch(r"[\x00-\x7fÀ-ÏÑ-ÖØ-Üß-ïñ-öø-üœŒšŠžŽ]*", letters) or re.search(r"[^\x00-\x7f]{3}", word):
            return False
        if len(word) > 1 and not re.search(r"[\x00-\x7f]", word):
            return False
    return True


def open_text(path: Path, encoding: str | None = None) -> TextIO:
    """Open with any line endings. A byte that cannot be decoded never becomes a digit."""
    try:
        encoding = encoding or detect_encoding(path)
        if encoding == MIXED:
            return path.open(encoding="utf-8", errors=MIXED)
        return path.open(encoding=encoding, errors="replace")
    except LookupError:
        raise InputError(f"encoding: {encoding}: no such encoding") from None
