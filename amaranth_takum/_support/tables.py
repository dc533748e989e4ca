"""Plain text tables."""

from collections.abc import Sequence


def table_text(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    line = "  ".join(f"{{:{max(map(len, column))}}}" for column in zip(titles, *rows, strict=True))
    return "".join([line.format(*row).rstrip() + "\n" for row in (titles, *rows)])
