"""Preprocessed Verilog, which still knows where each of its lines was written."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .._errors import ProofError


class SourceLine(NamedTuple):
    file: str
    line: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


class TextSpan(NamedTuple):
    start: int
    stop: int


@dataclass(frozen=True)
class Listing:
    """`text` is ASCII, so that slang's offsets index it. `places` has an entry for each of its lines."""

    text: str
    places: Sequence[SourceLine]

    def place(self, offset: int) -> SourceLine:
        return self.place_of_line(self.text.count("\n", 0, offset) + 1)

    def place_of_line(self, line: int) -> SourceLine:
        return self.places[min(line, len(self.places)) - 1]

    def with_line(self, line: str, place: SourceLine) -> Listing:
        return Listing(f"{self.text}\n{line}", [*self.places, place])

    def refusal(self, offset: int, what: str, remedy: str = "") -> ProofError:
        return refusal(self.place(offset), what, remedy)


def refusal(place: SourceLine, what: str, remedy: str = "") -> ProofError:
    message = f"{place}: {what}, which cannot be proven"
    return ProofError(f"{message}; {remedy}" if remedy else message)


class Rewriter:
    """Wraps spans of a text in more text. Spans nest, and are to be wrapped from the inside out."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._wraps: dict[int, list[tuple[int, str, str]]] = defaultdict(list)

    def wrap(self, span: TextSpan, before: str, after: str) -> None:
        self._wraps[span.start].append((span.stop, before, after))

    def copy(self, span: TextSpan) -> str:
        """The span as it now reads, on one line, so that no line of the text moves."""
        return self._render(span).replace("\n", " ")

    def result(self) -> str:
        return self._render(TextSpan(0, len(self._text)))

    def _render(self, span: TextSpan) -> str:
        insertions: dict[int, str] = defaultdict(str)
        closings: dict[int, str] = defaultdict(str)
        for start in (start for start in reversed(range(*span)) if start in self._wraps):
            for stop, before, after in self._wraps[start]:
                if stop <= span.stop:
                    insertions[start] = before + insertions[start]
                    closings[stop] += after
        pieces, done = [], span.start
        for at in sorted({*insertions, *closings}):
            pieces += [self._text[done:at], closings[at], insertions[at]]
            done = at
        return "".join(pieces) + self._text[done : span.stop]
