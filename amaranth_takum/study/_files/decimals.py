"""The numbers of a CSV file, whose decimal mark may be a point or a comma."""

import contextlib
import math
import re
from array import array
from collections.abc import Iterable

from ..._support.checks import brief

_OTHER = {".": ",", ",": "."}
_NAMES = {".": "point", ",": "comma"}
_WORDS = {"true": 1.0, "false": 0.0}
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"([+-]?[1-9]\d{0,2}([.,' \xa0\u202f\u2019])\d{3}(?:\2\d{3})*)(?!\2)([.,]\d+)?", re.ASCII
)


def _normal(cell: str) -> str:
    return cell.strip().replace("\N{MINUS SIGN}", "-").lower()


def is_number(cell: str) -> bool:
    text = _normal(cell)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text)) or text in _WORDS


class Decimals:
    """1,234 may be a thousand or about one. The rest of the file has to tell, or else its delimiter does."""

    def __init__(self, delimiter: str) -> None:
        self._delimiter = delimiter
        self._has_whole = False
        self._seen: dict[str, str] = {}  # for each mark, where it is surely the decimal one
        self._first_doubt: dict[str, str] = {}
        self._doubts: dict[str, list[tuple[array[float], int]]] = {".": [], ",": []}

    def add(self, column: array[float], cell: str, line: int) -> None:
        try:
            if "." in self._seen and "_" not in cell and math.isfinite(number := float(cell)):
                return column.append(number)
        except ValueError:
            pass
        column.append(self._read(column, cell, line))

    def _read(self, column: array[float], cell: str, line: int) -> float:
        text = _normal(cell)
        grouped, mark = _GROUPED.fullmatch(text), "," if "," in text else "." if "." in text else ""
        if _PLAIN.fullmatch(text) and math.isfinite(number := float(text.replace(",", "."))):
            if grouped and mark not in self._seen:
                self._first_doubt.setdefault(mark, _place(text, line))
                self._doubts[mark].append((column, len(column)))
            elif mark and mark not in self._seen:
                self._see(mark, text, line)
            self._has_whole |= not mark
            return number
        if grouped:
            whole, spacer, fraction = grouped.groups("")
            if mark := fraction[:1] or _OTHER.get(spacer, ""):
                self._see(mark, text, line)
            return float(f"{whole.replace(spacer, '')}.{fraction[1:]}")
        if text in _WORDS:
            return _WORDS[text]
        raise ValueError(f"{brief(cell.strip())} is not a number" if text else "the value is missing")

    def _see(self, mark: str, text: str, line: int) -> None:
        self._seen.setdefault(mark, _place(text, line))
        if len(self._seen) > 1:
            raise ValueError(f"{self._seen['.']} has a decimal point, and {self._seen[',']} a decimal comma")

    def finish(self, cells: Iterable[str]) -> list[str]:
        """`cells` are of any column, and serve if those that were read leave a doubt. Returns remarks."""
        doubted = {mark for mark, doubts in self._doubts.items() if doubts}
        marks = set(self._seen)
        if doubted and not marks:
            marks = self._marks_among(cells, doubted)
            if not marks and self._is_usual(doubted):
                (mark,) = doubted
                guess = f"where {self._first_doubt[mark]} is taken to have a decimal {_NAMES[mark]}"
                return [guess] if self._delimiter == ";" else []
            if len(marks) != 1:
                mark = "," if "," in doubted else "."
                raise ValueError(
                    f"{self._first_doubt[mark]} may have a decimal {_NAMES[mark]}, "
                    f"or one between thousands; save the file with commas between columns, "
                    f"decimal points and no grouping"
                )
        for mark in marks:
            for column, at in self._doubts[_OTHER[mark]]:
                column[at] = round(column[at] * 1000)
        return ["with decimal commas"] if "," in marks else []

    def _marks_among(self, cells: Iterable[str], doubted: set[str]) -> set[str]:
        marks: set[str] = set()
        for cell in filter(is_number, cells):
            with contextlib.suppress(ValueError):
                (other := Decimals(self._delimiter)).add(array("d"), cell, 0)
                marks |= set(other._seen)
        if self._delimiter == ",":  # "1,2" may be a list.
            return marks - {","}
        # Among decimal commas, 24.12 may be a date.
        return marks | {","} if self._delimiter == ";" and marks and "," in doubted else marks

    def _is_usual(self, doubted: set[str]) -> bool:
        """Semicolons mostly go with decimal commas, so among them 1.250 beside 999 may well be 1250."""
        if self._delimiter == ";":
            return doubted == {","} or (doubted == {"."} and not self._has_whole)
        return doubted == {"."}


def _place(text: str, line: int) -> str:
    return f"{brief(text)} in line {line}"
