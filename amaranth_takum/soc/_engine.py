# amaranth: UnusedElaboratable=no
"""The datapath of the peripheral and the CFU: decoders, a core for each kind of operation, and an encoder."""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from .. import _cores as cores
from .._formats import EXPONENT_WIDTH, LinearTakum, LogTakum, TakumFormat
from .._pipeline import Pipeline, Target, Timing, Wire, cat, const, instantiate, mux
from ..arith import DotProduct
from ..codec import Unpacked, decode, encode
from ..ieee import binary32
from ..model import FUNCTIONS, OPERATORS, fraction_width
from ._registers import OPERATIONS

_TIMING = Timing(mhz=70)  # on the default device; about what a small soft core reaches there
_EXACT_EXPONENT_WIDTH = 11  # holds that of any core's result


class _CoreInputs(NamedTuple):
    """What a core may read: the operands decoded and as they are, and which operation is asked for."""

    fmt: TakumFormat
    target: Target
    eager: bool
    a: Unpacked
    b: Unpacked
    c: Unpacked
    raw_a: Wire
    raw_b: Wire
    is_sum: Wire
    subtracts: Wire
    multiplies: Wire

    @property
    def other_kind(self) -> TakumFormat:
        return (LogTakum if isinstance(self.fmt, LinearTakum) else LinearTakum)(self.fmt.width)

    def run(self, operator: str, *operands: Unpacked | Wire, iterative: bool = False) -> Unpacked:
        return cores.core_of(OPERATORS[operator])(cores.Site(self.fmt, self.target, iterative), *operands)

    @property
    def word(self) -> Wire:
        return self.raw_a[: self.fmt.width]


def _fused(x: _CoreInputs) -> Unpacked:
    """A fused multiply-adder adds and multiplies too, for the price of a few multiplexers."""
    clear = const(0, x.a.point)
    # With all else clear, a set sign and an exponent of -1 make the number -1.
    unit = Unpacked(x.subtracts, x.subtracts.as_signed(), clear, const(0), const(0))
    zero = Unpacked(const(0), x.c.exponent, clear, const(1), const(0))

    def either(condition: Wire, if_set: Unpacked, if_clear: Unpacked) -> Unpacked:
        return Unpacked(*map(functools.partial(mux, condition), if_set, if_clear, strict=True))

    factor, addend = either(x.is_sum, unit, x.a), either(x.is_sum, x.a, either(x.multiplies, zero, x.c))
    return x.run("fused-multiply-adder", factor, x.b, addend)


def _function(name: str, x: _CoreInputs) -> Unpacked | Wire:
    operator = OPERATORS[name]
    if operator.is_word_table(x.fmt._model):
        return cores.looked_up(operator, cores.Site(x.fmt, x.target), x.word)
    return x.run(name, *(x.a, x.b)[: len(operator.operands)])


def _compare(x: _CoreInputs) -> Wire:
    difference = x.word.as_signed() - x.raw_b[: x.fmt.width].as_signed()
    return cat(difference.any(), difference[-1].replicate(31))


# The first row whose first operation is chosen serves all its operations; after that, any row that has one.
# A core gives either a number for the shared encoder, or the bits of its result.
_CORES: dict[tuple[str, ...], Callable[[_CoreInputs], Unpacked | Wire]] = {
    ("fma", "add", "subtract", "multiply"): _fused,
    ("add", "subtract"): lambda x: x.run("adder", x.a, x.b, x.subtracts),
    ("multiply",): lambda x: x.run("multiplier", x.a, x.b),
    ("divide",): lambda x: x.run("divider", x.a, x.b, iterative=True),
    ("sqrt",): lambda x: x.run("square-root", x.a, iterative=not x.eager),
    ("compare",): _compare,
    ("from_binary32",): lambda x: cores.from_foreign(x.raw_a[:32], binary32, x.a.point),
    ("from_int32",): lambda x: cores.from_foreign(x.raw_a[:32], signed(32), x.a.point),
    ("to_binary32",): lambda x: cores.to_foreign(x.a, binary32),
    ("to_int32",): lambda x: cores.to_foreign(x.a, signed(32)),
    ("from_log", "from_linear"): lambda x: cores.change_base(x.word, x.other_kind, x.fmt, x.target),
    ("to_log", "to_linear"): lambda x: cores.change_base(x.word, x.fmt, x.other_kind, x.target),
    **{(name,): functools.partial(_function, name) for name in FUNCTIONS},
}


class _EngineUnit(NamedTuple):
    """A component on streams, the operations that start it, and whether the encoder follows it."""

    component: Any
    operations: tuple[str, ...]
    needs_encoder: bool = False


class Engine(wiring.Component):
    """Runs one operation at a time. `done` marks its result, `cycles(operation)` cycles after `start`.

    `start` has a bit for each operation. The operands are read in that cycle, and decoded in the one before.
    An `eager` engine decodes `coming` in place of `a` and `b`, its root is unrolled, and its quire may give a
    result sooner.
    """

    start: Signal
    a: Signal
    b: Signal
    c: Signal
    done: Signal
    result: Signal

    def __init__(self, fmt: TakumFormat, operations: Sequence[str], *, eager: bool = False) -> None:
        self._format, self._operations, self._eager = fmt, operations, eager
        self._point = fraction_width(fmt.width)
        kinds = [(*OPERATIONS[name].operands, OPERATIONS[name].result) for name in operations]

        def width(used: Sequence[str | None]) -> int:
            return max(
                (max(fmt.width, 32) if kind in ("float", "int") else fmt.width for kind in used), default=0
            )

        operands = {
            name: width([used[k] for used in kinds if k < len(used) - 1]) for k, name in enumerate("abc")
        }
        results = width([used[-1] for used in kinds])
        super().__init__(
            {"start": In(len(operations)), "done": Out(1), "result": Out(results)}
            | {name: In(bits) for name, bits in operands.items()}
        )

        self.coming = [Signal.like(x, name_suffix="_coming") if eager else x for x in (self.a, self.b)]
        self._operands = data.StructLayout(
            dict.fromkeys("abc", 3 + EXPONENT_WIDTH + self._point)
            | {"raw_a": len(self.a), "raw_b": len(self.b), "is_sum": 1, "subtracts": 1, "multiplies": 1}
        )
        self._exact_width = 5 + _EXACT_EXPONENT_WIDTH + self._point
        self._units = (
            [_EngineUnit(DotProduct(fmt, eager=eager), ("dot_term", "dot_last"))]
            if "dot_term" in operations
            else []
        )
        left = set(operations)
        for names, core in _CORES.items():
            if left.intersection(names[:1] if core is _fused else names):
                self._units.append(self._unit(core, tuple(name for name in names if name in left)))
                left.difference_update(names)
        self._encoder = Pipeline(self._exact_width, fmt, self._encode, _TIMING)

    def cycles(self, operation: str) -> int:
        unit = next(unit for unit in self._units if operation in unit.operations)
        if OPERATIONS[operation].result is None:
            return 0
        return unit.component.latency + unit.needs_encoder * (1 + self._encoder.latency)

    def _unit(
        self, core: Callable[[_CoreInputs], Unpacked | Wire], operations: tuple[str, ...]
    ) -> _EngineUnit:
        def function(target: Target, **fields: Wire) -> Wire:
            a, b, c = (Unpacked.from_bits(fields.pop(name)) for name in "abc")
            result = core(_CoreInputs(self._format, target, self._eager, a, b, c, **fields))
            if isinstance(result, Wire):
                return result
            return cat(cores.narrowed(result, _EXACT_EXPONENT_WIDTH, self._point))

        first = OPERATIONS[name := operations[0]]
        is_table = name in FUNCTIONS and OPERATORS[name].is_word_table(self._format._model)
        rounds = first.result == "takum" and first.operands != ("other",) and not is_table
        width = self._exact_width if rounds else len(self.result)
        return _EngineUnit(Pipeline(self._operands, width, function, _TIMING), operations, rounds)

    def _encode(self, target: Target, i: Wire) -> Wire:
        return encode(Unpacked.from_bits(i, _EXACT_EXPONENT_WIDTH), self._format)

    def _starts(self, *names: str) -> Value:
        return Cat(self.start[index] for index, name in enumerate(self._operations) if name in names).any()

    def elaborate(self, platform: object) -> Module:
        m, fmt = Module(), self._format
        operands: Any = Signal(self._operands, reset_less=True)
        decoded = {
            name: Signal(len(operands[name]), name=f"decoded_{name}", reset_less=True) for name in "abc"
        }
        for (name, register), word in zip(decoded.items(), (*self.coming, self.c), strict=True):
            if len(word):
                m.submodules[f"decode_{name}"] = decoder = Module()
                m.d.sync += register.eq(
                    instantiate(decoder, lambda i: cat(decode(i, fmt)), i=word[: fmt.width])
                )
        flags = self._starts("add", "subtract"), self._starts("subtract"), self._starts("multiply")
        m.d.comb += operands.eq(Cat(*decoded.values(), self.a, self.b, *flags))

        for component, operations, _ in self._units:
            m.submodules[operations[0]] = component
            term = Cat(self.a[: fmt.width], self.b[: fmt.width], self._starts("dot_last"))
            m.d.comb += [
                component.i.payload.eq(term if isinstance(component, DotProduct) else operands),
                component.i.valid.eq(self._starts(*operations)),
                component.o.ready.eq(1),
            ]

        finished = [unit.component.o for unit in self._units if not unit.needs_encoder]
        if unrounded := [unit.component.o for unit in self._units if unit.needs_encoder]:
            m.submodules.encoder = encoder = self._encoder
            valid, payload = _merge(unrounded)
            m.d.sync += [encoder.i.valid.eq(valid), encoder.i.payload.eq(payload)]
            m.d.comb += encoder.o.ready.eq(1)
            finished.append(encoder.o)
        valid, payload = _merge(finished)
        m.d.comb += [self.done.eq(valid), self.result.eq(payload)]
        return m


def _merge(streams: Sequence[Any]) -> tuple[Value, Value]:
    """Merge streams of which at most one is valid. Returns whether one is, and its payload."""
    payloads = (Mux(stream.valid, stream.payload, 0) for stream in streams)
    return Cat(stream.valid for stream in streams).any(), functools.reduce(operator.or_, payloads)
