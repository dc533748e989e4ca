"""What the readers share: their limits, and how columns are matched to inputs."""

import re
from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from ..._checks import brief

Columns = dict[str, NDArray[Any]]
MOST_BYTES = 4 << 30
MOST_ITEMS = 100_000_000
_UNIT = re.compile(r"\s*[(\[].*[)\]]$")


def check_items(count: int) -> None:
    if count > MOST_ITEMS:
        raise ValueError(f"it has over {MOST_ITEMS:,} items, which is the limit")
    if not count:
        raise ValueError("it has no data")


def places_of(names: Sequence[str], titles: Sequence[str]) -> dict[str, int]:
    """Of the names that have a title. Letter case, and a unit in brackets, count only to tell two apart."""
    plain = [title.strip().removeprefix("#").strip() for title in titles]
    loose = [_UNIT.sub("", title).casefold() for title in plain]
    places: dict[str, int] = {}
    for name in names:
        found = [at for at, title in enumerate(plain) if title == name]
        if not found and sum(other.casefold() == name.casefold() for other in names) == 1:
            found = [at for at, title in enumerate(loose) if title == name.casefold()]
        if len(found) > 1:
            raise ValueError(f"the columns {found[0] + 1} and {found[1] + 1} are both named {name!r}")
        places |= dict.fromkeys([name] * len(found), *found)
    return places


def lack(names: Sequence[str], places: Sequence[str], titles: Sequence[str]) -> str:
    missing = ", ".join(name for name in names if name not in places)
    return f"no column is named {missing}; there are: {', '.join(map(brief, titles[:20])) or 'none'}"


def in_order(table: NDArray[Any], names: Sequence[str]) -> Columns:
    """Columns that have no titles. The name `_` passes one over."""
    rows = table[:, None] if table.ndim == 1 else table
    if rows.ndim != 2 or rows.shape[1] != len(names):
        raise ValueError(
            f"the data has the shape {table.shape}, where a column each is needed for {', '.join(names)}; "
            f"to pick columns write --input x,_=FILE"
        )
    return {name: rows[:, at] for at, name in enumerate(names) if name != "_"}
