"""Sea-Bird files: scans in a .cnv, and bottles in a .btl. Their columns are eleven characters wide."""

import re

import numpy as np

from zoograze.abm.errors import InputError
from zoograze.readers.tables.numerals import is_number
from zoograze.readers.tables.table import Column, Table

_WIDTH = 11
_NAME = re.compile(r"^#\s*name\s+\d+\s*=\s*([^:\n]+):?(.*)$", re.MULTILINE)
_END = re.compile(r"^\*END\*.*$", re.MULTILINE)
_BOTTLE_HEADINGS = re.compile(r"^[ \t]*(?:Bottle|Btl)\w*[ \t].*?\bDate(.*)$", re.MULTILINE | re.IGNORECASE)
_BOTTLE = re.compile(r"\s*(\d+)\s.*?([A-Za-z]{3}) +(\d\d?) +(\d{4})(.*?)\s*\(avg\)\s*", re.IGNORECASE)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
#: A bottle file gives no units, but Sea-Bird's name for a channel fixes them.
_UNITS = {r"wetstar\d?|fleco-afl\d?": "mg/m^3", r"flc\d?": "ug/l", r"v\d+": "V"}


def is_seabird(text: str) -> bool:
    return bool(_END.search(text) and _NAME.search(text))


def read_seabird(text: str) -> Table:
    header, body = _END.split(text, maxsplit=1)
    if re.search(r"file_type\s*=\s*binary", header):
        raise InputError("It is a binary .cnv file. Convert it to ASCII with SBE Data Processing's Translate.")
    names, rows, lines = _NAME.findall(header), [], []
    for number, line in enumerate(body.split("\n"), start=header.count("\n") + 1):
        cells = _cells(line, len(names))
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
        columns.append(Column(name.strip(), name.strip(), units[1] if units else _units_of(name), cells, description))
    return Table([*columns, *_latitude(header, len(rows))], np.array(lines), ".")


def is_bottle_file(text: str) -> bool:
    headings = _BOTTLE_HEADINGS.search(text[:200_000])
    return headings is not None and "(avg)" in text[headings.end() :].lower()


def read_bottle_file(text: str) -> Table:
    """Each bottle's `(avg)` row. The rows under it hold the time of day, and the spread of the scans."""
    headings = _BOTTLE_HEADINGS.search(text)
    assert headings is not None
    header, lines = text[: headings.start()], text.split("\n")
    names = headings[1].split()
    if any(len(name) > _WIDTH for name in names):  # long names run together
        names = _fixed_width(headings[1])
    rows, numbers = [], []
    for number, line in enumerate(lines, start=1):
        if number <= header.count("\n") + 1 or not re.search(r"\(avg\)|[A-Za-z]{3} +\d\d? +\d{4}", line, re.IGNORECASE):
            continue
        bottle = _BOTTLE.fullmatch(line)
        cells = _cells(bottle[5], len(names)) if bottle else []
        if not bottle or len(cells) != len(names) or bottle[2].lower() not in _MONTHS:
            raise InputError(
                f"Line {number} is not a bottle, a date and {len(names)} values. Is it cut short? "
                "Write the file again with SBE Data Processing's Bottle Summary."
            )
        date = f"{bottle[4]}-{_MONTHS.index(bottle[2].lower()) + 1:02}-{int(bottle[3]):02}"
        clock = re.search(r"\d\d:\d\d:\d\d", "".join(lines[number : number + 1]))
        rows.append([bottle[1], f"{date}T{clock[0]}" if clock else date, *cells])
        numbers.append(number)
    table = np.array(rows, dtype=object)
    columns = [
        Column.of(name, _units_of(name), cells) for name, cells in zip(["Bottle", "Date", *names], table.T, strict=True)
    ]
    note = "It is a Sea-Bird bottle file. Each bottle's (avg) row is used."
    return Table([*columns, *_latitude(header, len(rows))], np.array(numbers), ".", (note,))


def _cells(line: str, count: int) -> list[str]:
    """Wide values run together, and are then told apart by their place."""
    return line.split() if len(line.split()) == count else _fixed_width(line)


def _fixed_width(line: str) -> list[str]:
    return [line[at : at + _WIDTH].strip() for at in range(0, len(line.rstrip()), _WIDTH)]


def _units_of(name: str) -> str:
    return next((units for pattern, units in _UNITS.items() if re.fullmatch(pattern, name.strip().lower())), "")


def _latitude(header: str, rows: int) -> list[Column]:
    """The header's latitude as a column, if it gives one."""
    place = re.search(r"Latitude\s*[=:]\s*(\d+)\s+(\d+\.?\d*)\s*([NS])", header)
    if not place:
        return []
    latitude = (int(place[1]) + float(place[2]) / 60) * (-1 if place[3] == "S" else 1)
    return [Column.of("latitude", "", np.full(rows, latitude))]
