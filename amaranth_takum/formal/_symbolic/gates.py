"""Logic as a structurally hashed graph, so that two copies of a circuit are equal without a solver."""

import itertools
import math
import operator
import weakref
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..._support.graphs import post_order


@dataclass(eq=False, repr=False, slots=True, weakref_slot=True)
class Rows:
    """The contents of a memory. Rows beyond `values` are unknown; for a RAM, all of them are."""

    values: tuple[int, ...] = ()


@dataclass(eq=False, repr=False, slots=True, weakref_slot=True)
class Gate:
    """Reads each operand in two's complement, and gives the low `width` bits of the exact result."""

    kind: str
    operands: tuple[Bits, ...]
    width: int
    rows: Rows | None = None  # of the kind "table", whose one operand is an unsigned address
    serial: int = field(default_factory=itertools.count().__next__)  # Operands have lower ones.

    @property
    def bits(self) -> Bits:
        return tuple((self, place) for place in range(self.width))


Bit = tuple[Gate | None, int]  # A place in a gate's result or, with no gate, the constant itself.
Bits = tuple[Bit, ...]
ZERO: Bit = (None, 0)
ONE: Bit = (None, 1)

# Division and the root are defined for every operand, so that no case is left to a solver's whim.
MEANINGS: Mapping[str, Callable[..., int]] = {
    "not": operator.invert,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "mux": lambda choice, if_set, if_clear: if_set if choice else if_clear,
    "equal": operator.eq,
    "less": operator.lt,
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "shift": lambda value, places: value >> places if places >= 0 else 0,
    "divide": lambda dividend, divisor: dividend // divisor if divisor > 0 else 0,
    "root": lambda square: math.isqrt(max(square, 0)),
}
_gates: weakref.WeakValueDictionary[object, Gate] = weakref.WeakValueDictionary()
_rows: weakref.WeakValueDictionary[tuple[int, ...], Rows] = weakref.WeakValueDictionary()


def variable(width: int) -> Bits:
    return Gate("variable", (), width).bits


def constant(value: int, width: int) -> Bits:
    return tuple(ONE if value >> place & 1 else ZERO for place in range(width))


def gate(kind: str, width: int, *operands: Bits) -> Bits:
    """Make a gate. Only constants are folded, since more would remove the cut points of a proof."""
    if kind == "mux" and operands[0][0][0] is None:
        return operands[2 - operands[0][0][1]]
    if not any(source for bits in operands for source, _ in bits):
        return constant(MEANINGS[kind](*(_number(bits, {}) for bits in operands)), width)
    return _unique(kind, operands, width, None)


def known_rows(values: Iterable[int]) -> Rows:
    """The contents of a ROM. Equal contents give the same object."""
    key = tuple(values)
    return _rows.setdefault(key, Rows(key))


def table(rows: Rows, width: int, address: Bits) -> Bits:
    if not sources(address) and (row := _number((*address, ZERO), {})) < len(rows.values):
        return constant(rows.values[row], width)
    return _unique("table", (address,), width, rows)


def _unique(*key: Any) -> Bits:
    found = _gates.get(key)
    if found is None:
        found = _gates[key] = Gate(*key)
    return found.bits


def sources(*values: Iterable[Bit]) -> list[Gate]:
    return [source for source in dict.fromkeys(source for bits in values for source, _ in bits) if source]


def upstream[T: Hashable](roots: Iterable[T], inputs: Callable[[T], Iterable[T]]) -> Iterator[T]:
    """All that the roots depend on, each after its inputs. A loop is a `ValueError`."""
    return post_order(roots, inputs, acyclic=True)


def cone(*values: Bits) -> Iterator[Gate]:
    return upstream(sources(*values), lambda each: sources(*each.operands))


def evaluate(bits: Bits, variables: Mapping[Gate, int]) -> int:
    """The value in two's complement. An unknown row reads as zero, as in Amaranth's simulator."""
    results = dict(variables)
    for each in cone(bits):
        if each.rows:
            row = _number((*each.operands[0], ZERO), results)
            results[each] = each.rows.values[row] if row < len(each.rows.values) else 0
        elif each.kind != "variable":
            results[each] = MEANINGS[each.kind](*(_number(operand, results) for operand in each.operands))
    return _number(bits, results)


def _number(bits: Bits, results: Mapping[Gate, int]) -> int:
    value = sum(
        (results[source] >> at & 1 if source else at) << place for place, (source, at) in enumerate(bits)
    )
    return value - (value >> len(bits) - 1 << len(bits))


def rewrite(bits: Bits, replaced: Mapping[Bit, Bit], freed: Collection[Bit]) -> Bits:
    """The same logic, with other bits for those that are `replaced`, and new variables for the `freed`."""
    variables = {source: variable(source.width) for source in sources(freed)}
    rebuilt: dict[Gate, Bits] = {}

    def resolve(bit: Bit) -> Bit:
        bit = replaced.get(bit, bit)
        return variables[bit[0]][bit[1]] if bit[0] and bit in freed else bit

    def translate(bits: Bits) -> Bits:
        return tuple(rebuilt[source][at] if source else (None, at) for source, at in map(resolve, bits))

    def inputs(*values: Bits) -> list[Gate]:
        return sources(*(map(resolve, bits) for bits in values))

    for each in upstream(inputs(bits), lambda each: inputs(*each.operands)):
        operands = map(translate, each.operands)
        if each.rows:
            rebuilt[each] = table(each.rows, each.width, *operands)
        else:
            rebuilt[each] = each.bits if each.kind == "variable" else gate(each.kind, each.width, *operands)
    return translate(bits)
