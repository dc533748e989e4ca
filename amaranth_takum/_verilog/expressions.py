"""Verilog expressions for cells and for lists of bits.

Every expression is exactly as wide as its value, and stands only where that width is wanted. So Verilog
widens nothing but the factors of a product, and a linter has nothing to say about widths.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from .cells import ONE, PLACE_BITS, Cell, Cells, Nets, number

_BINARY = {"and": "&", "or": "|", "xor": "^", "add": "+", "sub": "-", "mul": "*"}
_COMPARISONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_SHIFTS = {"shl": "<<", "shr": ">>", "sshr": ">>>"}
_UNARY = {"not": "~", "neg": "-"}
_REDUCTIONS = {"logic_not": "~|", "reduce_and": "&", "reduce_or": "|", "reduce_xor": "^"}
# These take their width or their sign from what surrounds them, so they stand only alone.
STANDING_ALONE = ("mul", "sshr")


class Expression(NamedTuple):
    text: str
    operator: str = ""  # the outermost, if it needs parentheses to be an operand
    may_be_signed: bool = False

    def operand(self, *bare: str) -> str:
        return self.text if self.operator in ("", *bare) else f"({self.text})"

    def number(self, signed: bool) -> str:
        if signed or self.may_be_signed:
            return f"${'signed' if signed else 'unsigned'}({self.text})"
        return self.operand()


class Run(NamedTuple):
    """Neighbouring bits of one cell, or one of them several times, or with no cell some constant bits."""

    cell: Cell | None
    bits: Nets
    copies: int

    @property
    def is_whole(self) -> bool:
        return self.cell is not None and len(self.bits) == len(self.cell.result)

    @property
    def start(self) -> int:
        return self.bits[0] % (1 << PLACE_BITS)


def runs(bits: Nets, cells: Cells) -> list[Run]:
    """Split bits into runs, with the highest first, as in a Verilog concatenation."""
    found, start, count = [], 0, len(bits)
    while start < count:
        first, stop = bits[start], start + 1
        if first <= ONE:
            while stop < count and bits[stop] <= ONE:
                stop += 1
            found.append(Run(None, bits[start:stop], 1))
        else:
            step = stop == count or bits[stop] != first
            while stop < count and bits[stop] == bits[stop - 1] + step:
                stop += 1
            cell = cells[first >> PLACE_BITS]
            found.append(Run(cell, bits[start:stop], 1) if step else Run(cell, (first,), stop - start))
        start = stop
    return found[::-1]


def constant(value: int, width: int) -> str:
    value %= 1 << width
    return f"1'b{value}" if width == 1 else f"{width}'d{value}" if value < 1024 else f"{width}'h{value:x}"


def joined(parts: Sequence[Run], whole: Callable[[Cell], Expression]) -> Expression:
    def of(run: Run) -> Expression:
        if run.cell is None:
            return Expression(constant(number(run.bits), len(run.bits)))
        if run.is_whole:
            value = whole(run.cell)
        else:
            low, high = run.start, run.start + len(run.bits) - 1
            value = Expression(f"{run.cell.name}[{high}{f':{low}' if low < high else ''}]")
        return value if run.copies == 1 else Expression(f"{{{run.copies}{{{value.text}}}}}")

    if len(parts) > 1:
        return Expression(f"{{{', '.join(of(run).text for run in parts)}}}")
    return of(parts[0]) if parts else Expression("1'b0")


def operation(cell: Cell, read: Callable[[Nets], Expression]) -> Expression:
    """What a combinational cell computes."""
    kind, signed = cell.kind, cell.is_signed
    a, *others = map(read, cell.operands)
    if kind in _UNARY:
        return Expression(_UNARY[kind] + a.operand(), kind, a.may_be_signed)
    if kind in _REDUCTIONS:
        return Expression(_REDUCTIONS[kind] + a.operand(), kind)
    if not others:
        return a
    b = others[0]
    if kind == "mux":
        text = f"{others[1].operand('not')} ? {b.operand('not')} : {a.operand('not', 'mux')}"
        return Expression(text, kind, a.may_be_signed)
    if kind in _SHIFTS:
        shifted = a.number(signed) if kind == "sshr" else a.operand()
        return Expression(f"{shifted} {_SHIFTS[kind]} {b.operand()}", kind, a.may_be_signed or kind == "sshr")
    if kind in ("and", "or", "xor"):
        text = f"{a.operand('not', kind)} {_BINARY[kind]} {b.operand('not')}"
        return Expression(text, kind, a.may_be_signed)
    if kind == "mul":  # Only a cast keeps Verilog from widening the operators inside a factor.
        a, b = (
            factor._replace(may_be_signed=factor.may_be_signed or bool(factor.operator)) for factor in (a, b)
        )
    # Sums keep their signs too: that is how synthesis finds the bits that only repeat a sign.
    text = f"{a.number(signed)} {(_BINARY | _COMPARISONS)[kind]} {b.number(signed)}"
    return Expression(text, kind, signed and kind in _BINARY)
