"""Text as people save it: any common encoding, with or without a byte-order mark, and any line ends."""

import bz2
import codecs
import gzip
import re
import unicodedata
import zlib
from pathlib import Path
from typing import Any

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
    raw = _unpacked(path, limit) or read_bytes(path, limit)
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path} is not a text file. Save it as plain text.")
    text = unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\xa0", " ").rstrip("\0\x1a"))
    return re.sub(r"\r*\n|\r", "\n", text)


def _unpacked(path: Path, limit: int) -> bytes | None:
    """What a gzip or bzip2 file holds; None for any other."""
    start = read_bytes(path, 4)
    opener: Any
    if start.startswith(b"\x1f\x8b"):
        opener = gzip.open
    elif re.match(rb"BZh\d", start):
        opener = bz2.open
    else:
        return None
    try:
        with opener(path) as file:
            raw: bytes = file.read(limit + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} is damaged or cut short ({error}). Copy or download it again.") from None
    if len(raw) > limit or b"\0\0\0\0" in raw[:4096]:
        raise InputError(f"{path} holds something other than text of at most {limit / 1e6:,.0f} MB. Unpack it first.")
    return raw


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    start = raw[:400]
    if start[1::2].count(0) > len(start) / 3:
        return "utf-16-le"
    return "utf-16-be" if start[0::2].count(0) > len(start) / 3 else "utf-8"
