"""CSV, as scopes and spreadsheets save it."""

import csv
import io
import itertools
import os
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, NoReturn

import numpy as np

from ..._support.checks import brief
from ..._support.files import encoding_of
from ..._support.progress import step
from .by_position import by_position, likely_titles, position_hint
from .by_title import below_header, find_header
from .cells import ONE_COLUMN, Layout, cell_at, data_shape, dialect, is_comment, is_value, row, split, trimmed
from .columns import Column, Columns, Request, bare_title, check_items, lack
from .decimals import Decimals, is_number

_MOST_TITLE_LINES = 1000
_LONGEST_LINE = 1 << 20
_ROWS_AT_ONCE = 1 << 16
_SUMMARY = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|summe|gesamt\w*|ergebnis|mean|average|mittelwert)\b\W*", re.IGNORECASE
)
_Rows = Iterator[tuple[int, list[str]]]


def read_csv(file: IO[bytes], request: Request) -> Columns:
    size = file.seek(0, os.SEEK_END)
    with io.TextIOWrapper(file, _encoding(file), errors="replace") as text, step("Reading", size) as progress:
        lines = _lines(text)
        top = list(itertools.islice(lines, _MOST_TITLE_LINES))
        layout = _layout(top, request)
        wanted = [(name, at, array("d")) for name, at in layout.places.items()]
        decimals = Decimals(layout.delimiter if layout.width > 1 else "")
        rows = _without_summary(_rows(itertools.chain(top[layout.start :], lines), layout))
        first = line = 0
        for count, (line, cells) in enumerate(rows, 1):
            first = first or line
            for name, at, column in wanted:
                try:
                    decimals.add(column, cells[at] if at < len(cells) else "", line)
                except ValueError as error:
                    raise ValueError(
                        f"line {line}, column {name}: {error}; mend or delete the line"
                    ) from None
            if not count % _ROWS_AT_ONCE:
                check_items(count)
                progress.done = file.tell()
        beside = (cell for each in top[layout.start :] for cell in split(each, layout.delimiter))
        remarks = [f"from line {first:,} to {line:,}", *decimals.finish(beside)]
    return {name: Column(np.asarray(column), _origin(layout, at), remarks) for name, at, column in wanted}


def _layout(top: Sequence[str], request: Request) -> Layout:
    delimiter, width = data_shape(top)
    if "_" in request.names:
        return by_position(top, delimiter, width, request)
    has_chosen = any(name in request.titles for name in request.names)
    comments, first = next(((at, x) for at, line in enumerate(top) if (x := row(line, ONE_COLUMN))), (0, []))
    is_bare = len(request.names) == len(first) == 1 and is_number(first[0].rstrip(",")) and not has_chosen
    header = find_header(top[:comments] if is_bare else top, request, delimiter, width)
    places = header.places if header else {}
    if header and request.is_met_by(places):
        return below_header(top, header, request)
    # A list that has some of the titles, but in other places, is likely to have a misspelt name.
    if is_bare or (request.is_listed and not has_chosen and places.items() <= request.positions.items()):
        return by_position(top, delimiter, width, request)
    titles = header.heads[0] if header else likely_titles(top, delimiter, width)
    raise ValueError(f"{lack(request, places, titles)}; {position_hint(request)}")


def _origin(layout: Layout, at: int) -> str:
    heads = [brief(head) for cells in layout.heads if (head := bare_title(cell_at(cells, at)))]
    return f"column {at + 1}" + f" ({', '.join(heads)})" * bool(heads)


def _encoding(file: IO[bytes]) -> str:
    file.seek(0)
    start = file.read(1 << 16)
    file.seek(0)
    # Excel saves in the code page of Windows, unless it is told otherwise.
    text = start.decode(errors="replace")[:-1].replace("\N{REPLACEMENT CHARACTER}", "\0")  # It may be cut.
    is_code_page = text.isascii() and "\0" in text
    return "cp1252" if is_code_page and encoding_of(start) == "utf-8-sig" else encoding_of(start)


def _lines(text: IO[str]) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), 1):
        if len(line) == _LONGEST_LINE or "\0" in line:
            raise ValueError(f"line {number} is no text, or has over {_LONGEST_LINE:,} characters")
        yield line.removesuffix("\x1a")  # DOS ends a file with that.


def _rows(lines: Iterable[str], layout: Layout) -> _Rows:
    """Those with data, each with its line."""
    text, width, is_spaced = "", layout.width, layout.delimiter == " "

    def uncommented() -> Iterator[str]:
        nonlocal text
        for text in lines:
            yield "\n" if text[:1] == "#" and is_comment(text) and '"' not in text else text

    starts = {cells[0] for cells in layout.heads if cells}
    reader = csv.reader(
        uncommented(), delimiter=dialect(layout.delimiter), skipinitialspace=True, strict=True
    )
    try:
        for cells in reader:
            line = layout.start + reader.line_num
            # Since an empty line would be skipped, pandas writes `""` for a value that is missing.
            if not "".join(cells).strip() and not (len(cells) == 1 and '"' in text):
                continue
            if cells[0].strip() in starts and trimmed(cells) in layout.heads:
                continue  # A logger has started again.
            if len(cells) > width and "".join(cells[width:]).strip():
                hint = "quote numbers that have a decimal comma, or " * (layout.delimiter == ",")
                raise ValueError(
                    f"line {line} has more columns than the {width} "
                    f"{'that are named' if layout.heads else 'above it'}; {hint}mend the line"
                )
            if is_spaced and len(trimmed(cells)) < width:
                raise ValueError(
                    f"line {line} has fewer than {width} columns, and spaces do not show which is missing; "
                    f"mend or delete the line"
                )
            yield line, cells
    except csv.Error as error:
        raise ValueError(f"line {layout.start + reader.line_num}: {error}") from None


def _without_summary(rows: _Rows) -> _Rows:
    """Refuses a row such as a total. A word gives it away, or that the values in the first column end."""

    def refuse(line: int, label: str) -> NoReturn:
        cause = f"has {brief(label)}" if label else "has nothing in its first column"
        raise ValueError(f"line {line} {cause}, so it seems to sum up the data; delete the line")

    with_value, without, ending = 0, 0, None
    line, before, last = 0, list[str](), list[str]()
    for line, cells in rows:
        yield line, cells
        before, last, label = last, cells, cells[0].strip()
        if label[:1].isdigit() or is_value(label):
            with_value, ending = with_value + 1, None
            continue
        if with_value and _SUMMARY.match(label):
            refuse(line, label)
        if with_value and not without:
            ending = line, label
        without += 1
    # A date that stands only in the first row also leaves the column empty.
    if ending and (ending[1] or without <= with_value):
        refuse(*ending)
    for label in filter(_SUMMARY.fullmatch, trimmed(last)):
        if before and label not in trimmed(before):  # It may be a logger's mode.
            refuse(line, label)
