"""A file of numbers or words, as a spreadsheet, a C program or a person writes it."""

import re
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from .._support.checks import brief
from .._support.files import read_stream, read_text

_LARGEST_FILE = 256 << 20
_PROGRESS_SECONDS = 3
_COMMENT = re.compile(r"(?:#|//)[^\n]*|/\*(?s:.*?)(\*/|\Z)")
# Microsoft's C library prints 1.#INF and the like, and rounds the letters as if they were digits.
_NOT_FINITE = re.compile(r"1[.,]#(?:IN[DF]|IO|[QS](?:NAN|NB|O)|[JRT])0*(?:e[+-]?\d+)?\b", re.IGNORECASE)
_ENGLISH_ERROR = re.compile(r"#(?:N/A\b|(?:DIV/0|NAME|NULL|NUM|REF|VALUE)[!?])", re.IGNORECASE)
_CELL = re.compile(r"""#([^\s"',;#]+?) *(?:[\t"',;#]|/[/*]|$)""")
# In other languages an error ends in ! or ?, but for these. A letter of an old code page arrives as U+FFFD.
_FOREIGN_ERROR = re.compile(
    r".+[!?]|N[AV]|N/\w|I/T|[^ -~]/[^ -~]|YOK|HI.NYZIK|NEN._K_DISPOZICI|NEDOSTUPN.|GETTING_DATA"
)
# A word in quotes, or as in Verilog, may have spaces in it.
_TOKEN = re.compile(
    r"""(?:"[^"]*"(?![^\s,])|(?:[0-9]{1,9}\s*)?['\u2019]s?[hbod]\s*[^\s@]+|@[^\s@]*|[^\s@]+)(?:\s+,(?!\S))?""",
    re.IGNORECASE,
)
_ADDRESS = re.compile(r"@[0-9a-fA-F]+")


def check_file_name(name: str) -> None:
    """Refuse a kind of file whose binary or decimal words would pass for hexadecimal."""
    if name.lower().endswith((".coe", ".mif")):
        raise ValueError(
            f"{name!r} names a {name[-4:].lower()} file, which has a syntax of its own; "
            f"use a plain list, as $readmemh takes it, such as rom.hex"
        )


class ItemFile:
    """`source` is a file's name, or - for standard input."""

    def __init__(self, source: str) -> None:
        self.name = "standard input" if source == "-" else source
        if source != "-":
            check_file_name(source)
            text = read_text(Path(source), _LARGEST_FILE)
        elif sys.stdin is None:
            raise OSError("Cannot read: standard input is closed")
        else:
            text = read_stream(sys.stdin.buffer, self.name, _LARGEST_FILE)
        self._lines = _COMMENT.sub(self._blank, text).split("\n")

    def one_to_a_line[T](self, function: Callable[[str], T]) -> list[T]:
        return [self.read(line, text, function) for line, text in self.lines()]

    def read[T](self, line: int, item: str, function: Callable[[str], T]) -> T:
        """A C array has a comma after an item, and a spreadsheet may put it in quotes."""
        if item[-1] == ",":
            item = item[:-1].rstrip() or item
        try:
            return function(item[1:-1].strip() if item[0] == item[-1] == '"' else item)
        except ValueError as error:
            raise self.refusal(line, error) from None

    def refusal(self, line: int, reason: object) -> ValueError:
        return ValueError(f"{self.name}, line {line}: {reason}")

    def lines(self) -> Iterator[tuple[int, str]]:
        """The lines that hold more than comments, with their numbers."""
        due = time.monotonic() + _PROGRESS_SECONDS
        for number, line in enumerate(self._lines, 1):
            if text := line.strip(" \t\ufeff").strip():
                yield number, text
            if not number % 1024 and time.monotonic() > due:
                print(f"{number} of {len(self._lines)} lines", file=sys.stderr, flush=True)
                due += _PROGRESS_SECONDS

    def _blank(self, comment: re.Match[str]) -> str:
        if comment[1] == "":
            reason = "The comment that starts with /* never ends"
        elif failure := _failed_number(comment):
            reason = (
                f"{brief(failure)} stands for a number that could not be computed; write a number or NaR "
                f"in its place, or put a space after the # of a comment"
            )
        else:
            return " " + "\n" * comment[0].count("\n")
        raise self.refusal(comment.string.count("\n", 0, comment.start()) + 1, reason)


def _failed_number(comment: re.Match[str]) -> str | None:
    """What only looks like a comment. To drop it would change an item, or move all later ones."""
    text = comment[0]
    if match := _NOT_FINITE.match(comment.string, max(comment.start() - 2, 0)) or _ENGLISH_ERROR.match(text):
        return match[0]
    cell = match[1] if (match := _CELL.match(text)) else ""
    is_capitals = cell.replace("\N{REPLACEMENT CHARACTER}", "X").isupper()
    return f"#{cell}" if is_capitals and _FOREIGN_ERROR.fullmatch(cell) else None


def load_memory[T](listing: ItemFile, function: Callable[[str], T]) -> list[T]:
    """Place words as `$readmemh` does, and apply `function` to each. A later word replaces an earlier."""
    words, address, jumps = {}, 0, {}
    for line, text in listing.lines():
        for token in [text] if text.isalnum() else _TOKEN.findall(text):
            if token[0] != "@":
                words[address] = listing.read(line, token, function)
                address += 1
            elif _ADDRESS.fullmatch(token):
                address = int(token[1:], 16)
                jumps[address] = line
            else:
                raise listing.refusal(line, f"Cannot read {brief(token)} as an address; write it like @1f")
    try:
        return [words[address] for address in range(len(words))]
    except KeyError as error:
        (gap,) = error.args
        after = min(address for address in words if address > gap)
        reason = f"@{after:x} leaves a gap; give a word for each address from @{gap:x}"
        raise listing.refusal(jumps[after], reason) from None
