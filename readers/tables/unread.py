"""Formats that are known but not read, and what to export instead."""

import re

from zoograze.abm.errors import InputError

_AS_CSV = "a CSV table with a column of depth or pressure and one of chlorophyll"
_BY_FIRST_BYTES = {
    b"\xd0\xcf\x11\xe0": "It is an old .xls workbook. Save it as .xlsx or CSV.",
    b"SQLite format 3": (
        "It is an SQLite database, as an RBR .rsk file is, and is not read. "
        f"From Ruskin or pyRSKtools, export {_AS_CSV}."
    ),
    b"\x0e\x03\x13\x01": "It is an HDF4 file, which is not read. Download the netCDF version of the product.",
    b"MATLAB ": f"It is a MATLAB file, which is not read. With writetable, export {_AS_CSV}.",
}
_BY_TEXT = {
    r"^\s*ODF_HEADER\s*,?\s*$": (
        f"It is an ODF file (Fisheries and Oceans Canada), which is not read. "
        f"With read.odf in R's oce, export {_AS_CSV}."
    ),
    r"^\*IOS HEADER VERSION": (
        "It is an IOS file (Institute of Ocean Sciences), which is not read. "
        f"Download its netCDF version, or export {_AS_CSV}."
    ),
    r"^\* Sea-Bird(?s:.*)^\*END\*\s*^[0-9A-F]{20,}$": (
        "It is a raw Sea-Bird .hex file. Make a .cnv from it with SBE Data Processing's Data Conversion."
    ),
}


def refuse_known_bytes(start: bytes) -> None:
    for mark, message in _BY_FIRST_BYTES.items():
        if start.startswith(mark):
            raise InputError(message)


def refuse_known_text(text: str) -> None:
    for pattern, message in _BY_TEXT.items():
        if re.search(pattern, text[:30_000], re.MULTILINE):
            raise InputError(message)
