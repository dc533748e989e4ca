# amaranth: UnusedElaboratable=no
"""The peripheral: registers on a Wishbone bus, in front of the engine."""

from collections.abc import Iterable, Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from .._compiler.evaluate import Row
from .._cores import check_operator_format
from .._formats import LogTakum, TakumFormat
from ._c_header import c_header
from ._engine import Engine
from ._models import peripheral_answers
from ._registers import (
    ADDRESS_WIDTH,
    OPERATIONS,
    REGISTERS,
    WIDTHS,
    WORDS,
    choose_operations,
    operations_word,
)
from ._wishbone import bus_signature, with_memory_map


class Peripheral(wiring.Component):
    """A takum arithmetic peripheral on a 32-bit Wishbone Classic bus, with 64 bytes of address space.

    Software writes the operands and a command, and then reads the result. While an operation runs, the bus
    delays every write, and every read of the result, so software does not need to poll.

    Parameters
    ----------
    fmt : LinearTakum or LogTakum
        The format of the operands, of up to 64 bits.
    operations : list of str
        The names of the operations to include. The default is every operation that needs neither a quire nor
        tables in this format.

    Members
    -------
    bus : In(wiring.Signature)
        The Wishbone bus, with the signals `adr`, `dat_w`, `dat_r`, `sel`, `cyc`, `stb`, `we` and `ack`. `adr`
        has 4 bits, and addresses 32-bit words.
    """

    bus: Any

    def __init__(self, fmt: TakumFormat, *, operations: Iterable[str] | None = None) -> None:
        self._format = check_operator_format("Peripheral", fmt, linear=WIDTHS, log=WIDTHS)
        self._operations = choose_operations(fmt, operations)
        self._engine = Engine(fmt, self._operations)
        # The wait is counted down and not left to the engine, so that its end can be proven.
        self._cycles_left = Signal(range(max(map(self.cycles, self._operations)) + 1), name="cycles_left")
        super().__init__({"bus": In(bus_signature(ADDRESS_WIDTH))})

    @property
    def fmt(self) -> TakumFormat:
        """The format of the operands."""
        return self._format

    @property
    def operations(self) -> tuple[str, ...]:
        """The names of the included operations, in the order of their codes."""
        return self._operations

    def cycles(self, operation: str) -> int:
        """Return the number of cycles for which the peripheral is busy after a command.

        Parameters
        ----------
        operation : str
            The name of one of the included operations.
        """
        if operation not in self._operations:
            raise ValueError(
                f"This peripheral has no operation {operation!r}; it has {', '.join(self._operations)}"
            )
        return self._engine.cycles(operation) + 1

    def c_header(self, name: str = "takum") -> str:
        """Return the text of a C header for this peripheral.

        Parameters
        ----------
        name : str
            The prefix of every identifier in the header.
        """
        return c_header(self._format, self._operations, name)

    def soc_bus(self) -> Any:
        """Return `bus` as a `wishbone.Interface` of amaranth-soc, with a memory map.

        Pass the result to `wishbone.Decoder.add`. This needs amaranth-soc to be installed.
        """
        return with_memory_map(self.bus, [((x.name.lower(),), x.offset, 4) for x in REGISTERS])

    def _answers(self, transfers: Sequence[Row]) -> Sequence[Sequence[int | None]]:
        widths = [len(register) for register in (self._engine.a, self._engine.b, self._engine.c)]
        return peripheral_answers(self._format, self._operations, widths, transfers)

    def elaborate(self, platform: object) -> Module:
        m, bus = Module(), self.bus
        m.submodules.engine = engine = self._engine
        busy, valid, unknown = self._cycles_left != 0, Signal(), Signal()
        result = Signal(len(engine.result), init=self._format.nar.as_bits())
        wide = {"A": engine.a, "B": engine.b, "C": engine.c, "RESULT": result}

        requested, acknowledging = bus.cyc & bus.stb, Signal()
        waits = busy & (bus.we | bus.adr.matches(WORDS["RESULT_LOW"], WORDS["RESULT_HIGH"]))
        m.d.sync += acknowledging.eq(requested & ~acknowledging & ~waits)
        m.d.comb += bus.ack.eq(acknowledging & requested)

        fields = {"WIDTH": self._format.width, "IS_LOG": isinstance(self._format, LogTakum)}
        contents = _field_words(fields | {"BUSY": busy, "VALID": valid, "UNKNOWN": unknown})
        contents["OPERATIONS"] = Const(operations_word(self._operations), 32)
        for name, signal in wide.items():
            contents |= {f"{name}_LOW": signal[:32], f"{name}_HIGH": signal[32:]}
        by_word = {WORDS[name]: value for name, value in contents.items() if len(value)}
        words = Cat((by_word.get(word, 0) | Const(0, 32))[:32] for word in range(1 << ADDRESS_WIDTH))
        m.d.sync += bus.dat_r.eq(words.word_select(bus.adr, 32))

        # A write takes effect in the cycle of its acknowledge, so one that is dropped has none.
        def writes(word: int, lane: int) -> Value:
            return bus.ack & bus.we & (bus.adr == word) & bus.sel[lane]

        for name in "ABC":
            for byte, start in enumerate(range(0, len(wide[name]), 8)):
                with m.If(writes(WORDS[f"{name}_LOW"] + byte // 4, byte % 4)):
                    m.d.sync += wide[name][start : start + 8].eq(bus.dat_w.word_select(byte % 4, 8))

        m.d.sync += engine.start.eq(0)
        with m.If(busy):
            m.d.sync += self._cycles_left.eq(self._cycles_left - 1)
        with m.If(engine.done):
            m.d.sync += [result.eq(engine.result), valid.eq(1)]
        with m.If(writes(WORDS["COMMAND"], 0)):
            chosen = Signal(len(self._operations))
            m.d.comb += chosen.eq(Cat(bus.dat_w[:8] == OPERATIONS[name].code for name in self._operations))
            wait: Any = 0
            for name, is_chosen in zip(self._operations, chosen, strict=True):
                wait |= Mux(is_chosen, self.cycles(name), 0)
            m.d.sync += [engine.start.eq(chosen), self._cycles_left.eq(wait), unknown.eq(~chosen.any())]
            m.d.sync += [result.eq(result.init), valid.eq(0)]
        return m


def _field_words(values: dict[str, Any]) -> dict[str, Value]:
    """Each readable register that has fields, with these values in them."""
    words: dict[str, Any] = {}
    for register in REGISTERS:
        for field in register.fields if register.access == "read" else ():
            words[register.name] = words.get(register.name, 0) | Value.cast(values[field.name]).shift_left(
                field.start
            )
    return words
