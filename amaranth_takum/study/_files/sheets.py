"""CSV, as scopes and spreadsheets save it."""

import csv
import io
import itertools
import os
import re
from array import array
from collections.abc import Iterator, Sequence
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._files import encoding_of
from ..._progress import step
from .columns import Columns, check_items, lack, places_of
from .decimals import Decimals

_DELIMITERS = "\t;,"
_MOST_TITLE_LINES = 1000
_LONGEST_LINE = 1 << 20
_ROWS_AT_ONCE = 1 << 16
_NUMBER_FIRST = re.compile(r"""["\s]*[+\-\N{MINUS SIGN}]?[.,]?\d[\d.,eE+-]*["\s]*(?:[\t;,]|$)""")
_UNITS = re.compile(r"[(\[]\w*[)\]]|[mk]?v|volts?|m?a|amperes?|amps?|[mun]?s|seconds?", re.IGNORECASE)


class _Header(NamedTuple):
    lines: int  # up to and with it
    delimiter: str
    width: int
    places: dict[str, int]


def read_csv(file: IO[bytes], names: Sequence[str], needs_all: bool) -> Columns | NDArray[Any]:
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    encoding = encoding_of(file.read(2))
    file.seek(0)
    with io.TextIOWrapper(file, encoding, errors="replace") as text, step("Reading", size) as progress:
        lines = _lines(text)
        top = list(itertools.islice(lines, _MOST_TITLE_LINES))
        header = _header(top, names, needs_all)
        columns = {name: array("d") for name in header.places}
        # A semicolon parts the columns just where the comma is the decimal mark.
        decimals = Decimals(".," if header.delimiter == ";" and header.width > 1 else ".")
        wanted = [(name, at, columns[name]) for name, at in header.places.items()]
        for count, (line, cells) in enumerate(_rows(itertools.chain(top[header.lines :], lines), header), 1):
            for name, at, column in wanted:
                try:
                    decimals.add(column, cells[at] if at < len(cells) else "", line)
                except ValueError as error:
                    raise ValueError(f"line {line}, column {name}: {error}") from None
            if not count % _ROWS_AT_ONCE:
                check_items(count)
                progress.done = file.tell()
        decimals.finish()
    return {name: np.asarray(column) for name, column in columns.items()}


def _lines(text: IO[str]) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), 1):
        if len(line) == _LONGEST_LINE or "\0" in line:
            raise ValueError(f"line {number} is no text, or has over {_LONGEST_LINE:,} characters")
        yield line.removesuffix("\x1a")  # DOS ends a file with that.


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _header(top: Sequence[str], names: Sequence[str], needs_all: bool) -> _Header:
    """The line that names the most inputs; and of those the last, since a title may name one too."""
    best, nearest = _Header(0, ";", 1, {}), list[str]()
    for number, line in enumerate(top, 1):
        if not nearest and len(names) == 1 and _NUMBER_FIRST.fullmatch(line):
            return best._replace(places={names[0]: 0})  # one column, with no header
        if _NUMBER_FIRST.match(line) and best.places and len(best.places) == len(names):
            break
        splits = [(delimiter, _cells(line, delimiter)) for delimiter in _DELIMITERS]
        try:
            found = [_Header(number, x, len(cells), places_of(names, cells)) for x, cells in splits]
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
        own = max(found, key=lambda header: (len(header.places), header.width))
        if own.places and len(own.places) >= len(best.places):
            best, nearest = own, _cells(line, own.delimiter)
        elif not best.places and not _NUMBER_FIRST.match(line) and own.width >= len(nearest):
            nearest = _cells(line, own.delimiter)
    if not best.places or (needs_all and len(best.places) < len(names)):
        raise ValueError(lack(names, list(best.places), nearest))
    # A lone title has no delimiter beside it, unless one trails it, and a comma below is then a decimal one.
    is_lone = not any(delimiter in top[best.lines - 1] for delimiter in _DELIMITERS)
    return best._replace(delimiter=";") if is_lone else best


def _rows(lines: Iterator[str], header: _Header) -> Iterator[tuple[int, list[str]]]:
    """Those with data, each with its line."""
    reader, is_first = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True, strict=True), True
    try:
        for cells in reader:
            line = header.lines + reader.line_num
            if not "".join(cells).strip():
                continue
            if "".join(cells[header.width :]).strip():
                hint = "; quote numbers that have a decimal comma" * (header.delimiter == ",")
                raise ValueError(f"line {line} has more columns than the {header.width} that are named{hint}")
            if not (
                is_first
                and all(
                    _UNITS.fullmatch("".join(cells[at : at + 1]).strip()) for at in header.places.values()
                )
            ):
                yield line, cells
            is_first = False
    except csv.Error as error:
        raise ValueError(f"line {header.lines + reader.line_num}: {error}") from None
