"""The codec behind a UART, with a self-test at power-up."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import Out

from amaranth_takum import Decoder, Encoder, LogTakum, TakumFormat
from amaranth_takum.arith import Pipelined

from .framing import FrameReceiver, FrameSender
from .protocol import DECODE, ENCODE, IDENTIFY, IDENTITY, group_count
from .uart import RX, TX
from .vectors import vectors

SELF_TEST_VECTORS = 64


class CodecServer(wiring.Component):
    """Tests the codec against the model's vectors, sets `passed` or `failed`, then answers requests.

    `decoder` and `encoder` stand in for ours, to try other ones on a board.
    """

    rx: Signal
    tx: Signal
    passed: Signal
    failed: Signal

    def __init__(
        self, fmt: TakumFormat, cycles_per_bit: int, *, decoder: Any = None, encoder: Any = None
    ) -> None:
        self._format, self._cycles_per_bit = fmt, cycles_per_bit
        self._decoder = Pipelined(decoder or Decoder(fmt), stages=1)
        self._encoder = Pipelined(encoder or Encoder(fmt), stages=2)
        super().__init__({"rx": RX, "tx": TX, "passed": Out(1), "failed": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m, fmt = Module(), self._format
        m.submodules.decoder, m.submodules.encoder = decoder, encoder = self._decoder, self._encoder
        bits = max(len(encoder.i.payload.as_value()), IDENTITY.size)
        m.submodules.receiver = receiver = FrameReceiver(group_count(bits), self._cycles_per_bit)
        m.submodules.sender = sender = FrameSender(group_count(bits), self._cycles_per_bit)
        m.d.comb += [receiver.rx.eq(self.rx), self.tx.eq(sender.tx)]

        layout = data.StructLayout({"command": 8, "request": bits, "answer": bits})
        rows = [vector._asdict() for vector in vectors(fmt, SELF_TEST_VECTORS)]
        rom: Any = Memory(shape=layout, depth=len(rows), init=rows)
        m.submodules.vectors = rom
        vector = rom.read_port()

        # The self-test and the host share one path through the codec.
        command, request, answer = Signal(8), Signal(bits), Signal(bits)
        identity = IDENTITY(Signal(IDENTITY.size, name="identity"))
        m.d.comb += [identity.width.eq(fmt.width), identity.is_log.eq(isinstance(fmt, LogTakum))]
        m.d.comb += [identity.passed.eq(self.passed), identity.failed.eq(self.failed)]
        for unit in (decoder, encoder):
            m.d.comb += [unit.i.payload.as_value().eq(request), unit.i.valid.eq(1), unit.o.ready.eq(1)]
        coded = Mux(command == ENCODE, encoder.o.payload, decoder.o.payload)
        m.d.sync += answer.eq(Mux(command == IDENTIFY, identity, coded))
        m.d.comb += [sender.command.eq(command), sender.number.eq(answer)]

        age = Signal(encoder.latency + 2)  # a one that walks along beside the request
        m.d.sync += age.eq(age << 1)
        wrong = Signal()
        with m.FSM():
            with m.State("FETCH"):
                m.next = "APPLY"
            with m.State("APPLY"):
                m.d.sync += [command.eq(vector.data.command), request.eq(vector.data.request), age.eq(1)]
                m.next = "CHECK"
            with m.State("CHECK"), m.If(age[-1]):
                m.d.sync += [
                    wrong.eq(wrong | (answer != vector.data.answer)),
                    vector.addr.eq(vector.addr + 1),
                ]
                m.next = "FETCH"
                with m.If(vector.addr == len(rows) - 1):
                    m.next = "LISTEN"
            with m.State("LISTEN"):
                m.d.sync += Cat(self.passed, self.failed).eq(Cat(~wrong, wrong))
                with m.If(receiver.strobe & receiver.command.matches(IDENTIFY, DECODE, ENCODE) & sender.idle):
                    m.d.sync += [command.eq(receiver.command), request.eq(receiver.number), age.eq(1)]
                    m.next = "ANSWER"
            with m.State("ANSWER"), m.If(age[-1]):
                m.d.comb += sender.start.eq(1)
                m.next = "LISTEN"
        return m
