"""A table of named columns, whatever file it came from."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from zoograze.abm.errors import InputError, suggest
from zoograze.readers.channels import Channel
from zoograze.readers.tables.numerals import decimal_mark, is_blank, is_number, span, to_number


def key(name: str) -> str:
    """A name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


@dataclass(frozen=True, eq=False)
class Column:
    """`heading` is as the file has it, and `name` is that without any units. `cells` are text, or floats."""

    heading: str
    name: str
    units: str
    cells: np.ndarray
    description: str = ""

    @classmethod
    def of(cls, name: str, units: str, cells: np.ndarray) -> Column:
        return cls(name, name, units, cells)

    @property
    def channel(self) -> Channel:
        return Channel(self.name, self.units, self.description)


@dataclass(frozen=True, eq=False)
class Table:
    """Cells are kept as text until a column is asked for, so a fault in an unused column does no harm."""

    columns: list[Column]
    lines: np.ndarray  #: each row's line in the file
    decimal: str | None  #: the decimal mark that the file shows, if it shows one

    def named(self, names: Iterable[str]) -> Column | None:
        """The column that has the earliest of these names."""
        return next((c for name in names for c in self.columns if key(c.name) == key(name)), None)

    def column(self, name: str) -> Column:
        """The column that a user asked for."""
        for same in (lambda c: name in (c.heading, c.name), lambda c: key(name) in (key(c.heading), key(c.name))):
            found = [column for column in self.columns if same(column)]
            if any(not np.array_equal(self.labels(column), self.labels(found[0])) for column in found):
                raise InputError(f"Several columns are called {name}. Give the whole heading, or rename one.")
            if found:
                return found[0]
        raise InputError(f"There is no column {name}. {suggest(name, (c.name for c in self.columns), 'columns')}")

    def numbers(self, column: Column, signed: bool = False) -> np.ndarray:
        """A column's values, with NaN where one is missing."""
        if column.cells.dtype.kind == "f":
            return column.cells
        distinct, first, inverse = np.unique(column.cells, return_index=True, return_inverse=True)
        shown = {mark for cell in distinct if (mark := decimal_mark(cell))}
        decimal = shown.pop() if len(shown) == 1 else self.decimal
        values = [to_number(cell, decimal or ".", signed) for cell in distinct]
        for row, cell, value in sorted(zip(first, distinct, values, strict=True)):
            if value is None:
                fix = "Use one decimal mark throughout." if is_number(cell) else "Correct it, or leave it empty."
                raise InputError(f"Line {self.lines[row]}: {cell!r} in {column.name} is not a number. {fix}")
            if decimal is None and "," in cell:
                raise InputError(
                    f"Line {self.lines[row]}: the comma in {cell!r} could mark decimals or thousands. "
                    "Save the file with decimal points and no digit grouping."
                )
        return np.array(values, dtype=float)[inverse]

    def labels(self, column: Column) -> np.ndarray:
        """A column as names of groups. `2`, `02` and `2.0` are the same name."""
        distinct, inverse = np.unique(column.cells, return_inverse=True)
        return np.array([self._label(str(cell)) for cell in distinct], dtype=object)[inverse]

    def _label(self, cell: str) -> str:
        if is_blank(cell):
            return ""
        value = to_number(cell, decimal_mark(cell) or self.decimal or ".", signed=True)
        return " ".join(cell.split()) if value is None or np.isnan(value) else f"{value:.15g}"

    def selected(self, choices: Mapping[str, str], assumptions: list[str]) -> Table:
        """Apply `--select`."""
        table = self
        for name, value in choices.items():
            table = table.rows(table.matching(table.column(name), value))
            assumptions.append(f"Selected the {table.lines.size:,} rows with {name} = {value}.")
        return table

    def matching(self, column: Column, value: str) -> np.ndarray:
        """Rows are picked by a value or a range `low:high`. Dates are picked by their start, or by index."""
        labels = self.labels(column)
        distinct = list(dict.fromkeys(labels))
        wanted = [label for label in distinct if label.casefold() == self._label(value).casefold()]
        if not wanted and re.match(r"\d{4}-\d\d", distinct[0]):
            by_index = value.isdecimal() and int(value) < len(distinct)
            wanted = [distinct[int(value)]] if by_index else [label for label in distinct if label.startswith(value)]
        if not wanted and (ends := span(value)):
            numbers = self.numbers(column, signed=True)
            wanted = list(labels[(numbers >= ends[0]) & (numbers <= ends[1])])
        if not wanted:
            raise InputError(f"No row has {column.name} = {value}. {suggest(value, distinct, 'values')}")
        chosen = set(wanted)
        return np.array([label in chosen for label in labels])

    def rows(self, chosen: np.ndarray) -> Table:
        return replace(
            self, columns=[replace(c, cells=c.cells[chosen]) for c in self.columns], lines=self.lines[chosen]
        )
