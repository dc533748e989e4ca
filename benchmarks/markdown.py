"""Generated blocks in the manual. Each lies between `<!-- generated: NAME -->` and `<!-- end -->`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from amaranth_takum._support.files import write_whole

ROOT = Path(__file__).parent.parent
_BLOCK = re.compile(r"(<!-- generated: ([\w ]+) -->\n)(.*?)(<!-- end -->)", re.S)


def table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (titles, ["---"] * len(titles), *rows))


def _pages() -> list[Path]:
    return [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def read_blocks() -> dict[str, str]:
    return {
        match[2]: match[3] for page in _pages() for match in _BLOCK.finditer(page.read_text(encoding="utf-8"))
    }


def write_blocks(blocks: Mapping[str, str]) -> None:
    if missing := blocks.keys() - read_blocks().keys():
        raise ValueError(f"The docs have no place for: {', '.join(sorted(missing))}")
    for page in _pages():
        old = page.read_text(encoding="utf-8")
        if (
            new := _BLOCK.sub(lambda match: match[1] + blocks.get(match[2], match[3]) + match[4], old)
        ) != old:
            write_whole(page, new)
