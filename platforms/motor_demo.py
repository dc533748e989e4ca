"""The motor controller, with a self-test at power-up."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from amaranth.hdl import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import Out
from numpy.typing import NDArray

from amaranth_takum import TakumFormat

from .motor import PORTS, controller
from .uart import RX, TX

SAMPLES = 32
Columns = Mapping[str, NDArray[np.float64]]


def _samples() -> Columns:
    """The ends of each range, which saturate both axes; then small currents, all the way round."""
    rng = np.random.default_rng(0)
    columns = {name: rng.integers(-200, 200, SAMPLES) / 2048 for name in ("ia", "ib", "wanted")}
    for column, ends in zip(columns.values(), ((0, -1, 1), (0, -1, 1), (0, 1, -1)), strict=True):
        column[:3] = np.minimum(ends, 2047 / 2048)
    return {**columns, "angle": np.arange(SAMPLES) * 7 * 2**16 // (SAMPLES + 1) % 2**16 / 2**15 - 1}


def _rows(columns: Columns) -> list[dict[str, int]]:
    """As the integers that fixed-point ports carry."""
    return [
        {name: int(column[at] * 2 ** PORTS[name].fraction_bits) for name, column in columns.items()}
        for at in range(SAMPLES)
    ]


def _read_in_turn(
    m: Module, name: str, shape: Any, rows: list[dict[str, int]], moves: Value
) -> tuple[Value, Value]:
    """The row whose turn it is, which is there a cycle after the move; and whether any is left."""
    rom: Any = Memory(shape=shape, depth=len(rows), init=rows)
    m.submodules[name] = rom
    port, count = rom.read_port(), Signal(range(len(rows) + 1), name=f"{name}_count")
    m.d.sync += count.eq(count + moves)
    m.d.comb += port.addr.eq(count)
    return port.data.as_value(), count != len(rows)


class MotorDemo(wiring.Component):
    """Feeds the controller samples as fast as it takes them, and holds each result against `run`."""

    rx: Signal
    tx: Signal
    passed: Signal
    failed: Signal

    def __init__(self, fmt: TakumFormat, cycles_per_bit: int, *, device: str, mhz: float) -> None:
        self._controller, samples = controller(fmt, device, mhz), _samples()
        self.requests, self.answers = _rows(samples), _rows(self._controller.run(**samples))
        super().__init__({"rx": RX, "tx": TX, "passed": Out(1), "failed": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.controller = unit = self._controller
        i, o = unit.i, unit.o
        takes, gives = i.valid & i.ready, o.valid & o.ready
        request, has_request = _read_in_turn(m, "requests", i.payload.shape(), self.requests, takes)
        answer, has_answer = _read_in_turn(m, "answers", o.payload.shape(), self.answers, gives)
        m.d.comb += i.payload.as_value().eq(request)
        m.d.sync += [i.valid.eq(has_request & ~takes), o.ready.eq(~gives)]  # while the next row is read
        with m.If(gives & (~has_answer | (o.payload.as_value() != answer))):
            m.d.sync += self.failed.eq(1)
        m.d.comb += self.passed.eq(~has_answer & ~self.failed)
        return m
