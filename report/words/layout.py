"""The shape that the answers about a user's own files share."""

from collections.abc import Iterable, Sequence


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Indented lines with their columns in line."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def answer(finding: str, figures: Sequence[str], reach: Iterable[str], warnings: Iterable[str]) -> str:
    """The finding, its figures, how far they reach, and a line for each warning."""
    parts = [finding], figures, [*reach, *(f"Warning: {warning}" for warning in warnings)]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)
