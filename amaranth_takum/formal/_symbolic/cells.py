"""What each of Amaranth's combinational cells computes. Any other kind is refused."""

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ..._support.amaranth_internals import kind_of
from .._errors import ProofError
from .gates import ONE, ZERO, Bit, Bits, gate
from .terms import FALSE, Term, Truth, every, some, unsigned

_BITWISE = {"~": "not", "&": "and", "|": "or", "^": "xor", "m": "mux"}
_ARITHMETIC: Mapping[str, Callable[..., Term]] = {
    "+": Term.__add__,
    "-": lambda *terms: terms[0] - terms[1] if terms[1:] else -terms[0],
    "*": Term.__mul__,
    "b": lambda x: x != 0,
    "r|": lambda x: x != 0,
    "r&": lambda x: x == -1,
    "==": Term.__eq__,
    "!=": Term.__ne__,
    "<": Term.__lt__,
    "<=": Term.__le__,
    ">": Term.__gt__,
    ">=": Term.__ge__,
}


def result_of(cell: Any, read: Callable[[Iterable[Any]], Bits]) -> Bits:
    kind = kind_of(cell)
    if kind == "Operator":
        return _operator(cell.operator, cell.width, *map(read, cell.inputs))
    if kind == "Part" and cell.stride.bit_count() == 1 and not cell.value_signed:
        places = unsigned(read(cell.offset)) << cell.stride.bit_length() - 1
        return (unsigned(read(cell.value)) >> places).low(cell.width)
    if kind == "Matches":
        return _matches(read(cell.value), cell.patterns).low(1)
    if kind == "PriorityMatch":
        return _first(read([cell.en])[0], read(cell.inputs))
    if kind == "Match":  # Amaranth 0.6 has the two above in one.
        value = read(cell.value)
        return _first(read([cell.en])[0], tuple(_matches(value, case).bits[0] for case in cell.patterns))
    if kind == "AssignmentList":
        bits = read(cell.default)
        for each in cell.assignments:
            new = read(each.value)[: max(len(bits) - each.start, 0)]
            end = each.start + len(new)
            chosen = gate("mux", len(new), read([each.cond]), new, bits[each.start : end]) if new else ()
            bits = bits[: each.start] + chosen + bits[end:]
        return bits
    raise ProofError(f"The design has a cell of the kind {kind}, which these proofs cannot model")


def _operator(symbol: str, width: int, *operands: Bits) -> Bits:
    if not width:
        return ()
    if symbol in ("|", "^") and (ZERO,) * width in operands:  # So sources that are clear leave no trace.
        return operands[operands[0] == (ZERO,) * width]
    if symbol in _BITWISE:
        return gate(_BITWISE[symbol], width, *operands)
    if symbol == "<<":
        return shifted_left(*operands)
    if symbol == "r^":
        return functools.reduce(Truth.__xor__, map(Truth, operands[0]), FALSE).low(1)
    if symbol in ("u>>", "s>>"):
        value, places = operands
        return ((unsigned if symbol[0] == "u" else Term)(value) >> unsigned(places)).low(width)
    if (meaning := _ARITHMETIC.get(symbol.lstrip("us"))) is None:
        raise ProofError(f"The design has the operator {symbol}, which these proofs cannot model")
    if symbol == "r&" and not operands[0]:
        return (ONE,)
    return meaning(*map(unsigned if symbol[0] == "u" else Term, operands)).low(width)


def shifted_left(value: Bits, places: Bits) -> Bits:
    """Shift left, and keep the width."""
    return (unsigned(value[::-1]) >> unsigned(places)).low(len(value))[::-1]


def _matches(value: Bits, patterns: Iterable[str]) -> Truth:
    return some(
        every(
            Truth(bit) if letter == "1" else ~Truth(bit)
            for bit, letter in zip(value, reversed(pattern), strict=True)
            if letter != "-"
        )
        for pattern in patterns
    )


def _first(enable: Bit, conditions: Bits) -> Bits:
    is_open, chosen = Truth(enable), []
    for condition in map(Truth, conditions):
        chosen.append((is_open & condition).bits[0])
        is_open &= ~condition
    return tuple(chosen)
