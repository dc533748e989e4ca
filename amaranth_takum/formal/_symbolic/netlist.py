"""What Amaranth's netlist of a design computes, as gates."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Module, Shape, Signal, Value

from ..._internals import assigned_by, fragments, kind_of, nir, to_netlist
from .._designs import elaborate
from .._errors import ProofError
from .gates import ONE, Bit, Bits, gate, upstream
from .terms import Term, Truth, every, some, unsigned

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


class Register(NamedTuple):
    cell: int
    width: int
    name: str
    initial: int
    resets: bool


class Netlist:
    """A design with one clock. `inputs` are its only inputs, beside the reset. What is unknown is refused."""

    def __init__(self, design: Any, inputs: Mapping[str, Any]) -> None:
        top = elaborate(design)
        ports = {name: Value.cast(port) for name, port in inputs.items()}
        if "sync" in top.domains:
            ports |= {"clk": top.domains["sync"].clk, "rst": top.domains["sync"].rst}
        self._netlist = to_netlist(top, [(name, port, None) for name, port in ports.items()])
        self._cells, self._pins = self._netlist.cells, self._netlist.top.ports_i
        if driven := sorted(ports.keys() - self._pins.keys()):
            raise ProofError(f"The design drives its own input {driven[0]!r}")
        clocked = (part.statements.get("sync", ()) for part in fragments(top))
        written = (signal for body in clocked for statement in body for signal in assigned_by(statement))
        owners = {self._netlist.signals[signal][0].cell: signal for signal in written if len(signal)}
        self.registers = [
            self._register(index, cell, owners.get(index))
            for index, cell in enumerate(self._cells)
            if isinstance(cell, nir.FlipFlop)
        ]
        for name in top.domains.keys() - {"sync"}:
            raise ProofError(f"The design reads the clock or the reset of the domain {name!r}")

    def _register(self, index: int, cell: Any, signal: Any) -> Register:
        clock = nir.Net.from_cell(0, self._pins["clk"][0]) if "clk" in self._pins else None
        if (cell.clk, cell.clk_edge, cell.arst) != (clock, "pos", 0) or signal is None:
            raise ProofError("The design has a register outside the domain 'sync'")
        return Register(index, len(cell.data), signal.name, cell.init, not signal.reset_less)

    def settle(self, inputs: Mapping[str, Bits], state: Mapping[Register, Bits]) -> "Cycle":
        pins: list[Bit | None] = [None] * (2 + sum(width for _, width in self._pins.values()))
        for name, (start, width) in self._pins.items():
            if name != "clk":
                pins[start : start + width] = inputs[name]
        return Cycle(self._netlist, {0: pins} | {register.cell: bits for register, bits in state.items()})


class Cycle:
    """The values in one cycle, worked out as they are asked for."""

    def __init__(self, netlist: Any, known: dict[int, Any]) -> None:
        self._netlist, self._known = netlist, known

    def read(self, signal: Any) -> Bits:
        return self._demand(self._netlist.signals[Value.cast(signal)])

    def following(self, register: Register) -> Bits:
        return self._demand(self._netlist.cells[register.cell].data)

    def _demand(self, nets: Sequence[Any]) -> Bits:
        cells = self._netlist.cells

        def missing(nets: Iterable[Any]) -> set[int]:
            return {index for index in {net.cell for net in nets if net.is_cell} if index not in self._known}

        for index in upstream(missing(nets), lambda index: missing(cells[index].input_nets())):
            self._known[index] = _result(cells[index], self._bits)
        return self._bits(nets)

    def _bits(self, nets: Iterable[Any]) -> Bits:
        bits = tuple(self._known[net.cell][net.bit] if net.is_cell else (None, net.const) for net in nets)
        if None in bits:
            raise ProofError("The design reads its clock as data")
        return bits


def _result(cell: Any, read: Callable[[Iterable[Any]], Bits]) -> Bits:
    kind = kind_of(cell)
    if kind == "Operator":
        return _operator(cell.operator, cell.width, *map(read, cell.inputs))
    if kind == "Part" and cell.stride == 1 and not cell.value_signed:
        return (unsigned(read(cell.value)) >> unsigned(read(cell.offset))).low(cell.width)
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
    raise ProofError(f"The design has a cell of the kind {kind}, which the proofs of operators cannot model")


def _operator(symbol: str, width: int, *operands: Bits) -> Bits:
    if not width:
        return ()
    if symbol in _BITWISE:
        return gate(_BITWISE[symbol], width, *operands)
    if symbol in ("u>>", "s>>"):
        value, places = operands
        return ((unsigned if symbol[0] == "u" else Term)(value) >> unsigned(places)).low(width)
    if (meaning := _ARITHMETIC.get(symbol.lstrip("us"))) is None:
        raise ProofError(f"The design has the operator {symbol}, which the proofs of operators cannot model")
    if symbol == "r&" and not operands[0]:
        return (ONE,)
    return meaning(*map(unsigned if symbol[0] == "u" else Term, operands)).low(width)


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


Build = Callable[[Module, Sequence[Value]], Value]


def apply(build: Build, *operands: tuple[Term, Shape]) -> Term:
    """What some Amaranth logic makes of terms, each of which it sees in a shape."""
    netlist, result = _logic(build, tuple((shape.width, shape.signed) for _, shape in operands))
    inputs = {f"i{index}": term.low(shape.width) for index, (term, shape) in enumerate(operands)}
    bits = netlist.settle(inputs, {}).read(result)
    return Term(bits) if result.shape().signed else unsigned(bits)


@functools.lru_cache(maxsize=256)
def _logic(build: Build, shapes: tuple[tuple[int, bool], ...]) -> tuple[Netlist, Signal]:
    m, inputs = Module(), [Signal(Shape(*shape), name="") for shape in shapes]
    value = Value.cast(build(m, inputs))
    result = Signal(value.shape())
    m.d.comb += result.eq(value)
    return Netlist(m, {f"i{index}": signal for index, signal in enumerate(inputs)}), result
