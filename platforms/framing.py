"""The frames of protocol.py, in hardware."""

from amaranth.hdl import Cat, Const, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .protocol import CRC, END, GROUP
from .uart import RX, TX, Receiver, Transmitter


class FrameReceiver(wiring.Component):
    """`strobe` marks the end of a frame with a good CRC. Anything else is passed over."""

    rx: Signal
    command: Signal
    number: Signal
    strobe: Signal

    def __init__(self, groups: int, cycles_per_bit: int) -> None:
        self._cycles_per_bit = cycles_per_bit
        super().__init__({"rx": RX, "command": Out(8), "number": Out(groups * GROUP), "strobe": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.uart = uart = Receiver(self._cycles_per_bit)
        m.submodules.crc = crc = CRC.create()
        check, in_frame = Signal(2 * GROUP), Signal()
        groups = Cat(check, self.number)
        m.d.comb += [uart.rx.eq(self.rx), crc.data.eq(uart.byte)]
        m.d.sync += self.strobe.eq(0)
        with m.If(uart.strobe):
            with m.If(uart.byte == END):
                m.d.sync += [self.strobe.eq(in_frame & crc.match_detected), in_frame.eq(0)]
            with m.Elif(uart.byte[-1]):
                m.d.comb += [crc.start.eq(1), crc.valid.eq(1)]
                m.d.sync += [self.command.eq(uart.byte), groups.eq(0), in_frame.eq(1)]
            with m.Else():
                m.d.comb += crc.valid.eq(1)
                m.d.sync += groups.eq(Cat(uart.byte[:GROUP], groups))
        return m


class FrameSender(wiring.Component):
    """`start`, while `idle`, sends a frame. `command` must hold until it is idle again."""

    command: Signal
    number: Signal
    start: Signal
    idle: Signal
    tx: Signal

    def __init__(self, groups: int, cycles_per_bit: int) -> None:
        self._groups, self._cycles_per_bit = groups, cycles_per_bit
        super().__init__(
            {
                "command": In(8),
                "number": In(groups * GROUP),
                "start": In(1),
                "idle": Out(1),
                "tx": TX,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.uart = uart = Transmitter(self._cycles_per_bit)
        m.submodules.crc = crc = CRC.create()
        unsent, groups_left = Signal.like(self.number), Signal(range(self._groups))
        byte, sent = uart.i.payload, uart.i.ready
        m.d.comb += [self.tx.eq(uart.tx), uart.i.valid.eq(~self.idle), crc.data.eq(byte)]
        with m.FSM():
            with m.State("IDLE"):
                m.d.comb += [self.idle.eq(1), crc.start.eq(1)]
                m.d.sync += [unsent.eq(self.number), groups_left.eq(self._groups - 1)]
                with m.If(self.start):
                    m.next = "COMMAND"
            with m.State("NUMBER"):
                m.d.comb += [byte.eq(unsent[-GROUP:]), crc.valid.eq(sent)]
                with m.If(sent):
                    m.d.sync += [unsent.eq(unsent.shift_left(GROUP)), groups_left.eq(groups_left - 1)]
                    with m.If(groups_left == 0):
                        m.next = "CRC_HIGH"
            for state, value, following in (
                ("COMMAND", self.command, "NUMBER"),
                ("CRC_HIGH", crc.crc[GROUP:], "CRC_LOW"),
                ("CRC_LOW", crc.crc[:GROUP], "END"),
                ("END", Const(END), "IDLE"),
            ):
                with m.State(state):
                    m.d.comb += [byte.eq(value), crc.valid.eq(sent & (state == "COMMAND"))]
                    with m.If(sent):
                        m.next = following
        return m
