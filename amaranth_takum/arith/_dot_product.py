# amaranth: UnusedElaboratable=no
"""The dot product: a pipeline that places products, the quire, and a pipeline that rounds."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .._formats import TakumFormat
from .._formats.layouts import StrictLayout
from .._steps import Step, Wires
from ..model.encoding import MAX_CHARACTERISTIC, MIN_CHARACTERISTIC, fraction_width
from ._frame import check_operator_format, decoding, encoding
from ._linear_product import multiplying
from ._pipeline import Pipeline
from ._quire import Quire
from ._shifters import normalising

DOT_PRODUCT_WIDTHS = range(8, 33)
_CARRY_BITS = 31
_PLACING_STAGES = 4
_ROUNDING_STAGES = 4


class DotProduct(wiring.Component):
    """The sum of the products a * b over a run of terms, rounded once.

    It takes a term each cycle within a run, and holds 2 ** 31 products of any size. Beyond that the
    sum wraps around like an integer. A NaR spoils its own run and no other. The accumulator has
    over a thousand bits at every width, and makes up most of the area.

    Parameters
    ----------
    fmt : LinearTakum of 8 to 32 bits

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt, "b": fmt, "last": 1})))
    o : Out(stream.Signature(fmt))
        One result for each term with `last` set. A stalled result is held.
    """

    i: Any
    o: Any

    def __init__(self, fmt: TakumFormat) -> None:
        self._format = check_operator_format("DotProduct", fmt, linear=DOT_PRODUCT_WIDTHS)
        self._point = fraction_width(fmt.width)
        self._size = 32 if 2 * self._point + 4 <= 32 else 64  # so that a product spans two segments
        self._lowest = 2 * (MIN_CHARACTERISTIC - self._point)  # the exponent of the quire's last place
        bits = 2 * (MAX_CHARACTERISTIC + 1) + _CARRY_BITS + 1 - self._lowest
        self._operands = StrictLayout({"a": fmt, "b": fmt, "last": 1})
        self._quire = Quire(self._size, -(-bits // self._size))
        super().__init__({"i": In(stream.Signature(self._operands)), "o": Out(stream.Signature(fmt))})

    @property
    def fmt(self) -> TakumFormat:
        return self._format

    @property
    def latency(self) -> int:
        """Cycles from taking a run's last term to offering its result, if nothing stalls."""
        return _PLACING_STAGES + self._quire.latency + _ROUNDING_STAGES

    @property
    def gap(self) -> int:
        """Cycles between runs: a run of k terms takes k + `gap` cycles."""
        return self._quire.latency

    @property
    def max_stages(self) -> int:
        """Zero, since this unit sets its own latency."""
        return 0

    @property
    def correctly_rounded(self) -> bool:
        return True

    def _placing_steps(self) -> list[Step]:
        within = self._size.bit_length() - 1
        multiply, gather = multiplying(self._point, pipelined=True)

        def multiply_and_locate(w: Wires) -> None:
            multiply.build(w)
            w.offset = (w.a.exponent + w.b.exponent - 2 * MIN_CHARACTERISTIC)[:10]
            w.is_zero, w.is_nar = w.a.is_zero | w.b.is_zero, w.a.is_nar | w.b.is_nar

        def shift(w: Wires) -> None:
            term = Signal.like(self._quire.i.payload)
            w.o = term
            w.m.d.comb += [
                term.bits.eq(Mux(w.is_zero, 0, w.product) << w.offset[:within]),
                term.place.eq(w.offset[within:]),
                term.is_nar.eq(w.is_nar),
                term.last.eq(w.last),
            ]

        first = Step(multiply_and_locate, multiply.delay)
        return [decoding(self._format, "ab", ["last"]), first, gather, Step(shift, within)]

    def _rounding_steps(self) -> list[Step]:
        def take(w: Wires) -> None:
            w.raw, w.sticky, w.is_nar = w.i.bits, w.i.sticky, w.i.is_nar
            w.top_exponent = (w.i.place * self._size + (self._lowest + self._size - 2))[:11].as_signed()

        def finish(w: Wires) -> None:
            w.fraction, w.is_zero = Cat(w.sticky, w.fraction), w.vanishes

        return [Step(take, 0), *normalising(self._size - 1), Step(finish, 0), *encoding(self._format)]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.quire = quire = self._quire
        term, total = quire.i.payload.shape(), quire.o.payload.shape()
        m.submodules.placing = placing = Pipeline(
            self._operands, term, self._placing_steps(), _PLACING_STAGES
        )
        m.submodules.rounding = rounding = Pipeline(
            total, self._format, self._rounding_steps(), _ROUNDING_STAGES
        )
        wiring.connect(m, wiring.flipped(self.i), placing.i)
        wiring.connect(m, placing.o, quire.i)
        wiring.connect(m, quire.o, rounding.i)
        wiring.connect(m, rounding.o, wiring.flipped(self.o))
        return m
