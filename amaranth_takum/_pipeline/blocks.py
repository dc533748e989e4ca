"""The cells that are more than an expression: tables in logic, loops, calls and whole components."""

from collections.abc import Callable, Mapping, Sequence

from amaranth.hdl import Cat, Const, Module, Shape, Value

from .circuit import LoopCell, trace
from .devices import Device, HalfProductCell, OpaqueCell
from .wire import CallCell, Cell, Kind, TableCell, Wire, cat, unbuilt


def tabulate(function: Callable[[int], int], argument: Wire, width: int) -> Wire:
    """Any function of a few bits, in plain logic."""
    rows = [function(value) for value in range(1 << len(argument))]
    columns = [sum((row >> place & 1) << at for at, row in enumerate(rows)) for place in range(width)]

    def build(m: Module, operands: Sequence[Value]) -> Value:
        return Cat(Const(column, len(rows)).bit_select(operands[0], 1) for column in columns)

    return TableCell(Kind.LOGIC_TABLE, (argument,), Shape(width), build, rows=len(rows)).wire()


def embed(
    build: Callable[[Module, Value], Value], operand: Wire, width: int, delay: Callable[[Device], float]
) -> Wire:
    """Amaranth logic that no register can fall inside. `delay` gives its nanoseconds on a device."""
    return OpaqueCell(
        Kind.OPAQUE, (operand,), Shape(width), lambda m, values: build(m, values[0]), delay=delay
    ).wire()


def call(requests: Sequence[Wire], width: int, latency: int) -> list[Wire]:
    """The answers of a `SharedUnit`, each of `width` bits. Only a `FreeRunning` circuit can call one."""
    shape, cycles = Shape(len(requests) * width), len(requests) - 1 + latency
    answers = CallCell(Kind.CALL, tuple(requests), shape, unbuilt, requests=requests, cycles=cycles).wire()
    return [answers[start : start + width] for start in range(0, len(answers), width)]


def held(value: Wire) -> Wire:
    """The same value. In a pipeline a register follows it, which a DSP block can take for its own.

    The block takes only a whole register. Two inverters, which cost nothing in the end, keep synthesis from
    splitting off bits that are constant or that a multiplexer clears.
    """
    if value.constant is not None:
        return value
    return Cell(Kind.HELD, (value,), Shape(len(value), value.signed), lambda m, values: ~~values[0]).wire()


def in_halves(product: Wire) -> Wire:
    """The same product as two cells, so that a register can fall inside its DSP block."""
    cell, _ = product.bits[0]
    if cell is None:
        return product
    first = HalfProductCell(cell.kind, cell.operands, cell.shape, cell.build).wire().as_unsigned()
    second = embed(lambda m, value: value, first, len(first), lambda device: device.half_block)
    return second.as_signed() if product.signed else second


def screened(product: Wire) -> Wire:
    """The same value, by two inverters right after the DSP block's own register.

    Without them Yosys moves a sum or more registers into the block, or trims this one, and gets those wrong.
    It trims from the top, so the top bit passes the inverters at the bottom.
    """

    def build(m: Module, values: Sequence[Value]) -> Value:
        same = (~~values[0].rotate_left(1)).rotate_right(1)
        return same.as_signed() if product.signed else same

    return Cell(Kind.SCREEN, (product,), Shape(len(product), product.signed), build).wire()


def repeat[Wires: tuple[Wire, ...]](
    step: Callable[..., Wires], state: Wires, times: int, **constants: Wire
) -> Wires:
    """Apply `step(state, **constants)` so many times, once a cycle, in one copy of its logic.

    The state is a named tuple of wires, which keep their shapes.
    """
    names: Sequence[str] = state._fields  # type: ignore[attr-defined]
    operands: Mapping[str, Wire] = dict(zip(names, state, strict=True)) | constants

    def body(**wires: Wire) -> Wire:
        following = step(type(state)(*map(wires.pop, names)), **wires)
        return cat(new.resize(len(old)) for new, old in zip(following, state, strict=True))

    shapes = {name: Shape(len(wire), wire.signed) for name, wire in operands.items()}
    loop = LoopCell(
        Kind.LOOP,
        tuple(operands.values()),
        Shape(sum(map(len, state))),
        lambda m, values: Cat(values[: len(state)]),
        body=trace(body, shapes),
        updates=len(state),
        times=times,
    )
    bits = iter(loop.wire().bits)
    return type(state)(*(Wire([next(bits) for _ in wire.bits], wire.signed) for wire in state))
