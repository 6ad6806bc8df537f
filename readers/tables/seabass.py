"""NASA SeaBASS files, whose header lists the columns, their units and the mark for a missing value."""

import re

import numpy as np

from zoograze.abm.errors import InputError
from zoograze.readers.tables.numerals import to_number
from zoograze.readers.tables.table import Column, Table

_END = re.compile(r"^/end_header.*$", re.MULTILINE | re.IGNORECASE)


def is_seabass(text: str) -> bool:
    return text.lstrip()[:13].lower() == "/begin_header" and bool(_END.search(text))


def read_seabass(text: str) -> Table:
    header, body = _END.split(text, maxsplit=1)
    about = {name.lower(): value.strip() for name, value in re.findall(r"^/(\w+)=(.*)$", header, re.MULTILINE)}
    names, units = ([word.strip() for word in about.get(entry, "").split(",")] for entry in ("fields", "units"))
    rows = {
        number: re.split(r"\s*,\s*|\s+", line.strip())
        for number, line in enumerate(body.split("\n"), start=header.count("\n") + 1)
        if line.strip()
    }
    if not rows or len(units) != len(names):
        raise InputError("A SeaBASS file needs rows of data, and as many /units as /fields. Is it cut short?")
    for number, cells in rows.items():
        if len(cells) != len(names):
            raise InputError(f"Line {number} has {len(cells)} values, and /fields names {len(names)}. Correct it.")
    table = np.array(list(rows.values()), dtype=object)
    for entry, meaning in (("missing", ""), ("above_detection_limit", ""), ("below_detection_limit", "0")):
        if mark := about.get(entry):
            table[np.isin(table, [cell for cell in set(table.flat) if _same(cell, mark)])] = meaning
    columns = zip(names, units, table.T, strict=True)
    return Table(
        [Column.of(name, "" if unit == "none" else unit, cells) for name, unit, cells in columns],
        np.array(list(rows)),
        ".",
    )


def _same(cell: str, mark: str) -> bool:
    return cell == mark or (to_number(cell, ".") or cell) == to_number(mark, ".")
