"""State with a copy for each channel. Channels take turns, so item n reads what item n - channels wrote."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from .storage import Write, register, stored


class Turns:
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
    m: Module, state: Signal, following: Value, reader: Turns, writer: Turns, *, clocked: bool
) -> None:
    """Drive a state from a RAM. A reset need not clear that, since the first round reads none of it."""
    write, depth = Write(writer.leaves, writer.row, following), 1 << len(writer.row)
    row = reader.next_older if clocked else reader.older
    found = stored(m, f"{state.name}_channels", depth, write, row, clocked=clocked)
    if clocked:  # The RAM misses a row that is written just as it is read.
        is_missed = register(m, f"{state.name}_missed", writer.leaves & (writer.row == row))
        found = Mux(is_missed, register(m, f"{state.name}_latest", Cat(following)), found)
    m.d.comb += state.eq(Mux(reader.is_first_round, Const(state.init, len(state)), found))
