"""Sea-Bird .cnv files, whose columns are named in the header and are eleven characters wide."""

import re

import numpy as np

from zoograze.abm.errors import InputError
from zoograze.readers.tables.numerals import is_number
from zoograze.readers.tables.table import Column, Table

_WIDTH = 11
_NAME = re.compile(r"^#\s*name\s+\d+\s*=\s*([^:\n]+):?(.*)$", re.MULTILINE)
_END = re.compile(r"^\*END\*.*$", re.MULTILINE)


def is_seabird(text: str) -> bool:
    return bool(_END.search(text) and _NAME.search(text))


def read_seabird(text: str) -> Table:
    header, body = _END.split(text, maxsplit=1)
    if re.search(r"file_type\s*=\s*binary", header):
        raise InputError("It is a binary .cnv file. Convert it to ASCII with SBE Data Processing's Translate.")
    names, rows, lines = _NAME.findall(header), [], []
    for number, line in enumerate(body.split("\n"), start=header.count("\n") + 1):
        cells = line.split()
        if len(cells) != len(names):  # wide values run together
            cells = [line[at : at + _WIDTH].strip() for at in range(0, len(line.rstrip()), _WIDTH)]
        if not any(map(is_number, cells)):
            continue
        if len(cells) != len(names):
            raise InputError(
                f"Line {number} has {len(cells)} values, and the header names {len(names)}. Is it cut short?"
            )
        rows.append(cells)
        lines.append(number)
    if not rows:
        raise InputError("It has a header but no scans.")
    table = np.array(rows, dtype=object)
    if bad := re.search(r"bad_flag\s*=\s*(\S+)", header):
        missing = table == bad[1]
        flagged = missing[:, [name.strip() == "flag" for name, _ in names]].any(axis=1)
        table[missing | flagged[:, None]] = ""
    columns = []
    for (name, description), cells in zip(names, table.T, strict=True):
        units = re.search(r"\[(.*?)\]", description)
        columns.append(Column(name.strip(), name.strip(), units[1] if units else "", cells, description))
    if place := re.search(r"Latitude\s*[=:]\s*(\d+)\s+(\d+\.?\d*)\s*([NS])", header):
        latitude = (int(place[1]) + float(place[2]) / 60) * (-1 if place[3] == "S" else 1)
        columns.append(Column.of("latitude", "", np.full(len(rows), latitude)))
    return Table(columns, np.array(lines), ".")
