"""The layout of a CSV file whose columns are picked by position. Its values show where the data starts."""

import itertools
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
    titles_in,
    value_places,
)
from .columns import Request
from .decimals import is_number

_MOST_HEADS = 4
_AXIS_TITLE = re.compile(r"[tx]|(?:time|zeit|dat[eu]|index|sample|source|x-).*", re.IGNORECASE)
_UNIT = re.compile(
    rf"[(\[].*|\S*[/%^\N{{DEGREE SIGN}}]\S*|{TIME_UNIT}|volts?|amp(?:ere)?s?|ohms?|min|rpm|deg\w*|dB\w?"
    r"|[mkuc]?(?:[vawgmnkh]|hz|pa|bar)|avg|smp",
    re.IGNORECASE,
)


def by_position(top: Sequence[str], delimiter: str, width: int, request: Request) -> Layout:
    places = request.positions
    if len(request.names) == 1 and delimiter == "," and _has_decimal_commas(top):
        delimiter, width = ONE_COLUMN, 1
    start = _start(top, delimiter, width, places.values())
    heads, rows = _heads(top, delimiter, start), [row(line, delimiter) for line in top]
    if start == len(top):
        raise ValueError(f"it has no data up to line {len(top):,}" if top else "it has no data")
    # A list with no `_` must name every column, or the first would be taken, which is mostly the time.
    count, own = max(len(rows[start]), width), len(request.names)
    if count <= max(places.values()) or (count > own and "_" not in request.names):
        titles = f" ({', '.join(map(brief, heads[0][:20]))})" if heads else ""
        raise ValueError(
            f"line {start + 1} has {count} column{'s' * (count > 1)}{titles}, where --input names {own}; "
            f"{position_hint(request)}"
        )
    _check_first_row(rows, start, places.values())
    titled = len(heads[0]) if heads else 0
    if delimiter == "," and titled > 1 and not value_places(heads[0]) and not is_comment(top[start - 1]):
        count = titled  # More cells than titles may come of decimal commas.
    elif delimiter not in (" ", ONE_COLUMN):
        count = max(count, titled, top[start].count(delimiter) + 1)
    return Layout(delimiter, start, count, places, heads)


def likely_titles(top: Sequence[str], delimiter: str, width: int) -> list[str]:
    return next(iter(_heads(top, delimiter, _start(top, delimiter, width, ()))), [])


def position_hint(request: Request) -> str:
    return (
        f"to pick by position write --input _,{','.join(request.inputs)}=FILE, with _ for each to pass over"
    )


def _start(top: Sequence[str], delimiter: str, width: int, wanted: Collection[int]) -> int:
    """How many lines lie above the data."""
    rows = [row(line, delimiter) for line in top]
    full = [at for at, cells in enumerate(rows) if has_numbers(cells, wanted)]
    if wanted and not full:  # Reading will tell what is wrong.
        return _start(top, delimiter, width, ())
    # A preamble has numbers too, but after a word.
    timed = [at for at in full if is_value(rows[at][0]) and len(rows[at]) >= width]
    start = next(iter(timed or full), len(top))
    for at in reversed(range(start if full else 0)):  # Rows that lack a reading are data too.
        if is_comment(top[at]) or not top[at].strip(f" \t\n{delimiter}"):
            continue
        cells = rows[at] or [""]
        if timed and width > 1 and set(cells[0]) == {"-"}:
            break  # A dash for the time is a unit, or underlines a title.
        own = [cell_at(cells, each) for each in wanted]
        lacks = (
            not timed and own and delimiter in top[at] and (not any(own) or any(map(is_failed_value, own)))
        )
        if not (is_value(cells[0]) or is_failed_value(cells[0]) or not rows[at] or lacks):
            break
        start = at
    return start


def _heads(top: Sequence[str], delimiter: str, start: int) -> list[list[str]]:
    """The titles and the units above the data. Which row is which is a guess, and shows only in messages."""
    count = len(row(top[start], delimiter)) if start < len(top) else 0
    above = [cells for line in top[:start] if (cells := titles_in(line, delimiter))]
    heads: list[list[str]] = []
    for cells in reversed(above[-_MOST_HEADS:]):
        if len(cells) < min(count, 2) or (delimiter == " " and len(cells) != count):
            break
        heads.insert(0, cells)
        if _AXIS_TITLE.fullmatch(cells[0]) or not any(map(_UNIT.fullmatch, cells)):
            break
    return heads


def _has_decimal_commas(top: Sequence[str]) -> bool:
    """Whether lines such as `1,5` are one column, and not two."""
    lines = [(at, cells[0]) for at, line in enumerate(top, 1) if (cells := row(line, ONE_COLUMN))]
    data = list(itertools.dropwhile(lambda each: not is_number(each[1]), lines))
    above = lines[: len(lines) - len(data)]
    if not data or any("," in text for _, text in above[-1:]):
        return False
    if any("," in text and "." in text and not is_number(text) for _, text in data):
        return False
    pairs = [re.fullmatch(r"(-?\d+),(\d+)", text) for _, text in data]
    if len(pairs) > 2 and all(pairs):
        wholes, fractions = zip(*((int(pair[1]), pair[2]) for pair in pairs if pair), strict=True)
        if len(set(fractions)) > 1 and all(a < b for a, b in itertools.pairwise(wholes)):
            raise ValueError(
                f"{brief(data[0][1])} in line {data[0][0]} may have a decimal comma, or be a time and a "
                f"value; for one column put the input's name above it, and for two write --input _,NAME=FILE"
            )
    return True


def _check_first_row(rows: Sequence[list[str]], start: int, wanted: Collection[int]) -> None:
    """Refuse a row that may be data or not."""

    def is_numbering(cells: Sequence[str]) -> bool:
        numbers = cells[1:] if cells and not cells[0] else cells
        return len(cells) > 1 and numbers == list(map(str, range(len(numbers))))

    first, second = rows[start], next(filter(None, rows[start + 1 :]), [])
    if not start and is_numbering(first) and (not first[0] or not any(map(str.isdigit, second))):
        raise ValueError(
            "line 1 may be data, or titles as pandas numbers them; if it has titles pick one, "
            "as in --column NAME=1, and if not put a row of titles above it"
        )
    above = rows[start - 1] if start else []
    if len(above) < len(first) or not has_numbers(above, wanted):
        return
    is_setting = above[0].startswith("#") or above[0].endswith((":", "="))
    are_channels = _AXIS_TITLE.fullmatch(above[0]) and all(len(above[at]) == 1 for at in wanted)
    if not (is_setting or are_channels or is_numbering(above)):
        raise ValueError(
            f"line {start} has numbers, but starts with {brief(above[0])}, so it may not be data; "
            f"delete it, or put a row of titles above the data and pick one with --column"
        )
