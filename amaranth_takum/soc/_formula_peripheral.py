"""A formula behind registers on a Wishbone bus."""

from collections.abc import Iterator, Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .._compiler.ports import Port, bits_of
from .._formats import TakumFormat
from .._support.checks import brief
from ..arith import Formula
from ._formula_header import formula_header
from ._formula_registers import COMMAND, FORMULA_CONTROL, REGIONS, STATUS, FormulaMap
from ._wishbone import bus_signature, with_memory_map


class FormulaPeripheral(wiring.Component):
    """A `Formula` on a 32-bit Wishbone Classic bus, so that a CPU can call it and set its parameters.

    Software writes the inputs, starts a call, and reads the results. While a call runs, the bus delays every
    write, and every read of a result, so software does not need to poll. No transfer ever waits for a stream.

    Parameters
    ----------
    unit : Formula
        The formula, whose ports have up to 64 bits for each real number. It becomes part of the peripheral,
        so do not add it to a module yourself.
    streams : bool
        Whether the formula's items stay on streams. The CPU then only sets parameters and watches results.

    Members
    -------
    bus : In(wiring.Signature)
        The Wishbone bus, with the signals of `Peripheral`. `adr` is as wide as the registers need.
    irq : Out(1)
        High while a result waits in the registers.
    i : In(stream.Signature)
        The formula's own input. It is present only with `streams`.
    o : Out(stream.Signature)
        The formula's own output. It is present only with `streams`.
    """

    bus: Any
    irq: Signal
    i: Any
    o: Any

    def __init__(self, unit: Formula, *, streams: bool = False) -> None:
        if not isinstance(unit, Formula):
            raise TypeError(f"A FormulaPeripheral is made from a Formula, not {brief(unit)}")
        if not isinstance(streams, bool):
            raise TypeError(f"streams must be True or False, not {brief(streams)}")
        if unit._is_tagged and not streams:
            raise ValueError(
                "A formula that a CPU calls cannot have a tag; leave it out, or give streams=True"
            )
        self._unit, self._map = unit, FormulaMap(unit._program, streams=streams)
        members = {"bus": In(bus_signature(self._map.region_bits + 2)), "irq": Out(1)}
        super().__init__(members | {name: unit.signature.members[name] for name in "io" if streams})

    @property
    def fmt(self) -> TakumFormat:
        """The format in which the formula computes."""
        return self._unit.fmt

    def c_header(self, name: str = "formula") -> str:
        """Return the text of a C header for this peripheral.

        Parameters
        ----------
        name : str
            The prefix of every identifier in the header.
        """
        return formula_header(self._map, name)

    def soc_bus(self) -> Any:
        """Return `bus` as a `wishbone.Interface` of amaranth-soc, with a memory map.

        Pass the result to `wishbone.Decoder.add`. This needs amaranth-soc to be installed.
        """
        layout, control = self._map, [((x.name.lower(),), x.offset, 4) for x in FORMULA_CONTROL]
        variables = [
            ((x.region, x.name), layout.offset(x), 4 * layout.slot_words * len(x.ports))
            for x in layout.variables
        ]
        return with_memory_map(self.bus, [*control, *variables])

    def elaborate(self, platform: object) -> Module:
        m, bus, unit = Module(), self.bus, self._unit
        status = {field.name: Signal(name=f"status_{field.name.lower()}") for field in STATUS}
        word, region = bus.adr[:-2], {name: bus.adr[-2:] == at for at, name in enumerate(REGIONS)}

        requested, acknowledging = bus.cyc & bus.stb, Signal()
        waits = status["BUSY"] & (bus.we | region["result"])
        m.d.sync += acknowledging.eq(requested & ~acknowledging & ~waits)
        m.d.comb += [bus.ack.eq(acknowledging & requested), self.irq.eq(status["VALID"])]

        # A write takes effect in the cycle of its acknowledge, so one that is abandoned has none.
        is_written, writes = bus.ack & bus.we, Signal()
        m.d.comb += writes.eq(is_written & bus.sel.all())
        is_command = writes & (bus.adr == FORMULA_CONTROL[2].offset // 4)
        command = {field.name: is_command & bus.dat_w[field.start] for field in COMMAND}
        with m.If(command["CLEAR"]):
            m.d.sync += [status["INVALID"].eq(0), status["DROPPED"].eq(0)]

        # The reset is a cycle late, so that it comes from a register.
        resets, committing = Signal(name="resets_state"), Signal()
        m.d.sync += resets.eq(command["RESET_STATE"])
        m.submodules.formula = unit._with_state_reset(resets, platform)
        if self._map.streams:
            wiring.connect(m, wiring.flipped(self.i), unit.i)
            wiring.connect(m, unit.o, wiring.flipped(self.o))
        else:
            # Of commands that come together, the start is last.
            self._call(m, writes & region["input"], command["START"], resets | committing, status["BUSY"])
        results = self._watch(m, command["RELEASE"] | command["START"] & (not self._map.streams), status)
        is_refused = self._tune(
            m, writes & region["parameter"], command["COMMIT"], committing, status["UPDATING"]
        )
        with m.If(is_written & ~writes | is_refused):
            m.d.sync += status["DROPPED"].eq(1)

        control = _chosen([Const(self._map.identity, 32), Cat(status.values())], word)
        m.d.sync += bus.dat_r.eq(
            Mux(region["control"], control, Mux(region["result"], _chosen(results, word), 0))
        )
        return m

    def _call(self, m: Module, writes: Value, starts: Value, must_wait: Value, busy: Signal) -> None:
        """One item at a time. Its result is always taken, so a call ends within a known time."""
        i, o, waiting = self._unit.i, self._unit.o, Signal()
        payload = Value.cast(i.payload)
        held = Signal(len(payload), name="inputs", init=payload.init)  # type: ignore[attr-defined]
        for slot, bits in enumerate(_elements(held, self._map.ports("input"))):
            for half, start in enumerate(range(0, len(bits), 32)):
                with m.If(writes & (self.bus.adr[:-2] == slot * self._map.slot_words + half)):
                    m.d.sync += bits[start : start + 32].eq(self.bus.dat_w)
        m.d.comb += [payload.eq(held), i.valid.eq(waiting & ~must_wait), o.ready.eq(1)]
        with m.If(i.valid & i.ready):
            m.d.sync += waiting.eq(0)
        with m.If(o.valid):
            m.d.sync += busy.eq(0)
        with m.If(starts):
            m.d.sync += [waiting.eq(1), busy.eq(1)]

    def _watch(self, m: Module, releases: Value, status: dict[str, Signal]) -> list[Value]:
        """Keep a result until it is released, so that all its words are of one item. Returns those words."""
        o, ports, valid = self._unit.o, self._map.ports("result"), status["VALID"]
        gives, held = o.valid & o.ready, Signal(sum(bits_of(port).width for port in ports), name="results")
        with m.If(releases):
            m.d.sync += valid.eq(0)
        with m.If(gives & ~valid):
            m.d.sync += [held.eq(Value.cast(o.payload)), valid.eq(1)]
        outputs = self._unit._program.outputs
        if outputs.get("invalid") is bool:
            fields = dict(zip(outputs, _elements(Value.cast(o.payload), ports), strict=True))
            with m.If(gives & fields["invalid"]):
                m.d.sync += status["INVALID"].eq(1)

        words = []
        for port, bits in zip(ports, _elements(held, ports), strict=True):
            slot = (bits.as_signed() if Shape.cast(bits_of(port)).signed else bits) | Const(0, 64)
            words += [slot[32 * half :][:32] for half in range(self._map.slot_words)]
        return words

    def _tune(self, m: Module, writes: Value, commits: Value, committing: Signal, updating: Signal) -> Value:
        """Returns whether a write is dropped. It cannot wait, as a commit may wait for a stalled stream."""
        if not self._unit._program.addresses:
            return Const(0)
        p, word, data = self._unit.p, self.bus.adr[:-2], self.bus.dat_w
        count, is_sent = len(self._unit._program.addresses), writes
        if self._map.slot_words > 1:
            low = Signal(32, name="low_word")
            with m.If(writes & ~word[0]):
                m.d.sync += low.eq(data)
            word, data, is_sent = word[1:], Cat(low, data), writes & word[0]
        m.d.comb += [
            updating.eq(committing | ~p.ready),
            p.valid.eq(committing | is_sent & ~updating & ~word[len(p.payload.address) :].any()),
            p.payload.address.eq(Mux(committing, count, word)),
            p.payload.word.eq(data),
            p.payload.last.eq(committing),
        ]
        m.d.sync += committing.eq(commits | committing & ~p.ready)
        return writes & updating


def _elements(bits: Value, ports: Sequence[Port]) -> Iterator[Value]:
    at = 0
    for port in ports:
        yield bits[at : (at := at + bits_of(port).width)]


def _chosen(words: Sequence[Value], address: Value) -> Value:
    """Zero beyond the words."""
    bits = (len(words) - 1).bit_length()
    level = [*words, *[Const(0, 32)] * ((1 << bits) - len(words))]
    for bit in address[:bits]:
        level = [Mux(bit, odd, even) for even, odd in zip(level[::2], level[1::2], strict=True)]
    return Mux(address[bits:].any(), 0, level[0])
