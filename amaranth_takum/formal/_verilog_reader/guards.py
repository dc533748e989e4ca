"""Rewrites each select so that an index out of range may do anything.

Yosys would drop the index's top bits, or run on into the next row. With the guards, such a read gives any
value, and such a write puts any value into the vector, or into any one word of the array.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .listing import Listing, Rewriter, TextSpan
from .selects import Index, Select
from .slang import span


class _ReadShape(NamedTuple):
    width: int
    is_signed: bool


class _Use(NamedTuple):
    """A read or an assignment, in one instance of its module and one turn of its loops."""

    indices: tuple[tuple[str, Index], ...]  # each with the name of its variable
    effect: _ReadShape | str  # for an assignment, the statement that does its worst


class Guards:
    def __init__(self, listing: Listing) -> None:
        self._listing = listing
        self._uses: dict[TextSpan, set[_Use]] = defaultdict(set)

    def add_read(self, expression: Any, select: Select) -> None:
        self._add(expression, [select], _ReadShape(expression.type.bitstreamWidth, expression.type.isSigned))

    def add_assignment(self, assignment: Any, selects: Sequence[Select]) -> None:
        targets = ", ".join(self._any_word(each) for each in selects if each.indices)
        self._add(assignment, selects, f"{{{targets}}} {'<=' if assignment.isNonBlocking else '='} 'x;")

    def _add(self, expression: Any, selects: Sequence[Select], effect: _ReadShape | str) -> None:
        if indices := tuple((self._name(each), index) for each in selects for index in each.indices):
            self._uses[span(expression)].add(_Use(indices, effect))

    def _name(self, select: Select) -> str:
        start, stop = span(select.root)  # That of a dotted name may take in the brackets after it.
        text = self._listing.text[start : min(stop, select.indices[0].span.start)]
        return text.rstrip("[ \n").replace("\n", " ") + " "

    def _any_word(self, select: Select) -> str:
        text, kind = self._name(select), select.root.type
        while kind.isUnpackedArray:
            text, kind = f"{text}[$anyseq(32)]", kind.arrayElementType
        return text

    def apply(self, rewriter: Rewriter) -> None:
        for at in sorted(self._uses, key=lambda each: each.stop - each.start):
            uses = list(self._uses[at])
            if not all(index.is_constant and index.is_inside for use in uses for _, index in use.indices):
                _Guard(self._listing, rewriter, at).write(uses)


class _Guard:
    """The guard of one select. Its text serves all uses, though parameters may give them different sizes."""

    def __init__(self, listing: Listing, rewriter: Rewriter, at: TextSpan) -> None:
        self._listing, self._rewriter, self._at = listing, rewriter, at

    def write(self, uses: Sequence[_Use]) -> None:
        self._common(uses, lambda use: [index.span for _, index in use.indices])
        tests = []
        for position, (name, first) in enumerate(uses[0].indices):
            column = [use.indices[position][1] for use in uses]
            # This also keeps Yosys from widening a sum in an index, which Verilog lets wrap.
            if self._common(column, lambda index: index.is_signed):
                self._rewriter.wrap(first.span, "$signed(", ")")
            else:
                self._rewriter.wrap(first.span, "$signed({1'b0, ", "})")
            if not all(index.is_inside for index in column):
                tests.append(self._is_inside(name, column))
        if not tests:
            return
        test, effects = " && ".join(tests), [use.effect for use in uses]
        if isinstance(effects[0], str):
            self._rewriter.wrap(self._at, f" if (!({test})) {self._common(effects, str)} else ", "")
        else:
            width = self._size(effects, lambda read: read.width, f"$bits({self._rewriter.copy(self._at)})")
            cast = "$signed" if self._common(effects, lambda read: read.is_signed) else ""
            self._rewriter.wrap(self._at, f"({test} ? ", f" : {cast}({{{width}{{1'bx}}}}))")

    def _is_inside(self, name: str, column: Sequence[Index]) -> str:
        index = column[0]
        low, high = (
            self._size(column, bound, f"$signed({query}({name}, {index.dimension}))" * bool(index.dimension))
            for query, bound in (("$low", lambda each: each.low), ("$high", lambda each: each.high))
        )
        if index.count_span:
            query = f"$signed({{1'b0, {self._rewriter.copy(index.count_span)}}})"
            count = self._size(column, lambda each: each.length, query)
            margin = f" {'+' if index.counts_down else '-'} ({count} - 1)"
            if index.counts_down == self._common(column, lambda each: each.may_overhang):
                high += margin
            else:
                low += margin
        value = self._rewriter.copy(index.span)
        return f"{value} >= {low} && {value} <= {high}"

    def _size(self, uses: Sequence[Any], size: Callable[[Any], int], query: str) -> str:
        """The size as a number if all uses agree, or else a Verilog expression for it."""
        return query if query and len(set(map(size, uses))) > 1 else f"({self._common(uses, size)})"

    def _common(self, uses: Sequence[Any], feature: Callable[[Any], Any]) -> Any:
        first, *others = map(feature, uses)
        if any(other != first for other in others):
            raise self._listing.refusal(self._at.start, "the type of a select differs between instances")
        return first
