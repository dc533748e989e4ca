"""Which bits of which variable an expression such as `rows[i][3:0]` names."""

from collections.abc import Callable
from typing import Any, NamedTuple

from .listing import TextSpan
from .slang import ast, span

_KIND = ast.ExpressionKind
NAMES = (_KIND.NamedValue, _KIND.HierarchicalValue)
SELECTS = (_KIND.ElementSelect, _KIND.RangeSelect, _KIND.MemberAccess)
Evaluate = Callable[[Any], int | None]


class BitRange(NamedTuple):
    """A run of a variable's bits, as it is named at the offset `at` of the listing."""

    symbol: Any
    start: int
    stop: int
    at: int

    @property
    def mask(self) -> int:
        return (1 << self.stop - self.start) - 1 << self.start

    def overlaps(self, other: BitRange) -> bool:
        return self.symbol is other.symbol and self.start < other.stop and other.start < self.stop


def whole(symbol: Any, at: int) -> BitRange:
    return BitRange(symbol, 0, symbol.type.bitstreamWidth, at)


class Index(NamedTuple):
    """The `i` of `[i]`, `[i +: count]` or `[i -: count]`."""

    span: TextSpan
    is_signed: bool
    low: int
    high: int
    dimension: int | None  # as `$low` numbers them; a member of a structure has no number
    length: int
    count_span: TextSpan | None
    counts_down: bool
    may_overhang: bool  # Yosys itself makes the bits beyond the end x.
    is_constant: bool
    is_inside: bool  # whatever its value

    @property
    def is_stray(self) -> bool:
        return self.is_constant and not self.is_inside


class Select(NamedTuple):
    root: Any  # the expression that is selected from
    bits: BitRange | None  # all that it may name, if the root is a variable
    is_exact: bool  # whether it names all of those
    indices: tuple[Index, ...]
    operands: list[Any]  # the expressions between the brackets
    flaw: str  # what Yosys would get wrong, if no guard can help

    @property
    def may_stray(self) -> bool:
        return not all(index.is_inside for index in self.indices)


def dissect(expression: Any, evaluate: Evaluate, is_written: bool) -> Select:
    steps, root = [], expression
    while root.kind in SELECTS:
        steps.append(root)
        root = root.value
    start, stop, is_exact, flaw = 0, root.type.bitstreamWidth, True, ""
    indices, operands, dimension, is_in_word = [], [], 0, False
    is_numbered = root.kind in NAMES
    for step in reversed(steps):
        outer = step.value.type
        if step.kind == _KIND.MemberAccess:
            is_numbered, is_in_word = False, True
            if is_exact:
                start += step.member.bitOffset
                stop = start + step.type.bitstreamWidth
            continue
        extent, dimension = outer.fixedRange, dimension + 1
        stride = outer.bitstreamWidth // extent.width
        is_plain = extent.right == 0 and stride == 1
        if root.type.isUnpackedArray and outer.isIntegral and not (is_plain or is_exact or is_written):
            flaw = "bits are selected from a word at a variable index, and its range is not [N:0]"
        may_overhang = not (is_written or is_in_word) and outer.isIntegral and stride == 1
        is_in_word = outer.isIntegral
        is_range = step.kind == _KIND.RangeSelect
        count = step.type.bitstreamWidth // stride
        if is_range and step.selectionKind == ast.RangeSelectionKind.Simple:
            first = min(evaluate(step.left) or 0, evaluate(step.right) or 0)
            is_inside = extent.lower <= first <= extent.upper - count + 1
            if not (is_inside or may_overhang):
                flaw = "a part-select is out of range"
            lowest: int | None = first
        else:
            operands.append(operand := step.left if is_range else step.selector)
            counts_down = is_range and step.selectionKind == ast.RangeSelectionKind.IndexedDown
            value, shift = evaluate(operand), (count - 1) * counts_down
            least, most = _extremes(operand.type) if value is None else (value, value)
            is_inside = extent.lower <= least - shift and most - shift + count - 1 <= extent.upper
            lowest = None if value is None else value - shift
            indices.append(
                Index(
                    span(operand),
                    operand.type.isSigned,
                    extent.lower,
                    extent.upper,
                    dimension if is_numbered else None,
                    count,
                    span(step.right) if is_range else None,
                    counts_down,
                    may_overhang,
                    value is not None,
                    is_inside,
                )
            )
        if is_exact and is_inside and lowest is not None:
            ascends = outer.isIntegral and not extent.isDescending
            start += stride * (extent.upper - lowest - count + 1 if ascends else lowest - extent.lower)
            stop = start + stride * count
        else:
            is_exact = False
    bits = (
        BitRange(_variable(root.symbol), start, stop, span(expression).start) if root.kind in NAMES else None
    )
    return Select(root, bits, is_exact, tuple(indices), operands, flaw)


def _variable(symbol: Any) -> Any:
    return symbol.internalSymbol if symbol.kind == ast.SymbolKind.ModportPort else symbol


def _extremes(kind: Any) -> tuple[int, int]:
    least = -(1 << kind.bitWidth - 1) if kind.isSigned else 0
    return least, least + (1 << kind.bitWidth) - 1
