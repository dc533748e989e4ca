"""Faults in the formula compiler. Each design is the timing options of a formula."""

from amaranth_takum import _cores
from amaranth_takum._compiler import datapath, passes, pipelined
from amaranth_takum._compiler.shared import (
    machine,
    operands,
    operators,
    registers,
    scheduling,
    sequencer,
    tasks,
)
from amaranth_takum._pipeline import emit, handshake, state, storage
from tests.faults.planting import Fault

PIPELINED, CHANNELS = {"stages": 7}, {"stages": 7, "channels": 3}
SHARED, OVERLAPPED = {"mhz": 60, "interval": 40}, {"mhz": 60, "interval": 5, "channels": 3, "tag": 2}
WRITTEN = "is what the function makes of it"
FAULTS = {
    "a wrong rewrite": Fault(
        passes._Folder._simplified,
        "self.make(ops.ADD, x, y)",
        "self.make(ops.SUB, x, y)",
        design=PIPELINED,
        step=WRITTEN,
    ),
    "a row is used again too soon": Fault(
        registers.Bank.__init__, "if not used & cycles", "if True", design=SHARED, step="stays in its row"
    ),
    "a wrong power of two": Fault(
        passes._Folder._scaled,
        "else Fraction(top, bottom)",
        "else Fraction(2 * top, bottom)",
        design=SHARED,
        step=WRITTEN,
    ),
    "unlike terms are shared": Fault(
        passes._SharingBuilder.make,
        "key = op, ",
        "key = op if not operands else None, ",
        design=PIPELINED,
        step=WRITTEN,
    ),
    "a sum may be negative": Fault(
        passes.NonNegative._follows, "return all(", "return any(", design=PIPELINED, step="is right"
    ),
    "a sum of sizes is wrong": Fault(
        _cores.add_non_negative, "a.is_zero & b.is_zero", "a.is_zero", design=PIPELINED, step="is right"
    ),
    "operands change places": Fault(
        datapath.exact_circuit, "is_less(x, y,", "is_less(y, x,", design=PIPELINED, step="is right"
    ),
    "a negation spoils zero": Fault(
        datapath.negate_if, " & ~x.is_zero", "", design=PIPELINED, step="is right"
    ),
    "a state starts wrong": Fault(
        pipelined._Lowering._build_state,
        "fmt.const(state.initial)",
        "fmt.const(state.initial) * 4",
        design=PIPELINED,
        step="is kept",
    ),
    "an item does not wait for the state": Fault(
        handshake._locks, "stale & ~departures[write]", "0", design=PIPELINED, step="handshake|room"
    ),
    "a state is written in a stall": Fault(
        emit._Emitter._keep, "m.If(control.departures[stage])", "m.If(1)", design=PIPELINED, step="in turn"
    ),
    "a channel reads another's": Fault(
        state.ChannelCounter.__init__, "-channels %", "(1 - channels) %", design=CHANNELS, step="in turn"
    ),
    "a reset leaves a channel's state": Fault(
        state.by_channel, "reader.is_first_round", "0", design=CHANNELS, step="in turn"
    ),
    "a reset does not restart the first round": Fault(
        state.ChannelCounter.__init__,
        'name=f"first_round_{name}", init=1',
        'name=f"first_round_{name}", init=1, reset_less=True',
        design=CHANNELS,
        step="built as its proof expects",
    ),
    "a result is forwarded a cycle late": Fault(
        registers.allocate_registers,
        "start == written.end + 1",
        "start <= written.end + 2",
        design=SHARED,
        step="built as its proof expects",
    ),
    "a schedule counts on a result too early": Fault(
        scheduling.IssueSlot.end.fget,
        "self.instance.latency",
        "max(self.instance.latency - 1, 1)",
        design=SHARED,
        step="does that task",
    ),
    "a delay is one item short": Fault(
        tasks._Translation._follow_delay_line,
        "age * self._channels",
        "age * self._channels - 1",
        design=OVERLAPPED,
        step=WRITTEN,
    ),
    "a ring is too short": Fault(
        registers.Bank.__init__,
        "1 << (counts[task] - 1).bit_length()",
        "2",
        design=OVERLAPPED,
        step="stays in its row",
    ),
    "a frame with no item writes": Fault(
        operands.Operands._write,
        "lasting, also=others",
        "[], also=others + lasting",
        design=SHARED,
        step="stays in its row",
    ),
    "the first item reads a stale row": Fault(
        operands.Operands.fetch, " & ~is_fresh", "", design=SHARED, step="gets its operand"
    ),
    "the program has a wrong bit": Fault(
        sequencer.Sequencer.finish,
        "rest, len(",
        "[x ^ (at == 5) * 6 for at, x in enumerate(rest)], len(",
        design=SHARED,
        step="",
    ),
    "a chooser takes the wrong one": Fault(
        operators._chooser, "choose(holds, a, b)", "choose(holds, b, a)", design=SHARED, step="is right"
    ),
    "a result comes early": Fault(
        machine._queue_results, "[plan.finish]", "[plan.finish - 1]", design=SHARED, step="latency"
    ),
    "a full queue takes an item": Fault(
        storage.count, "held == most - 1", "held == most", design=OVERLAPPED, step="room"
    ),
    "a tag is misplaced": Fault(
        machine._queue_results, "sequencer.next_number[:place_bits]", "first", design=OVERLAPPED, step="tag"
    ),
}
RARE_NEGATION = Fault(
    datapath.negate_if, " & ~x.is_zero", " & ~x.is_zero & (cat(x.fraction, x.exponent) ^ 0x5A5A5).any()"
)
# The hardware stays right, but the prover no longer finds a signal.
RENAMED_SIGNAL = Fault(storage.count, 'name=f"has_{name}"', 'name=f"holds_{name}"')
