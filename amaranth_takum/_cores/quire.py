"""The exact accumulator: partial sums in a small RAM, with a row for each 32 binades of a product."""

from typing import Any

from amaranth.hdl import Cat, EnableInserter, Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .._pipeline import Device, Target, Wire, Write, cat, mux, stored
from ..codec import Unpacked
from ..model import MIN_CHARACTERISTIC
from .linear_product import significand_product
from .quire_control import ROWS, QuireControl, TermControl
from .shifters import normalise, shift_up

# No carry passes from one row to the next, so each has room for more terms than any run can have.
CARRY_BITS = 63
_PLACE_BITS = 5
_DIGIT = 1 << _PLACE_BITS


class Quire(wiring.Component):
    """A term adds its `bits` to one row. After the last, the rows are added up into digits, lowest first.

    The result's `bits` are the highest digit that is more than a sign extension, whose number is `place`;
    enough of the next ones to round to `result_point` fraction bits; and a sticky bit. `in_blocks`, the RAM
    is read with a clock, as block RAM has to be.
    """

    i: Any
    o: Any

    def __init__(
        self,
        point: int,
        result_point: int,
        *,
        tag_width: int,
        eager: bool,
        in_blocks: bool = False,
        carry_bits: int = CARRY_BITS,
    ) -> None:
        self._point, self._result_point, self._in_blocks = point, result_point, in_blocks
        placed = signed(2 * point + 4 + _DIGIT - 1)
        self._row = signed(placed.width + carry_bits)
        self.control = QuireControl(-(-self._row.width // _DIGIT) - 1, tag_width, eager=eager)
        term = data.StructLayout({"bits": placed, "term": TermControl(tag_width)})
        total = {"bits": result_point + 3 + _DIGIT, "place": range(2 * ROWS), "is_nar": 1, "tag": tag_width}
        super().__init__(
            {"i": In(stream.Signature(term)), "o": Out(stream.Signature(data.StructLayout(total)))}
        )

    def term(self, a: Unpacked, b: Unpacked, target: Target) -> Wire:
        """The bits of `i.payload`, up to `last` and `tag`."""
        offset = (a.exponent + b.exponent - 2 * MIN_CHARACTERISTIC)[:10]
        width = len(self.i.payload.bits)
        bits, _ = shift_up(significand_product(a, b, target).resize(width), offset[:_PLACE_BITS], width)
        is_nar = a.is_nar | b.is_nar
        is_void = a.is_zero | b.is_zero | is_nar
        return cat(bits, mux(is_void, ROWS // 2, offset[_PLACE_BITS:]), is_void, is_nar)

    def total(self, bits: Wire, place: Wire, is_nar: Wire) -> Unpacked:
        """The number that the fields of a result stand for."""
        lowest = 2 * (MIN_CHARACTERISTIC - self._point)  # the exponent of the first row's last place
        top_exponent = place.shift_left(_PLACE_BITS) + (lowest + _DIGIT - 2)
        return Unpacked(
            *normalise(bits, top_exponent.resize(11), self._result_point, most=_DIGIT - 1), is_nar
        )

    def mhz(self, device: Device) -> float:
        """The clock that it should reach: a row's adder and the choice after it, or else reading a row."""
        delays = device.delays
        adding = device.chain(self._row.width) + delays.hop + delays.mux
        reading = (delays.ram if self._in_blocks else delays.level) + 3 * delays.mux
        return 1000 / (device.period(max(adding, reading), size=0) * device.margin)

    def elaborate(self, platform: object) -> Module:
        m, datapath = Module(), Module()
        m.submodules.control = control = self.control
        m.submodules.datapath = EnableInserter(control.moves)(datapath)
        m.d.comb += [
            control.i.valid.eq(self.i.valid),
            control.i.payload.eq(self.i.payload.term),
            self.i.ready.eq(control.i.ready),
            self.o.valid.eq(control.o.valid),
            Cat(self.o.payload.is_nar, self.o.payload.tag).eq(control.o.payload),
            control.o.ready.eq(self.o.ready),
        ]
        self._keep_top(datapath, self._add_up(datapath, self._accumulate(datapath)))
        return m

    def _accumulate(self, m: Module) -> list[Value]:
        """Returns what each bank of the RAM is reading."""
        control, rows = self.control, list[Value]()
        addend = _register(m, "addend", _register(m, "placed", self.i.payload.bits))
        partial = Signal(self._row, reset_less=True)
        total = Signal(self._row)
        m.d.comb += total.eq(partial + addend)
        latest = _register(m, "latest", total) if self._in_blocks else total
        for bank in range(control.banks):
            write, name = Write(control.writes[bank], control.written, total), f"bank{bank}"
            address = (control.next_addresses if self._in_blocks else control.addresses)[bank]
            rows_in_it = ROWS // control.banks
            found = stored(m, name, rows_in_it, write, address, clocked=self._in_blocks).as_signed()
            if self._in_blocks:  # The RAM misses a row that is written just as it is read.
                found = Mux(
                    _register(m, f"{name}_missed", write.enable & (write.row == address)), latest, found
                )
            m.d.comb += (reading := Signal(self._row, name=f"{name}_row")).eq(found)
            rows.append(reading)
        kept = _of_half(control.adding.half, rows)
        m.d.sync += partial.eq(Mux(control.adding.is_blank, 0, Mux(control.repeats, total, kept)))
        return rows

    def _add_up(self, m: Module, rows: list[Value]) -> Signal:
        """Returns the digits of the sum, lowest first."""
        visit = self.control.visiting
        row = _register(m, "row", Mux(visit.is_blank, 0, _of_half(visit.half, rows)))
        carried = Signal(Shape(len(row) - _DIGIT, signed=True), reset_less=True)
        running_sum = Signal(len(row))
        m.d.comb += running_sum.eq(row + carried)
        m.d.sync += carried.eq(Mux(self.control.summing.more, running_sum[_DIGIT:], 0))
        return _register(m, "digit", running_sum[:_DIGIT])

    def _keep_top(self, m: Module, digit: Signal) -> None:
        step, result = self.control.scanning, self.o.payload
        below = Signal(len(result.bits) - _DIGIT, reset_less=True)
        window = Cat(below, digit)
        m.d.sync += below.eq(Mux(step.more, Cat(window[: _DIGIT + 1].any(), window[_DIGIT + 1 :]), 0))
        with m.If(step.is_first | (digit != below[-1].replicate(_DIGIT))):
            m.d.sync += [result.bits.eq(window), result.place.eq(step.place)]


def _of_half(half: Value, banks: list[Value]) -> Value:
    return Mux(half, banks[1], banks[0]) if len(banks) > 1 else banks[0]


def _register(m: Module, name: str, value: Value) -> Signal:
    register = Signal(value.shape(), name=name, reset_less=True)
    m.d.sync += register.eq(value)
    return register
