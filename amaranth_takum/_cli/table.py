"""Where text goes."""

from collections.abc import Sequence
from pathlib import Path

from .._support.files import write_whole
from .._support.tables import table_text


def print_table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print(table_text(titles, rows), end="")


def deliver(text: str, output: str | None) -> None:
    if output is None or output == "-":
        print(text, end="")
    else:
        write_whole(Path(output), text)
