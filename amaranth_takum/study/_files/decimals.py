"""The numbers of a CSV file, whose decimal mark may be a point or a comma."""

import math
import re
from array import array

from ..._checks import brief

_OTHER = {".": ",", ",": "."}
_WORDS = {"true": 1.0, "false": 0.0}
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"([+-]?[1-9]\d{0,2}([.,' \xa0\u202f\u2019])\d{3}(?:\2\d{3})*)(?!\2)([.,]\d+)?", re.ASCII
)


class Decimals:
    """1,234 may be a thousand or about one. The rest of the file has to tell, or else `usual` does."""

    def __init__(self, usual: str) -> None:
        self._usual = usual
        self._seen: dict[str, str] = {}  # for each mark, where it is surely the decimal one
        self._first_doubt: dict[str, str] = {}
        self._doubts: dict[str, list[tuple[array[float], int]]] = {".": [], ",": []}

    def add(self, column: "array[float]", cell: str, line: int) -> None:
        try:
            if "." in self._seen and "_" not in cell and math.isfinite(number := float(cell)):
                return column.append(number)
        except ValueError:
            pass
        column.append(self._read(column, cell.strip().replace("\N{MINUS SIGN}", "-").lower(), line))

    def _read(self, column: "array[float]", text: str, line: int) -> float:
        grouped, mark = _GROUPED.fullmatch(text), "," if "," in text else "." if "." in text else ""
        if _PLAIN.fullmatch(text) and math.isfinite(number := float(text.replace(",", "."))):
            if grouped and mark not in self._seen:
                self._first_doubt.setdefault(mark, _place(text, line))
                self._doubts[mark].append((column, len(column)))
            elif mark and mark not in self._seen:
                self._see(mark, text, line)
            return number
        if grouped:
            whole, spacer, fraction = grouped.groups("")
            if mark := fraction[:1] or _OTHER.get(spacer, ""):
                self._see(mark, text, line)
            return float(f"{whole.replace(spacer, '')}.{fraction[1:]}")
        if text in _WORDS:
            return _WORDS[text]
        raise ValueError(f"{brief(text)} is not a number" if text else "the value is missing")

    def _see(self, mark: str, text: str, line: int) -> None:
        self._seen.setdefault(mark, _place(text, line))
        if len(self._seen) > 1:
            raise ValueError(f"{self._seen['.']} has a decimal point, and {self._seen[',']} a decimal comma")

    def finish(self) -> None:
        doubted = [mark for mark, doubts in self._doubts.items() if doubts]
        if not self._seen and (len(doubted) > 1 or any(mark not in self._usual for mark in doubted)):
            raise ValueError(
                f"{self._first_doubt[',']} may have a decimal comma, or one between thousands; "
                f"save the file with decimal points and no grouping"
            )
        for mark in self._seen:
            for column, at in self._doubts[_OTHER[mark]]:
                column[at] = round(column[at] * 1000)


def _place(text: str, line: int) -> str:
    return f"{brief(text)} in line {line}"
