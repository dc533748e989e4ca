"""Simplifying a cell once its operands are known: constant folding, and removing needless extensions."""

import operator
from collections.abc import Callable

from .cells import ONE, ZERO, Cell, Cells, Nets, constant_bits, is_constant, number, resized, unextended

_ON_NUMBERS: dict[str, Callable[..., int]] = {
    **{kind: getattr(operator, kind) for kind in ("neg", "xor", "add", "sub", "mul")},
    **{kind: getattr(operator, kind) for kind in ("eq", "ne", "lt", "le", "gt", "ge")},
    "not": operator.invert,
    "and": operator.and_,
    "or": operator.or_,
    "reduce_or": bool,
    "reduce_xor": int.bit_count,
}


def simplified(cell: Cell, cells: Cells) -> Nets | None:
    """Other bits that are the same as the result. If there are none, the cell itself may have changed."""
    kind, operands = cell.kind, cell.operands
    if not cell.result:
        return ()
    if is_constant(operands[0]) and kind in _ON_NUMBERS and is_constant(operands[-1]):
        value = _ON_NUMBERS[kind](*(number(bits, cell.is_signed) for bits in operands))
        return constant_bits(value, len(cell.result))
    return _RULES[kind](cell, cells) if kind in _RULES else None


def _inverse(bits: Nets, cells: Cells) -> Nets | None:
    """The inverse of a bit, if an inverter drives the bit."""
    source = cells.whole(bits) if len(bits) == 1 else None
    return source.operands[0] if source and source.kind == "not" else None


def _not(cell: Cell, cells: Cells) -> Nets | None:
    return _inverse(cell.operands[0], cells)


def _gate(cell: Cell, cells: Cells) -> Nets | None:
    """Simplify a gate with an operand that is all zeros or all ones."""
    fixed, other = cell.operands if is_constant(cell.operands[0]) else cell.operands[::-1]
    if not is_constant(fixed) or len(set(fixed)) > 1:
        return None
    if fixed[0] == (ONE if cell.kind == "and" else ZERO):
        return other
    if cell.kind != "xor":
        return fixed
    cell.kind, cell.operands = "not", (other,)
    return _not(cell, cells)


def _mux(cell: Cell, cells: Cells) -> Nets | None:
    if_clear, if_set, select = cell.operands
    if is_constant(select):
        return if_set if select == (ONE,) else if_clear
    if inverse := _inverse(select, cells):
        cell.operands = if_set, if_clear, inverse
    return None


def _reduction(cell: Cell, cells: Cells) -> Nets | None:
    (bits,) = cell.operands
    if cell.kind == "reduce_and" and is_constant(bits):
        return (int(all(bits)),)
    return bits if len(bits) == 1 else None


def _equality(cell: Cell, cells: Cells) -> Nets | None:
    is_eq = cell.kind == "eq"
    pairs = [(x, y) for x, y in zip(*cell.operands, strict=True) if x != y]
    if not pairs or any(max(pair) <= ONE for pair in pairs):
        return (int(is_eq != bool(pairs)),)
    left, right = cell.operands = tuple(zip(*pairs, strict=True))
    other, fixed = (right, left) if is_constant(left) else (left, right)
    cell.is_signed = False
    if len(pairs) == 1 and is_constant(fixed):
        if (fixed == (ONE,)) == is_eq:
            return other
        cell.kind, cell.operands = "not", (other,)
        return _not(cell, cells)
    if not any(fixed):
        cell.kind, cell.operands = "logic_not" if is_eq else "reduce_or", (other,)
    return None


def _order(cell: Cell, cells: Cells) -> Nets | None:
    width = max(1, *(len(unextended(bits, cell.is_signed)) for bits in cell.operands))
    cell.operands = tuple(bits[:width] for bits in cell.operands)
    return None


def _sum(cell: Cell, cells: Cells) -> Nets | None:
    """Its operands are as wide as its result, so a sign changes nothing. It only shows where one repeats."""
    cell.is_signed = any(
        len(bits) > 1 and bits[-1] == bits[-2] != ZERO and not is_constant(bits) for bits in cell.operands
    )
    return None


def _product(cell: Cell, cells: Cells) -> Nets | None:
    """A product is the one cell whose operands are narrower than it, so that synthesis sees their size."""
    for fixed, other in (cell.operands, cell.operands[::-1]):
        if is_constant(fixed) and sum(fixed) <= 1:
            return ((ZERO,) * (*fixed, ONE).index(ONE) + other)[: len(other)]
    _sum(cell, cells)
    cell.operands = tuple(unextended(bits, cell.is_signed) for bits in cell.operands)
    return None


def _shift(cell: Cell, cells: Cells) -> Nets | None:
    bits, places = cell.operands
    if not is_constant(places):
        cell.operands = bits, unextended(places, is_signed=False)
        return None
    count = min(number(places), len(bits))
    if cell.kind == "shl":
        return ((ZERO,) * count + bits)[: len(bits)]
    return resized(bits, len(bits) + count, cell.is_signed)[count:]


_RULES: dict[str, Callable[[Cell, Cells], Nets | None]] = {
    "not": _not,
    "mux": _mux,
    "mul": _product,
    **dict.fromkeys(("and", "or", "xor"), _gate),
    **dict.fromkeys(("reduce_and", "reduce_or", "reduce_xor"), _reduction),
    **dict.fromkeys(("eq", "ne"), _equality),
    **dict.fromkeys(("lt", "le", "gt", "ge"), _order),
    **dict.fromkeys(("add", "sub", "neg"), _sum),
    **dict.fromkeys(("shl", "shr", "sshr"), _shift),
}
