"""A formula's operations as wires. Numbers stay unpacked from the inputs to the outputs."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from ... import _cores as cores
from ..._pipeline import Device, Marker, Target, Wire, cat, const, embed, keep, landmark, named
from ...codec import Unpacked
from .bundles import bits_of
from .number import Number, choose, is_equal, is_less, joined_width, negate_if, scaled, split
from .program import Program
from .tape import Term


def lower(program: Program, channels: int, target: Target, /, **inputs: Wire) -> Wire:
    """The bits of every output, side by side."""
    bits = iter(cat(inputs.values()))
    elements = {name: cat(islice(bits, bits_of(port).width)) for name, port in program.inputs.items()}
    return _Lowering(program, channels, target, elements).outputs()


class Lowered(Marker[Number | Wire]):
    term: Term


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
                self._lowered(*group)
        return cat(self._output(name, program.results[name]) for name in program.outputs)

    def _output(self, name: str, term: Term) -> Wire:
        if term.is_condition:
            return self._conditions[term]
        return self._numbers[term].to_port(name, bits_of(self._program.outputs[name]), self._target)

    def _wires(self, term: Term) -> Wire | Unpacked:
        return self._conditions[term] if term.is_condition else self._numbers[term].unpacked

    def _build_state(self, group: Sequence[Term]) -> None:
        """One register holds all the states of a loop, since an item must read them together."""
        program, width = self._program, joined_width(self._format)
        states = list(filter(program.is_state, group))

        def initial(state: Term) -> Wire:
            number = Number.of_constant(program.initial[state.name]).unpacked
            return number.sign if state.is_condition else cat(number)

        def step(kept: Wire) -> Wire:
            bits = iter(
                embed(lambda m, value: value, kept, len(kept), self._reading) if self._channels > 1 else kept
            )
            for term in states:
                if term.is_condition:
                    self._conditions[term] = next(bits)
                else:
                    self._numbers[term] = Number.of_unpacked(
                        self._format, term.name, split(cat(islice(bits, width)))
                    )
            for term in group:
                self._lowered(term)
            return cat(*(self._wires(program.results[term.name]) for term in states))

        keep(
            "_".join(term.name for term in states[:4]),
            step,
            cat(map(initial, states)),
            divisible=any(term.rounds for term in group),
        )

    def _reading(self, device: Device) -> float:
        """The channels' state comes from a RAM, and then passes the choice of its value at reset."""
        is_block = self._channels > device.target.rows_in_logic
        return device.delays.level + (device.delays.ram if is_block else device.table(self._channels))

    @landmark(Lowered)
    def _lowered(self, term: Term) -> Number | Wire:
        """Builds it, unless it is a state."""
        if not self._program.is_state(term):
            self._build(term)
        return self._conditions[term] if term.is_condition else self._numbers[term]

    def _build(self, term: Term) -> None:
        fmt, name = self._format, term.name
        if term.declared and term.declared.operator.is_word_table(fmt._model):
            site, word = cores.Site(fmt, self._target), self._numbers[term.operands[0]].word
            self._numbers[term] = Number.of_word(
                fmt, name, named(name, cores.looked_up, term.declared.operator, site, word)
            )
            return
        operands: list[Any] = list(map(self._wires, term.operands))
        match term.operation:
            case "parameter" if term.is_condition:
                self._conditions[term] = self._inputs[name]
            case "parameter":
                shape = bits_of(self._program.inputs[name])
                self._numbers[term] = Number.of_port(fmt, name, self._inputs[name], shape, self._target)
            case "constant":
                self._numbers[term] = Number.of_constant(term.value)
            case "truth":
                self._conditions[term] = const(term.value)
            case _ if term.rounds:
                self._numbers[term] = Number.nearest(fmt, name, named(name, self._exact, term, *operands))
            case "neg" | "abs" | "where" as operation:
                self._numbers[term] = Number.of_unpacked(
                    fmt, name, named(name, self._moved, operation, *operands)
                )
            case operation:
                self._conditions[term] = named(name, self._condition, operation, *operands)

    def _exact(self, term: Term, a: Unpacked, *rest: Unpacked) -> Unpacked:
        site = cores.Site(self._format, self._target)
        if not (operation := term.declared):
            return scaled(a, rest[0])
        if term.operation == "add" and term.is_size and site.is_linear:
            return cores.add_non_negative(a, rest[0])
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
