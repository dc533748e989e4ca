"""The layout of a CSV file whose header names the inputs."""

import re
from collections.abc import Collection, Sequence

from ..._support.checks import brief
from .cells import (
    ONE_COLUMN,
    TIME_UNIT,
    Layout,
    cell_at,
    has_numbers,
    is_comment,
    is_failed_value,
    is_value,
    row,
    split,
    titles_in,
    value_places,
)
from .columns import Request, bare_title, places_of
from .decimals import is_number

_MOST_UNIT_ROWS = 3
_X_AXIS = re.compile(rf"x\W+(?:{TIME_UNIT})\W*", re.IGNORECASE)
_QUANTITY = re.compile(r"(?<![\w^-])\d(?!/)")  # as in <0.1, but not in m/s^2 or 1/min
_CHANNEL = re.compile(r"ch(?:annel)? ?\d.*", re.IGNORECASE)


def find_header(top: Sequence[str], request: Request, delimiter: str, width: int) -> Layout | None:
    """The line that names the most inputs; and of those the last above the data, as a title may name one."""
    best: Layout | None = None
    between: list[list[str]] = []  # the rows below `best` that have numbers in its columns
    for number, line in enumerate(top, 1):
        cells = row(line, best.delimiter) if best else []
        is_data = best is not None and has_numbers(cells, best.places.values())
        if best and is_data and is_value(cells[0]) and len(best.places) == len(request.names):
            break
        try:
            own = _as_header(line, number, request, delimiter, width)
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
        if not own or (best and len(own.places) < len(best.places)):
            between += [cells] * is_data
            continue
        is_again = (
            best and len(own.places) == len(best.places) and (own.heads == best.heads or not is_comment(line))
        )
        if is_again and between:
            below = value_places(_first_data(top[number:], own))
            if not below or any(value_places(each) == below for each in between):
                break  # The header has come again.
        best, between = own, []
    return best


def _as_header(line: str, number: int, request: Request, delimiter: str, width: int) -> Layout | None:
    def parted_by(each: str) -> Layout:
        titles = titles_in(line, each)
        each = each if each in line else ONE_COLUMN
        return Layout(each, number, len(titles), places_of(request, titles), [titles])

    # Where the data and this line have another delimiter, a comma belongs to a title.
    has_other = delimiter in ("\t", ";") and len(split(line, delimiter)) > 1
    has_other &= not re.search(rf",\s*{delimiter}", line)
    found = max(
        map(parted_by, "\t;" if has_other else ",\t;"),
        key=lambda own: (len(own.places), own.width, own.delimiter == delimiter, bool(own.delimiter)),
    )
    # Any title may have spaces or bars, so they part a header only as they part the data.
    if delimiter in (" ", "|") and len(titles_in(line, delimiter)) == width > 1:
        found = max(found, parted_by(delimiter), key=lambda own: (len(own.places), own.width))
    # A title that is a number is not to be found in the data.
    is_data = number > 1 and found.places and all(map(is_value, found.heads[0]))
    return found if found.places and not is_data else None


def below_header(top: Sequence[str], header: Layout, request: Request) -> Layout:
    """Pass over the rows of units."""
    start, heads, wanted = header.start, list(header.heads), list(header.places.values())
    most_heads = 1 + (_MOST_UNIT_ROWS if header.width > 1 else 1)
    for number, line in enumerate(top[start:], start + 1):
        if cells := row(line, header.delimiter):
            if len(heads) == most_heads or not _is_units(cells, _first_data(top[number:], header), wanted):
                break
            start, heads = number, [*heads, cells]
    # A scope calls its time axis X, which is also the commonest name for an input.
    axis = " ".join(bare_title(cells[0]) for cells in heads[:2] if cells)
    is_axis = _X_AXIS.fullmatch(axis) or (axis == "X" and _CHANNEL.fullmatch(cell_at(heads[0], 1)))
    for name, at in header.places.items():
        if is_axis and not at and len(header.places) < header.width and name not in request.titles:
            raise ValueError(
                f"line {header.start}: the column {brief(heads[0][0])} is a time axis; pick the signal, "
                f"as in --column '{name}={heads[0][1]}' or --input _,{name}=FILE"
            )
    return header._replace(start=start, heads=heads)


def _is_units(cells: Sequence[str], data: Sequence[str], wanted: Collection[int]) -> bool:
    """Whether the row has words where the data below it has values."""
    own = [cell_at(cells, at) for at in wanted]
    # Some scopes list their settings to the left of an empty column.
    left = max((at for at in range(1, min(wanted)) if not cell_at(cells, at)), default=0)
    others = [cell_at(cells, at) for at in value_places(data) - {*wanted} if at >= left]
    if any(map(is_value, others)):
        return False
    if any(cell and (not cell.strip("-") or not is_failed_value(cell)) for cell in others):
        return not any(is_number(cell) and cell != "1" for cell in own)  # 1 is the unit of a ratio.
    return any(own) and not any(is_value(x) or is_failed_value(x) or _QUANTITY.search(x) for x in own)


def _first_data(lines: Sequence[str], header: Layout) -> list[str]:
    rows = (row(line, header.delimiter) for line in lines)
    return next((cells for cells in rows if has_numbers(cells, header.places.values())), [])
