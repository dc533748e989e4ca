"""The one handshake. A stage loads when it is empty or its content moves on, so gaps close behind a stall."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from .storage import count
from .wire import CallCell


class Link(NamedTuple):
    valid: Value
    ready: Value
    next_ready: Value | None = None  # what `ready` will be after the clock edge, if that is known


@dataclass
class Control:
    """What the data's registers need to know. Row k follows stage k."""

    enables: list[Value] = field(default_factory=list)  # of each row
    skids: dict[int, Value] = field(default_factory=dict)  # whether an item waits in front of this row
    running: Value | None = None  # whether a loop goes round
    call: Callable[[CallCell, list[Value]], Value] | None = None  # from its requests to their answers
    spacing: int = 1  # Items are so many cycles apart, so one register keeps a value across so many rows.
    departures: dict[int, Value] = field(default_factory=dict)  # whether an item leaves a stage with state
    steady: Collection[str] = ()  # the inputs that never change under an item, and so need no registers
    channels: int = 1  # how many copies each state has
    has_block_ram: bool = False  # for those copies


def handshake(
    m: Module,
    source: Link,
    sink: Link,
    rows: int,
    skids: Collection[int],
    loops: Mapping[int, int],
    spans: Collection[tuple[int, int]] = (),
    channels: int = 1,
) -> Control:
    """Join two streams through rows of registers.

    A row in `skids` has room for one more item, so that `ready` can stop there for a cycle. A row in `loops`
    keeps each item for that many more cycles. Each of `spans` is the stage that reads a state and the one
    that writes it: an item leaves the first only when the one before in its channel has left the second.
    """
    control, start = Control(channels=channels), 0
    control.departures = {stage: Signal(name=f"leaves_s{stage}") for span in sorted(spans) for stage in span}
    locks = _locks(m, spans, skids, control)
    for row in sorted({*skids, *loops, *locks}):
        valid, ready = Signal(name=f"valid_s{row}"), Signal(name=f"ready_s{row}", init=1)
        is_skid = row in skids and row not in loops
        link = Link(valid, ready, Signal(name=f"next_ready_s{row}") if is_skid else None)
        control.enables += _rows(m, source, link, range(start, row), control.departures)
        if row in locks:
            source = Link(valid & ~locks[row], Signal(name=f"onward_s{row}"))
            m.d.comb += ready.eq(source.ready & ~locks[row])
        elif row in loops:
            source, control.running = _loop(m, link, row, loops[row])
            control.enables.append(link.ready)
        else:
            source, control.skids[row] = _skid(m, link, row)
        start = len(control.enables)
    control.enables += _rows(m, source, sink, range(start, rows), control.departures)
    if rows in control.departures:
        m.d.comb += control.departures[rows].eq(sink.valid & sink.ready)
    return control


def interval_of(read: int, write: int, channels: int) -> int:
    """The cycles from item to item, if a state is read and written in these stages."""
    return (write - read) // channels + 1


def _locks(
    m: Module, spans: Collection[tuple[int, int]], skids: Collection[int], control: Control
) -> dict[int, Value]:
    """For each stage that reads a state, whether the next value is still on its way."""
    locks: dict[int, Value] = {}
    departures, channels = control.departures, control.channels
    # Of the states that one stage reads, the one written last decides.
    for read, write in dict(sorted(spans)).items():
        if write - read + sum(read <= row < write for row in skids) < channels:
            continue  # There is no room between the two for an item of each channel.
        if channels == 1:
            locks[read] = stale = Signal(name=f"stale_s{read}")
            m.d.sync += stale.eq(departures[read] | stale & ~departures[write])
            continue
        _, locks[read] = count(m, f"unwritten_s{read}", channels, departures[read], departures[write])
        if pause := interval_of(read, write, channels) - 1:  # Or the channels would come in bursts.
            recent = Signal(pause, name=f"recent_s{read}")
            m.d.sync += recent.eq(Mux(departures[read], -1, recent >> 1))
            locks[read] |= recent[0]
    return locks


def _rows(m: Module, source: Link, sink: Link, rows: range, departures: Mapping[int, Value]) -> list[Signal]:
    """Whether a row and all after it are full is worked out a cycle ahead, so `ready` passes a single gate.

    The data has flip-flops of its own for this, so that its long wires delay no control logic.
    """
    full, blocked, has_gap, next_full, enables = (
        [Signal(name=f"{name}_s{row + 1}", init=name in ("has_gap", "load")) for row in rows]
        for name in ("full", "blocked", "has_gap", "next_full", "load")
    )
    *offers, last = source.valid, *full
    together = Signal(len(rows), name="")  # With a `Cat` for each row, building would take quadratic time.
    m.d.comb += together.eq(Cat(next_full))
    for index, offer in enumerate(offers):
        m.d.comb += next_full[index].eq(offer | blocked[index] & ~sink.ready)
        fills = together[index:].all()
        m.d.sync += [full[index].eq(next_full[index]), blocked[index].eq(fills)]
        if sink.next_ready is None:
            m.d.sync += has_gap[index].eq(~fills)
            m.d.comb += enables[index].eq(sink.ready | has_gap[index])
        else:
            m.d.sync += enables[index].eq(sink.next_ready | ~fills)
        if rows[index] in departures:
            m.d.comb += departures[rows[index]].eq(offer & enables[index])
    m.d.comb += [sink.valid.eq(last), source.ready.eq(sink.ready | ~blocked[0] if rows else sink.ready)]
    return enables


def _skid(m: Module, source: Link, row: int) -> tuple[Link, Signal]:
    waiting, ready = Signal(name=f"waiting_s{row}"), Signal(name=f"onward_s{row}")
    valid = source.valid | ~source.ready
    assert source.next_ready is not None
    m.d.comb += source.next_ready.eq(ready | ~valid)
    m.d.sync += [source.ready.eq(source.next_ready), waiting.eq(~source.next_ready)]
    return Link(valid, ready), waiting


def _loop(m: Module, source: Link, row: int, turns: int) -> tuple[Link, Signal]:
    full, taken = Signal(name=f"full_s{row + 1}"), Signal(name=f"taken_s{row + 1}")
    running = Signal()
    countdown = Signal(range(turns + 1))
    done = full & ~running
    m.d.comb += source.ready.eq(~full | done & taken)
    with m.If(source.ready):
        m.d.sync += [full.eq(source.valid), running.eq(source.valid), countdown.eq(turns)]
    with m.If(running):
        m.d.sync += [running.eq(countdown != 1), countdown.eq(countdown - 1)]
    return Link(done, taken), running
