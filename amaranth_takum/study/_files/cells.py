"""The lines of a CSV file: their cells, what each looks like, and which delimiter parts them."""

import csv
import itertools
import re
import statistics
from collections.abc import Collection, Sequence
from typing import NamedTuple

from .columns import bare_title
from .decimals import is_number

ONE_COLUMN = ""  # in place of a delimiter
TIME_UNIT = r"[munp\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}]?s(?:ec(?:ond)?s?)?|sequence"
_VOTING_LINES = 5
_VALUE = re.compile(r"(?!1/[^\W\d])\[?[+\-\N{MINUS SIGN}]?[.,]?\d")  # 1/min is a unit.
_DATE, _TIME = r"\d+[-/.]\d+[-/.]\d+", r"\d+:\d+(?::\d+)?(?:[.,]\d+)?(?:Z|[+-][\d:]+| [AP]M)?"
_TIMESTAMP = re.compile(rf"{_DATE}|(?:{_DATE}[ T])?{_TIME}")
_NO_READING = re.compile(
    r"[+-]?(?:nan|inf|infinity|\N{INFINITY})|#[^ ].*[!?]|#?n[/.]?[av]\.?|<na>|null|none|missing|err(?:or)?"
    r"|o\.?l|ovf|over(?:load|flow|range| range)?|[-?*]+",
    re.IGNORECASE,
)


class Layout(NamedTuple):
    delimiter: str
    start: int  # how many lines lie above the data
    width: int
    places: dict[str, int]
    heads: list[list[str]]  # the titles, and any rows of units


def dialect(delimiter: str) -> str:
    """For `csv`. A comma in a lone column is a decimal one."""
    return delimiter or ";"


def split(line: str, delimiter: str) -> list[str]:
    """The cells, up to the last that is not empty."""
    try:
        cells = next(csv.reader([line], delimiter=dialect(delimiter), skipinitialspace=True), [])
    except csv.Error:
        return []
    return trimmed(cells)


def trimmed(cells: Sequence[str]) -> list[str]:
    stripped = [cell.strip() for cell in cells]
    while stripped and not stripped[-1]:
        stripped.pop()
    return stripped


def cell_at(cells: Sequence[str], at: int) -> str:
    return cells[at] if at < len(cells) else ""


def is_comment(line: str) -> bool:
    """With no space, it may be a spreadsheet's #N/A."""
    return line.startswith("# ") or line.rstrip() == "#"


def is_value(cell: str) -> bool:
    """Whether it starts as a number, a date or a time does."""
    return bool(_VALUE.match(cell)) or is_number(cell)


def is_failed_value(cell: str) -> bool:
    """Whether it is a word that stands for a reading that is missing."""
    return bool(_NO_READING.fullmatch(cell))


def value_places(cells: Sequence[str]) -> set[int]:
    return {at for at, cell in enumerate(cells) if is_value(cell)}


def data_shape(lines: Sequence[str]) -> tuple[str, int]:
    """The delimiter and the count of cells in the last lines with numbers, which are past any preamble."""

    def last_shapes(among: Sequence[str]) -> list[tuple[str, int]]:
        shapes = (_shape(line) for line in reversed(among) if not is_comment(line))
        return list(itertools.islice(filter(None, shapes), _VOTING_LINES))

    # Words in a preamble or a footer would suggest spaces, so lines that start with a value come first.
    votes = last_shapes([line for line in lines if _VALUE.match(line.lstrip('" \t'))]) or last_shapes(lines)
    delimiter = statistics.mode([x for x, _ in votes] or [ONE_COLUMN])
    return delimiter, statistics.mode([width for x, width in votes if x == delimiter] or [1])


def _shape(line: str) -> tuple[str, int] | None:
    splits = {x: split(line, x) for x in "\t;|, " if x in line.strip(" \n")}
    splits = {x: cells for x, cells in splits.items() if any(map(is_number, cells))}
    if ", " in line:
        splits.pop(" ", None)
    if not splits:
        return (ONE_COLUMN, 1) if any(map(is_number, split(line, ONE_COLUMN))) else None

    def share_of_values(delimiter: str) -> float:
        cells = splits[delimiter]
        return sum(not x or is_number(x) or bool(_TIMESTAMP.fullmatch(x)) for x in cells) / len(cells)

    # Only a comma and a space can also stand within a value.
    best = next((x for x in splits if x not in ", "), None) or max(splits, key=share_of_values)
    return best, len(splits[best])


def row(line: str, delimiter: str) -> list[str]:
    return [] if is_comment(line) else split(line, delimiter)


def titles_in(line: str, delimiter: str) -> list[str]:
    """Among spaces, a unit in brackets belongs to the title before it."""
    if delimiter != " ":
        return split(line, delimiter)
    return [title.strip('"') for title in re.findall(r'"[^"]*"|\S+(?: [(\[]\S*[)\]])?', bare_title(line))]


def has_numbers(cells: Sequence[str], wanted: Collection[int]) -> bool:
    """In each wanted column, or anywhere if none is."""
    return all(is_number(cell_at(cells, at)) for at in wanted) if wanted else any(map(is_number, cells))
