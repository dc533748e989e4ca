"""The nodes that are more than an expression: tables in logic, loops and whole components."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from amaranth.hdl import Cat, Const, Module, Shape, Value

from .circuit import Circuit, trace
from .wire import Node, Wire, cat

State = TypeVar("State", bound=tuple[Wire, ...])


def tabulate(function: Callable[[int], int], argument: Wire, width: int) -> Wire:
    """Any function of a few bits, in plain logic."""
    rows = [function(value) for value in range(1 << len(argument))]
    columns = [sum((row >> place & 1) << at for at, row in enumerate(rows)) for place in range(width)]

    def build(m: Module, operands: Sequence[Value]) -> Value:
        return Cat(Const(column, len(rows)).bit_select(operands[0], 1) for column in columns)

    return Node("logic table", (argument,), Shape(width), build, detail=len(rows)).wire()


def embed(
    build: Callable[[Module, Value], Value], operand: Wire, width: int, delay: Callable[[Any], float]
) -> Wire:
    """Amaranth logic that no register can fall inside. `delay` gives its nanoseconds on a device."""
    return Node(
        "opaque", (operand,), Shape(width), lambda m, values: build(m, values[0]), detail=delay
    ).wire()


def held(value: Wire) -> Wire:
    """The same value. In a pipeline a register follows it, which a DSP block can take for its own.

    The block takes only a whole register. Two inverters, which cost nothing in the end, keep synthesis from
    splitting off bits that are constant or that a multiplexer clears.
    """
    if value.constant is not None:
        return value
    return Node("held", (value,), Shape(len(value), value.signed), lambda m, values: ~~values[0]).wire()


def screened(product: Wire) -> Wire:
    """The same value, by two inverters right after the DSP block's own register.

    Without them Yosys moves a sum or more registers into the block, or trims this one, and gets those wrong.
    It trims from the top, so the top bit passes the inverters at the bottom.
    """

    def build(m: Module, values: Sequence[Value]) -> Value:
        same = (~~values[0].rotate_left(1)).rotate_right(1)
        return same.as_signed() if product.signed else same

    return Node("screen", (product,), Shape(len(product), product.signed), build).wire()


class Loop(NamedTuple):
    """`body` maps the loop's operands to the next values of those that it `updates`, which come first."""

    body: Circuit
    updates: int
    times: int


def repeat(step: Callable[..., State], state: State, times: int, **constants: Wire) -> State:
    """Apply `step(state, **constants)` so many times, once a cycle, in one copy of its logic.

    The state is a named tuple of wires, which keep their shapes.
    """
    names: Sequence[str] = state._fields  # type: ignore[attr-defined]
    operands: Mapping[str, Wire] = dict(zip(names, state, strict=True)) | constants

    def body(**wires: Wire) -> Wire:
        following = step(type(state)(*map(wires.pop, names)), **wires)
        return cat(new.resize(len(old)) for new, old in zip(following, state, strict=True))

    shapes = {name: Shape(len(wire), wire.signed) for name, wire in operands.items()}
    loop = Loop(trace(body, shapes), len(state), times)
    width = sum(map(len, state))
    bits = iter(
        Node(
            "loop", tuple(operands.values()), Shape(width), lambda m, values: Cat(values[: len(state)]), loop
        )
        .wire()
        .bits
    )
    return type(state)(*(Wire([next(bits) for _ in wire.bits], wire.signed) for wire in state))
