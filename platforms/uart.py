"""A UART with eight data bits, no parity and one stop bit."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

BAUD = 115_200
# A line idles high. The type stubs do not know `init`.
RX, TX = (flow(1, init=1) for flow in (In, Out))


class Receiver(wiring.Component):
    """`byte` is good while `strobe` is high. A byte with no stop bit is dropped."""

    rx: Signal
    byte: Signal
    strobe: Signal

    def __init__(self, cycles_per_bit: int) -> None:
        self._period = cycles_per_bit
        super().__init__({"rx": RX, "byte": Out(8), "strobe": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        line, timer, bits_left = Signal(), Signal(range(self._period)), Signal(range(11))
        m.submodules.synchroniser = FFSynchronizer(self.rx, line, init=1)
        m.d.sync += [self.strobe.eq(0), timer.eq(timer - 1)]
        with m.If(bits_left == 0):
            m.d.sync += timer.eq(self._period // 2 - 1)  # to the middle of the start bit
            with m.If(~line):
                m.d.sync += bits_left.eq(10)
        with m.Elif(timer == 0):
            m.d.sync += [timer.eq(self._period - 1), bits_left.eq(bits_left - 1)]
            with m.If(bits_left == 1):
                m.d.sync += self.strobe.eq(line)
            with m.Elif((bits_left == 10) & line):  # a glitch, and no start bit
                m.d.sync += bits_left.eq(0)
            with m.Else():
                m.d.sync += self.byte.eq(Cat(self.byte[1:], line))
        return m


class Transmitter(wiring.Component):
    i: Any
    tx: Signal

    def __init__(self, cycles_per_bit: int) -> None:
        self._period = cycles_per_bit
        super().__init__({"i": In(stream.Signature(8)), "tx": TX})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shifter, timer, bits_left = Signal(9, init=-1), Signal(range(self._period)), Signal(range(11))
        m.d.comb += [self.tx.eq(shifter[0]), self.i.ready.eq(bits_left == 0)]
        m.d.sync += timer.eq(timer - 1)
        with m.If(self.i.ready):
            m.d.sync += timer.eq(self._period - 1)
            with m.If(self.i.valid):
                m.d.sync += [shifter.eq(Cat(0, self.i.payload)), bits_left.eq(10)]
        with m.Elif(timer == 0):
            m.d.sync += [
                shifter.eq(Cat(shifter[1:], 1)),
                timer.eq(self._period - 1),
                bits_left.eq(bits_left - 1),
            ]
        return m
