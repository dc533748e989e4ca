# amaranth: UnusedElaboratable=no
"""The peripheral's datapath: one set of decoders, a core for each kind of operation, and one encoder."""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from .._bits import jam
from .._formats import LinearTakum, LogTakum, TakumFormat
from .._formats.layouts import unpacked_layout
from .._steps import Step, Wires
from ..arith import Converter, DotProduct, _operators
from ..arith._balance import most_cuts
from ..arith._converter import export_core, import_core
from ..arith._frame import decode, encoding
from ..arith._pipeline import Pipeline
from ..ieee import binary32
from ..model.encoding import fraction_width
from ._registers import OPERATIONS

_LEVELS_PER_CYCLE = 12


class _Unit(NamedTuple):
    """A component on streams, the operations that start it, and whether the encoder follows it."""

    component: Any
    operations: tuple[str, ...]
    needs_encoder: bool = False


class Engine(wiring.Component):
    """Runs one operation at a time. `done` marks its result, `cycles(operation)` cycles after `start`.

    `start` has a bit for each operation. The operands hold from a cycle before it until the result.
    """

    start: Signal
    a: Signal
    b: Signal
    c: Signal
    done: Signal
    result: Signal

    def __init__(self, fmt: TakumFormat, operations: Sequence[str]) -> None:
        self._format, self._operations = fmt, operations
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

        unpacked = unpacked_layout(fmt)
        self._operands = data.StructLayout(
            {"a": unpacked, "b": unpacked, "c": unpacked, "raw_a": len(self.a), "raw_b": len(self.b)}
            | {"operation": len(operations)}
        )
        self._exact = data.StructLayout(
            {"sign": 1, "exponent": signed(11), "fraction": self._point + 2, "is_zero": 1, "is_nar": 1}
        )
        self._units = self._choose_units()
        rounds = any(unit.needs_encoder for unit in self._units)
        self._encoder = (
            self._pipeline(self._exact, fmt, [Step(self._take_exact, 0), *encoding(fmt)]) if rounds else None
        )

    def cycles(self, operation: str) -> int:
        unit = next(unit for unit in self._units if operation in unit.operations)
        if OPERATIONS[operation].result is None:
            return 0
        return unit.component.latency + (
            1 + self._encoder.latency if unit.needs_encoder and self._encoder else 0
        )

    @staticmethod
    def _pipeline(operands: Any, result: Any, steps: list[Step]) -> Pipeline:
        stages = int(sum(step.delay for step in steps if not step.cycles) / _LEVELS_PER_CYCLE)
        return Pipeline(operands, result, steps, min(stages, most_cuts(steps)))

    def _is(self, bits: Value, *names: str) -> Value:
        return Cat(bits[index] for index, name in enumerate(self._operations) if name in names).any()

    def _choose_units(self) -> list[_Unit]:
        fmt = self._format
        other = (LogTakum if isinstance(fmt, LinearTakum) else LinearTakum)(fmt.width)

        def rounded(core: list[Step]) -> tuple[Pipeline, bool]:
            steps = [Step(self._take_operands, 0), *core, Step(self._give_exact, 0)]
            return self._pipeline(self._operands, self._exact, steps), True

        def direct(core: list[Step]) -> tuple[Pipeline, bool]:
            return self._pipeline(self._operands, 32, [Step(self._take_operands, 0), *core]), False

        def converter(source: TakumFormat, target: TakumFormat) -> tuple[Converter, bool]:
            return Converter(source, target, stages=Converter(source, target).max_stages // 3), False

        # A fused multiply-adder adds and multiplies too, for the price of a few multiplexers.
        fused = ("fma", "add", "subtract", "multiply") if "fma" in self._operations else ()
        choices: list[tuple[tuple[str, ...], Callable[[], tuple[Any, bool]]]] = [
            (fused, lambda: rounded([Step(self._arrange_fused, 1), *_operators.fused_core(fmt, True)])),
            (("add", "subtract"), lambda: rounded(_operators.sum_core(fmt))),
            (("multiply",), lambda: rounded(_operators.product_core(fmt, True))),
            (("divide",), lambda: rounded(_operators.quotient_core(fmt, True))),
            (("sqrt",), lambda: rounded(_operators.root_core(fmt, True))),
            (("compare",), lambda: direct([Step(self._compare, 3)])),
            (("from_binary32",), lambda: rounded([Step(self._take_foreign, 0), *import_core(binary32)])),
            (("from_int32",), lambda: rounded([Step(self._take_foreign, 0), *import_core(signed(32))])),
            (("to_binary32",), lambda: direct(export_core(binary32))),
            (("to_int32",), lambda: direct(export_core(signed(32)))),
            (("dot_term", "dot_last"), lambda: (DotProduct(fmt), False)),
            (("from_log", "from_linear"), lambda: converter(other, fmt)),
            (("to_log", "to_linear"), lambda: converter(fmt, other)),
        ]
        units, left = [], set(self._operations)
        for names, make in choices:
            if left & set(names):
                component, needs_encoder = make()
                units.append(_Unit(component, tuple(name for name in names if name in left), needs_encoder))
                left -= set(names)
        return units

    def _take_operands(self, w: Wires) -> None:
        w.a, w.b, w.c = w.i.a, w.i.b, w.i.c
        w.subtract = self._is(w.i.operation, "subtract")

    def _take_foreign(self, w: Wires) -> None:
        w.foreign = w.i.raw_a[:32].as_signed()

    def _arrange_fused(self, w: Wires) -> None:
        layout = w.a.shape()
        adds, multiplies = self._is(w.i.operation, "add", "subtract"), self._is(w.i.operation, "multiply")
        w.c = layout(Mux(adds, w.b, Mux(multiplies, layout.const({"is_zero": 1}), w.c)))
        w.b = layout(Mux(adds, layout.const({}), w.b))  # All fields clear is the number one.

    def _compare(self, w: Wires) -> None:
        a, b = (self._format(raw[: self._format.width]) for raw in (w.i.raw_a, w.i.raw_b))
        w.o = Cat(a != b, (a < b).replicate(31))

    def _give_exact(self, w: Wires) -> None:
        exact: Any = Signal(self._exact)
        w.o = exact
        room = len(exact.fraction)
        w.m.d.comb += exact.fraction.eq(jam(w.fraction, room))
        w.m.d.comb += [exact[name].eq(w[name]) for name in ("sign", "exponent", "is_zero", "is_nar")]

    def _take_exact(self, w: Wires) -> None:
        for name in self._exact.members:
            w[name] = w.i[name]

    def elaborate(self, platform: object) -> Module:
        w, fmt = Wires(m := Module()), self._format
        operands: Any = Signal(self._operands)
        m.d.comb += [operands.raw_a.eq(self.a), operands.raw_b.eq(self.b), operands.operation.eq(self.start)]
        decoded = {
            name: Signal(unpacked_layout(fmt), name=f"decoded_{name}", reset_less=True) for name in "abc"
        }
        for name, register in decoded.items():
            if len(word := getattr(self, name)):
                m.d.sync += register.eq(decode(w, fmt, word[: fmt.width]))
            m.d.comb += operands[name].eq(register)

        for unit in self._units:
            m.submodules[unit.operations[0]] = component = unit.component
            m.d.comb += [
                component.i.valid.eq(self._is(self.start, *unit.operations)),
                component.o.ready.eq(1),
            ]
            payload = component.i.payload
            if isinstance(component, DotProduct):
                m.d.comb += [
                    payload.b.eq(self.b[: fmt.width]),
                    payload.last.eq(self._is(self.start, "dot_last")),
                ]
            is_whole = isinstance(component, DotProduct | Converter)
            m.d.comb += payload.a.eq(self.a[: fmt.width]) if is_whole else payload.eq(operands)

        finished = [unit.component.o for unit in self._units if not unit.needs_encoder]
        if self._encoder is not None:
            m.submodules.encoder = encoder = self._encoder
            valid, payload = _merge([unit.component.o for unit in self._units if unit.needs_encoder])
            m.d.sync += [encoder.i.valid.eq(valid), encoder.i.payload.eq(payload)]
            m.d.comb += encoder.o.ready.eq(1)
            finished.append(encoder.o)
        valid, payload = _merge(finished)
        m.d.comb += [self.done.eq(valid), self.result.eq(payload)]
        return m


def _merge(streams: Sequence[Any]) -> tuple[Value, Value]:
    """Of streams of which at most one is valid: whether one is, and its payload."""
    payloads = (Mux(stream.valid, stream.payload, 0) for stream in streams)
    return Cat(stream.valid for stream in streams).any(), functools.reduce(operator.or_, payloads)
