"""The one pipelining mechanism, and the one handshake."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .._checks import check_int
from .._steps import Step, Wires
from ._balance import most_cuts, place_cuts


class Pipeline(wiring.Component):
    """A row of steps from the wire `i` to the wire `o`, between two streams.

    A stage loads when it is empty or when its content moves on, so gaps close up behind a stall.
    """

    i: Any
    o: Any

    def __init__(self, operands: Any, result: Any, steps: Sequence[Step], stages: int) -> None:
        self._steps = list(steps)
        self._stages = check_int(f"stages for this {type(self).__name__}", stages, 0, self.max_stages)
        super().__init__({"i": In(stream.Signature(operands)), "o": Out(stream.Signature(result))})

    @property
    def stages(self) -> int:
        return self._stages

    @property
    def max_stages(self) -> int:
        """The highest `stages` that this unit takes."""
        return most_cuts(self._steps)

    @property
    def latency(self) -> int:
        """Cycles from taking operands to offering their result, if nothing stalls."""
        return self._stages + sum(step.cycles + 1 for step in self._steps if step.cycles)

    @property
    def interval(self) -> int:
        """Cycles from one result to the next, at best."""
        return 1 + max(step.cycles for step in self._steps)

    def elaborate(self, platform: object) -> Module:
        w = Wires(m := Module(), i=self.i.payload)
        cuts = place_cuts(self._steps, self._stages)
        valid, ready = self.i.valid, self.i.ready
        for index, step in enumerate(self._steps):
            if index in cuts:
                valid, ready = _add_stage(w, valid, ready, step)
            if not step.cycles:
                step.build(w)
        if len(self._steps) in cuts:
            valid, ready = _add_stage(w, valid, ready, None)
        m.d.comb += [self.o.payload.eq(w.o), self.o.valid.eq(valid), ready.eq(self.o.ready)]
        return m


def _add_stage(w: Wires, valid: Value, ready: Value, following: Step | None) -> tuple[Value, Value]:
    """Take a stream into registers. Returns `valid` and `ready` of the stream that leaves them."""
    m = w.m
    full, next_ready = Signal(), Signal()
    with m.If(ready):
        m.d.sync += full.eq(valid)
    w.cut(ready)
    w.full = full
    done: Value = full
    if following is not None and following.cycles:
        w.cycles_left = cycles_left = Signal(range(following.cycles + 1), name="countdown")
        running = cycles_left != 0
        with m.If(ready & valid):
            m.d.sync += cycles_left.eq(following.cycles)
        with m.Elif(running):
            m.d.sync += cycles_left.eq(cycles_left - 1)
        w.loop(following, running)
        done = full & ~running
    m.d.comb += ready.eq(~full | done & next_ready)
    return done, next_ready
