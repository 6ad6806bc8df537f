"""Text as people save it: any common encoding, with or without a byte-order mark, and any line ends."""

import codecs
import re
import unicodedata
from pathlib import Path

from zoograze.abm.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path, count: int) -> bytes:
    """The first `count` bytes of a file."""
    if not path.is_file():
        state = "is a folder, not a file" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {state}. Check the path.")
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def read_text(path: Path, limit: int) -> str:
    """A file's text, with every line ended by a line feed. `limit` is its largest size in bytes."""
    if path.is_file() and (size := path.stat().st_size) > limit:
        raise InputError(
            f"{path} is {size / 1e6:,.0f} MB, and such a file may be at most {limit / 1e6:,.0f} MB. "
            "Save the part that you need as a file of its own."
        )
    raw = read_bytes(path, limit)
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path} is not a text file. Save it as plain text.")
    text = unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\xa0", " ").rstrip("\0\x1a"))
    return re.sub(r"\r*\n|\r", "\n", text)


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    start = raw[:400]
    if start[1::2].count(0) > len(start) / 3:
        return "utf-16-le"
    return "utf-16-be" if start[0::2].count(0) > len(start) / 3 else "utf-8"
