"""A formula's operations as wires. Numbers stay unpacked from the inputs to the outputs."""

from collections.abc import Mapping, Sequence
from typing import Any

from .. import _cores as cores
from .._timing import Device, Target, Wire, cat, const, embed, keep, named
from ..codec import Unpacked
from .graph import ARITHMETIC, Term
from .number import Number, choose, is_equal, is_less, joined_width, negate_if, scaled, split
from .program import Program


def lower(program: Program, channels: int, target: Target, /, **inputs: Wire) -> Wire:
    """The bits of every output, side by side."""
    return _Lowering(program, channels, target, inputs).outputs()


class _Lowering:
    def __init__(self, program: Program, channels: int, target: Target, inputs: Mapping[str, Wire]) -> None:
        self._program, self._format, self._target, self._inputs = program, program.graph.fmt, target, inputs
        self._channels = channels
        self._numbers: dict[Term, Number] = {}
        self._conditions: dict[Term, Wire] = {}

    def outputs(self) -> Wire:
        program = self._program
        for group in program.groups:
            if any(map(program.is_state, group)):
                self._build_state(group)
            else:
                self._build(*group)
        return cat(
            self._numbers[program.results[name]].to_port(name, shape, self._target)
            for name, shape in program.outputs.items()
        )

    def _build_state(self, group: Sequence[Term]) -> None:
        """One register holds all the states of a loop, since an item must read them together."""
        program, width = self._program, joined_width(self._format)
        states = list(filter(program.is_state, group))

        def step(bits: Wire) -> Wire:
            if self._channels > 1:
                bits = embed(lambda m, value: value, bits, len(bits), self._reading)
            for index, term in enumerate(states):
                self._numbers[term] = Number.of_unpacked(
                    self._format, term.name, split(bits[index * width : (index + 1) * width])
                )
            for term in group:
                if term not in states:
                    self._build(term)
            return cat(cat(self._numbers[program.results[term.name]].unpacked) for term in states)

        keep(
            "_".join(term.name for term in states[:4]),
            step,
            cat(cat(Number.of_constant(program.initial[term.name]).unpacked) for term in states),
            divisible=any(term.operation in ARITHMETIC for term in group),
        )

    def _reading(self, device: Device) -> float:
        """The channels' state comes from a RAM, and then passes the choice of its value at reset."""
        is_block = self._channels > device.target.rows_in_logic
        return device.delays.level + (device.delays.ram if is_block else device.table(self._channels))

    def _build(self, term: Term) -> None:
        fmt, name = self._format, term.name
        operands: list[Any] = [
            self._conditions[source] if source in self._conditions else self._numbers[source].unpacked
            for source in term.operands
        ]
        match term.operation:
            case "parameter":
                shape = self._program.inputs[name]
                self._numbers[term] = Number.of_port(fmt, name, self._inputs[name], shape, self._target)
            case "constant":
                self._numbers[term] = Number.of_constant(term.value)
            case "truth":
                self._conditions[term] = const(term.value)
            case operation if operation in ARITHMETIC:
                self._numbers[term] = Number.nearest(fmt, name, named(name, self._exact, term, *operands))
            case "neg" | "abs" | "where" as operation:
                self._numbers[term] = Number.of_unpacked(
                    fmt, name, named(name, self._moved, operation, *operands)
                )
            case operation:
                self._conditions[term] = named(name, self._condition, operation, *operands)

    def _exact(self, term: Term, a: Unpacked, *rest: Unpacked) -> Unpacked:
        site = cores.Site(self._format, self._target)
        if term.operation == "scale":
            return scaled(a, rest[0])
        if term.operation == "add" and term.is_size and site.is_linear:
            return cores.add_sizes(a, rest[0])
        operation = ARITHMETIC[term.operation]
        flags = (const(flag in operation.flags) for flag in operation.operator.flags)
        return cores.core_of(operation.operator)(site, a, *rest, *flags)

    def _moved(self, operation: str, *operands: Any) -> Unpacked:
        if operation == "where":
            return choose(*operands)
        (x,) = operands
        return negate_if(x.sign if operation == "abs" else const(1), x, self._format)

    def _condition(self, operation: str, x: Any, y: Any) -> Wire:
        match operation:
            case "less":
                return is_less(x, y, self._format)
            case "equal":
                return is_equal(x, y)
        return x & y if operation == "and" else x | y if operation == "or" else x ^ y
