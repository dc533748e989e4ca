"""What the readers share: their limits, and how columns are matched to inputs."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ..._support.checks import brief

MOST_BYTES = 4 << 30
MOST_ITEMS = 100_000_000
_UNIT_IN_BRACKETS = re.compile(r"\s*[(\[].*[)\]]$")
_UNIT_AFTER_COMMA = re.compile(r", \S+$")


class Request(NamedTuple):
    """What is asked of one file."""

    names: Sequence[str]  # `_` stands for a column to pass over
    is_listed: bool  # whether the user wrote the names before the file
    needs_all: bool
    titles: Mapping[str, str]  # from `--column`

    @property
    def inputs(self) -> list[str]:
        return [name for name in self.names if name != "_"]

    @property
    def positions(self) -> dict[str, int]:
        for name in (name for name in self.inputs if name in self.titles):
            raise ValueError(f"its columns are taken by position, so leave out --column for {name}")
        return {name: at for at, name in enumerate(self.names) if name != "_"}

    def is_met_by(self, places: Mapping[str, int]) -> bool:
        return len(places) == len(self.inputs) or (bool(places) and not self.needs_all)


class Column(NamedTuple):
    values: NDArray[Any]
    origin: str  # such as "column 2 ('CH1')"
    remarks: Sequence[str] = ()


Columns = dict[str, Column]


def check_items(count: int) -> None:
    if count > MOST_ITEMS:
        raise ValueError(f"it has over {MOST_ITEMS:,} items, which is the limit")
    if not count:
        raise ValueError("it has no data")


def bare_title(title: str) -> str:
    return title.strip().removeprefix("#").strip()


def places_of(request: Request, titles: Sequence[str]) -> dict[str, int]:
    """Of the inputs that have a title. Letter case, and a unit after it, count only to tell two apart."""
    plain = list(map(bare_title, titles))
    folded = [title.casefold() for title in plain]
    loose = [[unit.sub("", title) for title in folded] for unit in (_UNIT_IN_BRACKETS, _UNIT_AFTER_COMMA)]
    sought = {name: bare_title(request.titles.get(name, name)) for name in request.inputs}
    places: dict[str, int] = {}
    for name, own in sought.items():
        found = [at for at, title in enumerate(plain) if title == own]
        if sum(other.casefold() == own.casefold() for other in sought.values()) == 1:
            for spellings in loose:
                found = found or [at for at, title in enumerate(spellings) if title == own.casefold()]
        if len(found) > 1:
            raise ValueError(
                f"the columns {found[0] + 1} and {found[1] + 1} are both named {own!r}; "
                f"pick one by its whole title with --column, or by its position"
            )
        places |= dict.fromkeys([name] * len(found), *found)
    return places


def lack(request: Request, places: Mapping[str, int], titles: Sequence[str]) -> str:
    missing = [name for name in request.inputs if name not in places]
    sought = ", ".join(brief(request.titles[name]) if name in request.titles else name for name in missing)
    if not titles:
        return f"no column is named {sought}, as it has no titles"
    listed = ", ".join(map(repr, titles[:20]))
    return f"no column is named {sought}; there are: {listed}; pick one with --column '{missing[0]}=TITLE'"


def in_order(table: NDArray[Any], request: Request, kind: str = "column") -> Columns:
    """Columns that have no titles."""
    rows, positions = table[:, None] if table.ndim == 1 else table, request.positions
    if rows.ndim != 2 or rows.shape[1] != len(request.names):
        raise ValueError(
            f"the data has the shape {table.shape}, where a column each is needed for "
            f"{', '.join(request.names)}; to pick columns write --input x,_=FILE"
        )
    return {name: Column(rows[:, at], f"{kind} {at + 1}") for name, at in positions.items()}
