"""Values that remember how they are made, so that registers can be put in afterwards.

A `Wire` reads like an Amaranth value, and its results have the same shapes. Slicing and joining only
rearrange bits. Every other operation adds a `Cell`, unless it folds to a constant.
"""

import enum
import functools
import itertools
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn

from amaranth.hdl import Cat, Const, Module, Mux, Shape, Value

from .chains import broken_sum, find_breaks
from .equality import BitFunction, always_equal
from .names import source_name

_serials = itertools.count()
_shape = functools.cache(Shape)  # A circuit has few different ones.


class Kind(enum.Enum):
    """What a cell is, for the delay model. A cell with no name of its own is named after its kind."""

    INPUT = enum.auto()
    NOT = enum.auto()
    GATE = enum.auto()
    MUX = enum.auto()
    REDUCE = enum.auto()  # a wide AND or OR
    CARRY = enum.auto()  # a sum or a difference
    MULTIPLIER = enum.auto()
    HELD = enum.auto()  # see `held`
    SCREEN = enum.auto()  # see `screened`
    TABLE = enum.auto()  # a ROM, which may become block RAM
    LOGIC_TABLE = enum.auto()
    OPAQUE = enum.auto()
    LOOP = enum.auto()
    CALL = enum.auto()  # see `call`
    STATE = enum.auto()
    STORE = enum.auto()  # the write of a state that has feedback


@dataclass(eq=False, repr=False, slots=True)
class Cell:
    """About one level of logic. `build` makes it in Amaranth, from the values of its operands."""

    kind: Kind
    operands: tuple[Wire, ...]
    shape: Shape
    build: Callable[[Module, Sequence[Value]], Value]
    name: str = field(default_factory=source_name)
    serial: int = field(default_factory=_serials.__next__)  # higher than its operands', except in a state
    # For each bit that is plain logic: its function of other bits, and its values for some random inputs.
    gate_at: Callable[[int], BitFunction[Bit] | None] | None = None
    samples: Sequence[int] = ()

    def wire(self) -> Wire:
        return Wire([(self, place) for place in range(self.shape.width)], self.shape.signed)


def unbuilt(m: Module, operands: Sequence[Value]) -> Value:
    raise AssertionError("Inputs, state and answers are given, not built")


@dataclass(eq=False, repr=False, slots=True, kw_only=True)
class TableCell(Cell):
    rows: int


@dataclass(eq=False, repr=False, slots=True, kw_only=True)
class CallCell(Cell):
    """It hands one request a cycle to a shared unit. Its result is all the answers, `cycles` later."""

    requests: Sequence[Wire]
    cycles: int


@dataclass(eq=False, repr=False, slots=True, kw_only=True)
class StateCell(Cell):
    """A register that takes the operand of `store` when an item leaves that cell's stage."""

    initial: int
    divisible: bool  # whether pipeline registers may fall inside the feedback
    feedback: Sequence[Cell] = ()  # the cells from the state to its store, in order

    @property
    def store(self) -> Cell:
        return self.feedback[-1] if self.feedback else self


Bit = tuple[Cell | None, int]  # A place in a cell's result or, with no cell, the constant itself.
_ZERO: Bit = (None, 0)
_ONE: Bit = (None, 1)


class Wire:
    """Bits, lowest first."""

    __slots__ = ("bits", "signed")

    def __init__(self, bits: Iterable[Bit], signed: bool = False) -> None:
        self.bits = tuple(bits)
        self.signed = signed and bool(self.bits)

    def __len__(self) -> int:
        return len(self.bits)

    def __getitem__(self, key: int | slice) -> Wire:
        return Wire(self.bits[key] if isinstance(key, slice) else [self.bits[key]])

    def __iter__(self) -> Iterator[Wire]:
        return (Wire([bit]) for bit in self.bits)

    def __bool__(self) -> NoReturn:
        raise TypeError("A wire has no truth value in Python; use mux()")

    @property
    def constant(self) -> int | None:
        """The value, if no input can change it."""
        for cell, _ in self.bits:
            if cell:
                return None
        value = sum(bit << place for place, (_, bit) in enumerate(self.bits))
        return value - (self.bits[-1][1] << len(self) if self.signed else 0)

    def as_signed(self) -> Wire:
        return Wire(self.bits, signed=True)

    def as_unsigned(self) -> Wire:
        return Wire(self.bits)

    def replicate(self, count: int) -> Wire:
        return Wire(self.bits * count)

    def resize(self, width: int) -> Wire:
        """The low `width` bits, extended as the signedness asks."""
        fill = self.bits[-1] if self.signed else _ZERO
        return Wire(self.bits[:width] + (fill,) * (width - len(self)), self.signed)

    def shift_left(self, places: int) -> Wire:
        return Wire((_ZERO,) * places + self.bits, self.signed)

    def shift_right(self, places: int) -> Wire:
        return Wire(self.bits[min(places, len(self) - self.signed) :], self.signed)

    def pad_right(self, width: int) -> Wire:
        """With low zeros, up to at least `width` bits."""
        return self.shift_left(width - len(self))

    def top(self, count: int) -> Wire:
        """The highest `count` bits, padded with low zeros if there are fewer."""
        padded = self.pad_right(count)
        return padded[len(padded) - count :]

    def jam(self, width: int) -> Wire:
        """As `top`, but the lowest bit also tells if a dropped bit was set."""
        dropped = len(self) - width
        jammed = (
            self.pad_right(width) if dropped <= 0 else cat(self[: dropped + 1].any(), self[dropped + 1 :])
        )
        return Wire(jammed.bits, self.signed)

    def __invert__(self) -> Wire:
        known = [None if cell else (None, 1 - bit) for cell, bit in self.bits]
        return _bitwise(Kind.NOT, operator.invert, [self], known, self.signed)

    def __and__(self, other: Wire | int) -> Wire:
        return _gate(operator.and_, self, other, neutral=_ONE, absorbing=_ZERO)

    def __or__(self, other: Wire | int) -> Wire:
        return _gate(operator.or_, self, other, neutral=_ZERO, absorbing=_ONE)

    def __xor__(self, other: Wire | int) -> Wire:
        return _gate(operator.xor, self, other, neutral=_ZERO, absorbing=None)

    def invert_if(self, condition: Wire) -> Wire:
        return self ^ self._spread(condition)

    def negate_if(self, condition: Wire) -> Wire:
        """The two's complement while `condition` is high, in as many bits."""
        return Wire((self.invert_if(condition) + condition).bits[: len(self)], self.signed)

    def clear_if(self, condition: Wire) -> Wire:
        return self & self._spread(~condition)

    def set_if(self, condition: Wire) -> Wire:
        return self | self._spread(condition)

    def _spread(self, condition: Wire) -> Wire:
        (bit,) = condition.bits
        return Wire((bit,) * len(self), self.signed)

    def any(self) -> Wire:
        return _reduce(Value.any, self, neutral=_ZERO, absorbing=_ONE)

    def all(self) -> Wire:
        return _reduce(Value.all, self, neutral=_ONE, absorbing=_ZERO)

    def at_least(self, bound: int) -> Wire:
        """`self >= bound`, for a bound within reach, in plain gates and not a carry chain."""
        ones = (bound ^ bound + 1).bit_length() - 1
        result = self[:ones].all()
        for is_set, run in itertools.groupby(range(ones, len(self)), lambda place: bound >> place & 1):
            together = cat(result, *(self[place] for place in run))
            result = together.all() if is_set else together.any()
        return result

    def __add__(self, other: Wire | int) -> Wire:
        left, right = self, _cast(other)
        shape = _common_shape(left, right)
        return _sum(operator.add, left, right, _shape(shape.width + 1, shape.signed))

    def __sub__(self, other: Wire | int) -> Wire:
        left, right = self, _cast(other)
        return _sum(operator.sub, left, right, _shape(_common_shape(left, right).width + 1, True))

    def __rsub__(self, other: int) -> Wire:
        return const(other) - self

    def __mul__(self, other: Wire | int) -> Wire:
        left, right = self, _cast(other)
        shape = _shape(len(left) + len(right), left.signed or right.signed)
        folded = _folded(operator.mul, left, right, shape)
        return _cell(Kind.MULTIPLIER, operator.mul, [left, right], shape).wire() if folded is None else folded


def const(value: int, width: int | None = None) -> Wire:
    """By default in as few bits as hold it. It is signed if it is negative."""
    if width is None:
        width = max(value.bit_length(), 1) if value >= 0 else (~value).bit_length() + 1
    return Wire(((None, value >> place & 1) for place in range(width)), value < 0)


def cat(*parts: Wire | int | Iterable[Wire]) -> Wire:
    """The parts side by side, the first one lowest."""
    bits: list[Bit] = []
    for part in parts:
        bits += (
            part if isinstance(part, Wire) else _cast(part) if isinstance(part, int) else cat(*part)
        ).bits
    return Wire(bits)


def mux(condition: Wire, if_set: Wire | int, if_clear: Wire | int) -> Wire:
    (control,) = condition.bits
    high, low = _alike(_cast(if_set), _cast(if_clear))
    if condition.constant is not None:
        return high if condition.constant else low
    pairs = zip(high.bits, low.bits, strict=True)
    known = [x if x == y else control if (x, y) == (_ONE, _ZERO) else None for x, y in pairs]
    # Against a constant, a multiplexer is no more than a gate.
    kind = Kind.MUX if high.constant is None and low.constant is None else Kind.GATE
    return _bitwise(kind, Mux, [condition, high, low], known, high.signed)


def select(index: Wire, choices: Sequence[Wire | int]) -> Wire:
    """`choices[index]` as a tree of multiplexers. There is a choice for every index."""
    if len(choices) == 1:
        return _cast(choices[0])
    half = len(choices) // 2
    return mux(index[-1], select(index[:-1], choices[half:]), select(index[:-1], choices[:half]))


def add_with_carry(left: Wire, right: Wire, carry: Wire) -> Wire:
    """`left + right + carry`, in one carry chain."""
    total = Wire((_ONE, *left.bits), left.signed) + Wire(carry.bits + right.bits, right.signed)
    return total.shift_right(1)


def _cast(value: Wire | int) -> Wire:
    return value if isinstance(value, Wire) else const(int(value))


def _common_shape(left: Wire, right: Wire) -> Shape:
    signed = left.signed or right.signed
    return _shape(max(len(wire) + (signed and not wire.signed) for wire in (left, right)), signed)


def _alike(left: Wire, right: Wire) -> tuple[Wire, Wire]:
    if len(left.bits) == len(right.bits) and left.signed == right.signed:
        return left, right
    shape = _common_shape(left, right)
    first, second = (Wire(wire.resize(shape.width).bits, shape.signed) for wire in (left, right))
    return first, second


def _cell(kind: Kind, function: Callable[..., Value], operands: Sequence[Wire], shape: Shape) -> Cell:
    return Cell(kind, tuple(operands), shape, _builder(function))


@functools.lru_cache
def _builder(function: Callable[..., Value]) -> Callable[[Module, Sequence[Value]], Value]:
    """Cached, so that thousands of cells share one closure."""
    return lambda m, values: function(*values)


def _bitwise(
    kind: Kind,
    function: Callable[..., Any],
    operands: Sequence[Wire],
    known: Sequence[Bit | None],
    signed: bool,
) -> Wire:
    """The bits that are `known` need not wait for the cell."""
    if all(known):
        return Wire(filter(None, known), signed)
    cell = _cell(kind, function, operands, _shape(len(known), signed))
    serial, on_tables = cell.serial, _choose if function is Mux else function
    inputs = [x.bits * (len(known) // len(x)) for x in operands]  # One bit of control serves every place.
    cell.gate_at = lambda place: BitFunction(serial, on_tables, [bits[place] for bits in inputs])
    cell.samples = tuple(map(on_tables, *map(_samples, inputs), strict=True))
    return Wire([bit or (cell, place) for place, bit in enumerate(known)], signed)


def _choose(control: int, if_set: int, if_clear: int) -> int:
    return control & if_set | ~control & if_clear


def _samples(bits: Iterable[Bit]) -> list[int]:
    """Bits whose samples differ are not one net, which spares nearly all the work of `always_equal`."""
    return [
        -place if cell is None else cell.samples[place] if cell.samples else hash((cell.serial, place))
        for cell, place in bits
    ]


def _gate_of(bit: Bit) -> BitFunction[Bit] | None:
    cell, place = bit
    if cell is None:
        return BitFunction(-1, lambda: -place, ())
    return cell.gate_at(place) if cell.gate_at else None


def _gate(
    function: Callable[..., Any], left: Wire, other: Wire | int, neutral: Bit, absorbing: Bit | None
) -> Wire:
    def settle(x: Bit, y: Bit) -> Bit | None:
        if x == y:
            return x if absorbing else _ZERO
        return y if x == neutral else x if y == neutral else absorbing if absorbing in (x, y) else None

    left, right = _alike(left, _cast(other))
    return _bitwise(
        Kind.GATE,
        function,
        [left, right],
        list(map(settle, left.bits, right.bits, strict=True)),
        left.signed,
    )


def _reduce(function: Callable[[Value], Value], wire: Wire, neutral: Bit, absorbing: Bit) -> Wire:
    bits = [bit for bit in dict.fromkeys(wire.bits) if bit != neutral]
    if absorbing in bits:
        return Wire([absorbing])
    if len(bits) < 2:
        return Wire(bits or [neutral])
    return _cell(Kind.REDUCE, function, [Wire(bits)], _shape(1)).wire()


def _folded(function: Callable[..., Any], left: Wire, right: Wire, shape: Shape) -> Wire | None:
    """The result of arithmetic, if it needs no logic."""
    x, y = left.constant, right.constant
    if (x is not None and y is not None) or (function is operator.mul and 0 in (x, y)):
        return Wire(const(function(x or 0, y or 0), shape.width).bits, shape.signed)
    if y == 0 or (x == 0 and function is operator.add):
        return Wire((left if y == 0 else right).resize(shape.width).bits, shape.signed)
    return None


def _sum(function: Callable[..., Any], left: Wire, right: Wire, shape: Shape) -> Wire:
    """One cell, however many chains it is built from, so that a split chain does not change the stages."""
    if (folded := _folded(function, left, right, shape)) is not None:
        return folded
    subtracts, addend = function is operator.sub, right.resize(shape.width)
    bits = (_ZERO, _ONE, *left.resize(shape.width).bits, *(~addend if subtracts else addend).bits)
    constants = [None if cell else value for cell, value in bits[2:]]
    samples = _samples(bits)
    breaks = find_breaks(
        constants,
        subtracts,
        lambda x, y: samples[x] == samples[y] and always_equal(bits[x], bits[y], _gate_of),
    )
    if not breaks:
        return _cell(Kind.CARRY, function, [left, right], shape).wire()

    def build(*operands: Value) -> Value:
        x, y = (_extended(value, shape.width) for value in operands)
        total = broken_sum(x, ~y if subtracts else y, subtracts, breaks)
        return total.as_signed() if shape.signed else total

    cell = _cell(Kind.CARRY, build, [left, right], shape)
    copies = {place: bits[total] for place, total, _ in breaks if total is not None}
    cell.gate_at = {place: BitFunction(cell.serial, int, [bit]) for place, bit in copies.items()}.get
    cell.samples = _samples(copies.get(place, (cell, place)) for place in range(shape.width))
    return cell.wire()


def _extended(value: Value, width: int) -> Value:
    fill = value[-1] if value.shape().signed else Const(0, 1)
    return Cat(value, fill.replicate(width - len(value)))
