"""The circuits that do the tasks: the table's operators, a few light ones, the ports', and the rounder.

Values are kept unpacked, so only the ports have a codec. An operator gives its exact result, and the rounder
of its lane does the rest.
"""

import enum
import functools
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..._cores import REQUEST_WIDTH, Site, core_of, from_foreign, narrowed, shared_product
from ..._formats import TakumFormat
from ..._pipeline import (
    Device,
    FreeRunning,
    SharedUnit,
    Target,
    Wire,
    call_latency,
    cat,
    const,
    embed,
    mux,
    named,
    select_in_chain,
)
from ...codec import Unpacked, round_in_place
from ...model import OPERATORS, Operation, Operator, fraction_width, ops
from ..datapath import Number, choose, entry_of, is_equal, is_less, joined_width, negate_if, scaled
from ..ir import Lookup, ParameterLookup
from ..parameters import table_entry
from ..ports import Port, bits_of
from ..program import Program
from .tasks import MachineOp, Task, TaskOp

PORTS = "abc"
_EXPONENT_WIDTH = 10  # of an exact result; all beyond it saturates alike

_TWIN = "as_twin"


class LightOperator(enum.Enum):
    """The small operators that the table does not have."""

    SCALER = "scaler"
    NEGATOR = "negator"
    CHOOSER = "chooser"


class Opcode(NamedTuple):
    """The operator that does a task, and the flags that are set for it."""

    operator: Operator | LightOperator | Lookup
    flags: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.operator.value if isinstance(self.operator, LightOperator) else self.operator.name


_LIGHT_OPCODES: dict[TaskOp, Opcode] = {
    MachineOp.SCALE: Opcode(LightOperator.SCALER),
    ops.NEG: Opcode(LightOperator.NEGATOR, ("always",)),
    ops.ABS: Opcode(LightOperator.NEGATOR),
    MachineOp.COPY: Opcode(LightOperator.CHOOSER, ("if_less", "if_not_less")),
    MachineOp.MIN: Opcode(LightOperator.CHOOSER, ("if_less",)),
    MachineOp.MAX: Opcode(LightOperator.CHOOSER, ("if_not_less",)),
    ops.WHERE: Opcode(LightOperator.CHOOSER, ("if_told",)),
    ops.LESS: Opcode(LightOperator.CHOOSER, ("tests", "if_less")),
    ops.EQUAL: Opcode(LightOperator.CHOOSER, ("tests", "if_equal")),
    ops.AND: Opcode(LightOperator.CHOOSER, ("tests", "if_both")),
    ops.XOR: Opcode(LightOperator.CHOOSER, ("tests", "if_one")),
    ops.OR: Opcode(LightOperator.CHOOSER, ("tests", "if_both", "if_one")),
}


def opcode_of(task: Task, fmt: TakumFormat) -> Opcode:
    if isinstance(task.op, Lookup):
        return Opcode(task.op)
    if not isinstance(task.op, Operation):
        return _LIGHT_OPCODES[task.op]
    operator = task.op.operator
    if operator.twin and not operator.is_word_table(fmt._model):
        return Opcode(OPERATORS[operator.twin], (_TWIN,))
    return Opcode(operator, task.op.flags)


@dataclass(frozen=True, eq=False)
class OperatorType:
    """Operators of one type share one circuit. `flags` are the inputs that differ from task to task."""

    name: str
    circuit: FreeRunning
    flags: tuple[str, ...] = ()
    rounds: bool = False  # whether its results need the rounder
    converts: bool = False  # at a port of another format
    reads: bool = True  # whether it takes operands from its lane; a loader does not
    writes: bool = True  # whether it gives its lane a result; a storer does not


def operand_width(op: TaskOp, port: int, fmt: TakumFormat) -> int:
    """Of a condition, only the sign counts, and that is the first bit."""
    is_condition = op in (ops.AND, ops.OR, ops.XOR) or (op, port) == (ops.WHERE, 2)
    return 1 if is_condition else joined_width(fmt)


class Clocks(NamedTuple):
    """In MHz, what each kind of circuit is pipelined for."""

    adders: float | None
    ports: float | None
    others: float | None


class OperatorLibrary:
    """The operator types for one formula and its clocks, each made when it is first asked for."""

    def __init__(self, program: Program, device: Device, clocks: Clocks) -> None:
        self._program, self.fmt, self._device, self._clocks = program, program.fmt, device, clocks
        self._point, self._converts = fraction_width(self.fmt.width), program.converts
        self.operator, self.multiplier = functools.cache(self._operator), functools.cache(self._multiplier)
        self.loader, self.storer = functools.cache(self._loader), functools.cache(self._storer)

    def _operator(self, opcodes: Collection[Opcode], iterative: bool, calls: bool) -> OperatorType:
        """With only the logic that these opcodes need. They all have one operator.

        If it `calls`, its products go to the shared multiplier.
        """
        latency = self._call_latency if calls else None
        operator, name = next((opcode.operator, opcode.name) for opcode in opcodes)
        settings = [opcode.flags for opcode in opcodes]
        fixed = {flag: const(all(flag in each for each in settings)) for each in settings for flag in each}
        flags = tuple(sorted(flag for flag, bit in fixed.items() if not bit.constant))

        def function(target: Target, **wires: Wire) -> Wire:
            site = Site(self.fmt, target._replace(call_latency=latency), iterative)
            a, b, c = (named(port, _operand, wires.pop(port)) for port in PORTS)

            def flag(name: str) -> Wire:
                return (fixed | wires).get(name, const(0))

            if isinstance(operator, Operator):
                operands = (a, b, c)[: len(operator.operands)]
                options = {_TWIN: flag(_TWIN)} if _TWIN in fixed else {}
                return self._exact(core_of(operator)(site, *operands, *map(flag, operator.flags), **options))
            if isinstance(operator, Lookup):
                indices = (a, b)[: len(operator.axes)]
                if isinstance(operator, ParameterLookup):
                    return self._exact(table_entry(self._program, operator, target, *indices))
                word = entry_of(operator, self.fmt, *indices)
                return self._exact(Number.of_word(self.fmt, "entry", word).unpacked)
            if operator is LightOperator.CHOOSER:
                return self._exact(_chooser(self.fmt, a, b, c.sign, flag))
            return self._exact(
                scaled(a, b)
                if operator is LightOperator.SCALER
                else negate_if(a.sign | flag("always"), a, self.fmt)
            )

        widths = dict.fromkeys(PORTS, joined_width(self.fmt)) | dict.fromkeys(flags, 1)
        mhz = self._clocks.adders if operator in (ops.ADD.operator, ops.FMA.operator) else self._clocks.others
        return OperatorType(
            name,
            FreeRunning(function, widths, self._device, mhz),
            flags,
            rounds=isinstance(operator, Operator) or operator is LightOperator.SCALER,
        )

    @functools.cached_property
    def _call_latency(self) -> int:
        return call_latency(shared_product, REQUEST_WIDTH, self._device, self._clocks.others)

    def _multiplier(self, callers: Sequence[OperatorType]) -> SharedUnit:
        requests = (x for caller in callers for call in caller.circuit.calls for x in call.requests)
        return SharedUnit(shared_product, requests, self._device, self._clocks.others, self._call_latency)

    def _loader(self, port: Port, count: int) -> OperatorType:
        """It takes one of `count` inputs of this shape."""
        shape = bits_of(port)
        width, index_width = shape.width, (count - 1).bit_length()

        def function(target: Target, fields: Wire, index: Wire) -> Wire:
            bits = select_in_chain(
                index, [fields[start : start + width] for start in range(0, len(fields), width)]
            )
            if port is bool:  # The rounder keeps a sign only for NaR, or for a number that is not zero.
                return self._exact(
                    Number.of_constant(self.fmt.const(0)).unpacked._replace(sign=bits, is_nar=bits)
                )
            if isinstance(shape, TakumFormat):
                return self._exact(Number.of_port(self.fmt, "input", bits, shape, target).unpacked)
            return self._exact(from_foreign(bits, shape, self._point))

        circuit = FreeRunning(
            function, {"fields": count * width, "index": index_width}, self._device, self._clocks.ports
        )
        converts = self._converts(port)
        return OperatorType(
            "loader",
            circuit,
            rounds=converts and not isinstance(shape, TakumFormat),
            converts=converts,
            reads=False,
        )

    def _storer(self, port: Port) -> OperatorType:
        def function(target: Target, a: Wire) -> Wire:
            number, shape = Number.of_unpacked(self.fmt, "result", _operand(a)), bits_of(port)
            return (
                number.unpacked.sign
                if port is bool
                else number.to_port("output", shape, target).resize(shape.width)
            )

        return OperatorType(
            "storer",
            FreeRunning(function, {"a": joined_width(self.fmt)}, self._device, self._clocks.ports),
            converts=self._converts(port),
            writes=False,
        )

    @functools.cached_property
    def rounder(self) -> FreeRunning:
        return self._finisher(lambda number: round_in_place(number, self.fmt))

    @functools.cached_property
    def narrower(self) -> FreeRunning:
        """In the rounder's place, in a lane whose results are takums already."""
        return self._finisher(lambda x: x._replace(exponent=x.exponent[:-1], fraction=x.fraction[2:]))

    def _finisher(self, finish: Callable[[Unpacked], Unpacked]) -> FreeRunning:
        """The circuit at the end of a lane, which makes a takum of an operator's exact result."""

        def function(target: Target, exact: Wire) -> Wire:
            return cat(finish(Unpacked.from_bits(_gathered(exact), _EXPONENT_WIDTH)))

        widths = {"exact": _EXPONENT_WIDTH + self._point + 5}
        return FreeRunning(function, widths, self._device, self._clocks.others)

    def _exact(self, number: Unpacked) -> Wire:
        return cat(narrowed(number, _EXPONENT_WIDTH, self._point))


def _gathered(bits: Wire) -> Wire:
    """As they are, but late by the level of logic that gathers them from several registers."""
    return embed(lambda m, value: value, bits, len(bits), lambda device: device.delays.level)


def _operand(bits: Wire) -> Unpacked:
    return Unpacked.from_bits(_gathered(bits))


def _chooser(fmt: TakumFormat, a: Unpacked, b: Unpacked, told: Wire, flag: Callable[[str], Wire]) -> Unpacked:
    """`a` if a test holds that a flag asks for, and else `b`.

    If it only `tests`, NaR and zero in their place.
    """
    less = is_less(a, b, fmt)
    tests: Sequence[tuple[str, Wire]] = [
        ("if_told", told),
        ("if_equal", is_equal(a, b)),
        ("if_both", a.sign & b.sign),
        ("if_one", a.sign ^ b.sign),
    ]
    holds = cat(mux(less, flag("if_less"), flag("if_not_less")), *(flag(x) & y for x, y in tests)).any()
    chosen = a if flag("tests").constant else choose(holds, a, b)
    return chosen._replace(
        sign=mux(flag("tests"), holds, chosen.sign),
        is_zero=flag("tests") | chosen.is_zero,
        is_nar=mux(flag("tests"), holds, chosen.is_nar),
    )
