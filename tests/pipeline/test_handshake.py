"""The proof of the handshake, with the registers that the scheduler puts in."""

import re
from typing import NamedTuple

import pytest
from amaranth.hdl import Assert, Cat, Fragment, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from amaranth_takum import formal
from amaranth_takum._pipeline import Pipeline, Timing, Wire, handshake, named, repeat
from tests.support import quick

TURNS = 3


class Count(NamedTuple):
    value: Wire


def plus_one(count):
    return Count((count.value + 1)[:6])


def counting(loop):
    """Four additions of one, of which the second may be a loop. A wire's name tells how many it has had."""

    def function(target, i):
        count, done = Count(i), 0
        for index in range(4):
            looped = loop and index == 1
            done += TURNS if looped else 1
            arguments = (repeat, plus_one, count, TURNS) if looped else (plus_one, count)
            count = named(f"{'loop' if looped else 'plus'}{done}", *arguments)
        return count.value

    return function


class Checker(wiring.Component):
    """That pipeline, fed with serial numbers by a source that pauses at will.

    The n-th result must be the n-th serial number plus the count of additions. Induction needs to
    know the same of each row of registers.
    """

    offer: In(1)
    noise: In(6)
    ready: In(1)

    def __init__(self, stages, loop, skids=()):
        self._stages, self._loop, self._skids = stages, loop, list(skids)
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        sent, received = Signal(6), Signal(6)
        unit = Pipeline(6, 6, counting(self._loop), Timing(self._stages))
        unit._schedule.skids = self._skids
        m.submodules.unit = fragment = Fragment.get(unit, platform)
        registers = {signal.name: signal for signal in fragment.statements["sync"]._lhs_signals()}
        m.d.comb += [
            unit.i.valid.eq(self.offer),
            unit.i.payload.eq(Mux(self.offer, sent, self.noise)),
            unit.o.ready.eq(self.ready),
        ]
        m.d.sync += [
            sent.eq(sent + (unit.i.valid & unit.i.ready)),
            received.eq(received + (unit.o.valid & self.ready)),
        ]

        # Nothing is lost, repeated or reordered.
        with m.If(unit.o.valid):
            m.d.comb += Assert(unit.o.payload == (received + 4 + self._loop * (TURNS - 1))[:6])
        ahead, later, waiting = received, [], None
        for row in range(self._stages + self._loop, 0, -1):
            full = registers[f"full_s{row}"]
            (match,) = filter(
                None, (re.fullmatch(rf"(i|\w*(?:plus|loop)(\d))_s{row}", name) for name in registers)
            )
            additions = int(match[2] or 0)
            if f"blocked_s{row}" in registers:
                later.append(full)
                m.d.comb += Assert(registers[f"blocked_s{row}"] == Cat(later).all())
                if f"has_gap_s{row}" in registers:
                    m.d.comb += Assert(registers[f"has_gap_s{row}"] == ~Cat(later).all())
                else:
                    m.d.comb += Assert(registers[f"load_s{row}"] == ~(Cat(later).all() & waiting))
            else:
                running, countdown, later = registers["running"], registers["countdown"], []
                m.d.comb += Assert(~running | full & (countdown != 0))
                additions -= Mux(running, countdown, 0)
            m.d.comb += Assert(~full | (registers[match[0]][:6] == (ahead + additions)[:6]))
            ahead += full
            if row - 1 in self._skids:
                waiting, later = registers[f"waiting_s{row - 1}"], []
                spare = registers[f"{match[0]}_spare"][:6]
                m.d.comb += Assert(~waiting | full & (spare == (ahead + additions)[:6]))
                m.d.comb += Assert(waiting != registers[f"ready_s{row - 1}"])
                ahead += waiting
        m.d.comb += Assert(sent == ahead[:6])

        # A stalled result is held.
        stalled, held = Signal(), Signal(6)
        m.d.sync += [stalled.eq(unit.o.valid & ~self.ready), held.eq(unit.o.payload)]
        m.d.comb += Assert(~stalled | unit.o.valid & (unit.o.payload == held))

        # With something inside, valid rises within the latency, whatever ready does.
        waited = Signal(5)
        m.d.sync += waited.eq(Mux((sent != received) & ~unit.o.valid, waited + 1, 0))
        m.d.comb += Assert(waited < unit.latency)

        # Gaps close up: only a pipeline that is full and stalled refuses an item.
        if not self._loop and not self._skids:
            m.d.comb += Assert(unit.i.ready == (self.ready | ((sent - received)[:6] < self._stages)))
        return m


@pytest.mark.parametrize(
    ("stages", "loop"), quick([(1, False), (2, False), (5, False), (0, True), (3, True)], 1, 4)
)
def test_the_handshake_is_proven_by_induction(stages, loop):
    formal.prove(Checker(stages, loop), depth=10)


@pytest.mark.parametrize(("stages", "loop", "skids"), [(5, False, [1, 3]), (3, True, [3])])
def test_so_is_the_handshake_with_skid_buffers(stages, loop, skids):
    formal.prove(Checker(stages, loop, skids), depth=10)


@pytest.mark.parametrize("fault", ["ignores stalls", "valid follows ready"])
def test_the_proof_of_the_handshake_can_fail(fault, monkeypatch, tmp_path):
    def faulty(m, source, sink, *rows):
        enables = real(m, source, sink, *rows)
        m.d.comb += (
            enables[0].eq(1) if fault == "ignores stalls" else sink.valid.eq(sink.ready & ~source.valid)
        )
        return enables

    real = handshake._rows
    monkeypatch.setattr(handshake, "_rows", faulty)
    with pytest.raises(formal.Counterexample):
        formal.prove(Checker(1, False), depth=10, directory=tmp_path)
