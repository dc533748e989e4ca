"""State that one item of a stream leaves for the next.

With several channels, which take turns, item n reads what item n - channels wrote.
"""

from collections.abc import Callable

from amaranth.hdl import Cat, Const, Module, Mux, Shape, Signal, Value

from .._support.graphs import post_order
from .storage import Write, register, stored
from .wire import Cell, Kind, StateCell, Wire, unbuilt


def keep(name: str, step: Callable[[Wire], Wire], initial: Wire, *, divisible: bool = True) -> Wire:
    """What `step` made of this wire for the item before; for the first item, the constant `initial`.

    If `step` reads the wire there is a loop. Registers fall inside it only if it is `divisible`, and each
    then adds a cycle to the interval. A loop through several states has to be a single call.
    """
    assert initial.constant is not None
    shape = Shape(len(initial))
    state = StateCell(Kind.STATE, (), shape, unbuilt, name, initial=initial.constant, divisible=divisible)
    following = step(state.wire())
    if inside := _between(state, following):
        state.feedback = [*inside, Cell(Kind.STORE, (following,), Shape(0), unbuilt)]
        # The state waits for all that its loop takes from outside, which keeps that work out of the loop.
        members = set(state.feedback)
        taken = dict.fromkeys(bit for cell in state.feedback for wire in cell.operands for bit in wire.bits)
        state.operands = (Wire(bit for bit in taken if bit[0] and bit[0] not in members),)
    else:
        state.operands = (following,)
    return state.wire()


def _between(state: Cell, following: Wire) -> list[Cell]:
    """The cells on any path from the state to its next value, in order."""

    def sources(*wires: Wire) -> set[Cell]:
        return {cell for wire in wires for cell, _ in wire.bits if cell and cell.serial >= state.serial}

    upstream = post_order(sources(following), lambda cell: sources(*cell.operands))
    inside: dict[Cell, None] = {}
    for cell in sorted(upstream, key=lambda cell: cell.serial):
        if cell is state or not inside.keys().isdisjoint(sources(*cell.operands)):
            inside[cell] = None
    return list(inside)


class ChannelCounter:
    """Counts the items that leave one stage. `is_first_round` lasts until each channel has had one."""

    def __init__(self, m: Module, name: str, leaves: Value, channels: int) -> None:
        bits = (channels - 1).bit_length()
        self.row = Signal(bits, name=f"row_{name}")
        # The row of the item that is `channels` older, now and after this cycle.
        self.older = Signal(bits, name=f"older_row_{name}", init=-channels % (1 << bits))
        self.next_older = (self.older + leaves)[:bits]
        self.leaves, self.is_first_round = leaves, Signal(name=f"first_round_{name}", init=1)
        m.d.sync += self.older.eq(self.next_older)
        with m.If(leaves):
            m.d.sync += [
                self.row.eq(self.row + 1),
                self.is_first_round.eq(self.is_first_round & ~self.older.all()),
            ]


def by_channel(
    m: Module,
    state: Signal,
    following: Value,
    reader: ChannelCounter,
    writer: ChannelCounter,
    *,
    clocked: bool,
) -> None:
    """Drive a state from a RAM. A reset need not clear that, since the first round reads none of it."""
    write, depth = Write(writer.leaves, writer.row, following), 1 << len(writer.row)
    row = reader.next_older if clocked else reader.older
    found = stored(m, f"{state.name}_channels", depth, write, row, clocked=clocked)
    if clocked:  # The RAM misses a row that is written just as it is read.
        is_missed = register(m, f"{state.name}_missed", writer.leaves & (writer.row == row))
        found = Mux(is_missed, register(m, f"{state.name}_latest", Cat(following)), found)
    m.d.comb += state.eq(Mux(reader.is_first_round, Const(state.init, len(state)), found))
