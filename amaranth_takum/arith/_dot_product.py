# amaranth: UnusedElaboratable=no
"""The dot product: a pipeline that places products, the quire, and a pipeline that rounds."""

from amaranth.hdl import Module, Shape
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .._checks import check_choice, check_flag
from .._cores import DOT_PRODUCT_WIDTHS, ROWS, Quire, check_operator_format
from .._formats import StrictLayout, TakumFormat, payloads
from .._models import DotProductModel, Model
from .._timing import (
    DEFAULT_DEVICE,
    DEVICES,
    Pipeline,
    Target,
    Timing,
    Wire,
    cat,
    check_mhz,
    named,
    out_of_reach,
    tagged_layouts,
)
from ..codec import decode, encode
from ..model import OPERATOR_WIDTHS, fraction_width
from ._running import Runs
from ._tag import Tag

_STAGES = 4  # before the quire, and after it, unless a clock is given


class _Part(Pipeline):
    _title = "DotProduct"


class DotProduct(Runs, wiring.Component):
    """The sum of the products a * b over a run of terms, rounded once.

    It takes a term each cycle within a run, and holds more products of any size than a run can have.
    A NaR spoils its own run and no other. The partial sums lie in a small RAM.

    Parameters
    ----------
    fmt : LinearTakum of 8 to 32 bits
    result : LinearTakum
        The format that the sum is rounded to; by default `fmt`.
    eager : bool
        Give each result as soon as the data allows. `latency` and `gap` are then the worst cases.
    mhz, device
        As for `Adder`. Where the device has no LUT RAM, the partial sums lie in block RAM.
    tag : shape
        As for `Adder`. A result has the tag of its run's last term.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt, "b": fmt, "last": 1})))
    o : Out(stream.Signature(result))
        One result for each term with `last` set. A stalled result is held.
    """

    i: payloads.Stream[payloads.Terms]
    o: payloads.Stream[payloads.Result]

    def __init__(
        self,
        fmt: TakumFormat,
        *,
        result: TakumFormat | None = None,
        eager: bool = False,
        mhz: float | None = None,
        device: str = DEFAULT_DEVICE,
        tag: Tag = None,
    ) -> None:
        self._format = check_operator_format("DotProduct", fmt, linear=DOT_PRODUCT_WIDTHS)
        self._result = result = check_operator_format(
            "The result of a DotProduct", fmt if result is None else result, linear=OPERATOR_WIDTHS
        )
        fields = {"a": fmt, "b": fmt, "last": 1}
        operands, total = (
            (StrictLayout(fields), result) if tag is None else tagged_layouts(fields, result, tag)
        )
        points, tag_width = (
            (fraction_width(each.width) for each in (fmt, result)),
            Shape.cast(0 if tag is None else tag).width,
        )
        self._device = check_choice("device", device, DEVICES)
        in_blocks = DEVICES[device].target.rows_in_logic < ROWS // 2
        self._quire = quire = Quire(
            *points, tag_width=tag_width, eager=check_flag("eager", eager), in_blocks=in_blocks
        )
        if mhz is not None:
            check_mhz(mhz)
            if mhz > (best := quire.mhz(DEVICES[device])):
                raise out_of_reach("DotProduct", mhz, device, best)
        timing = Timing(_STAGES if mhz is None else None, mhz, device)
        self._placing = _Part(operands, quire.i.payload.shape(), self._place, timing)
        self._rounding = _Part(quire.o.payload.shape(), total, self._round, timing)
        super().__init__({"i": In(stream.Signature(operands)), "o": Out(stream.Signature(total))})

    @property
    def fmt(self) -> TakumFormat:
        return self._format

    @property
    def result(self) -> TakumFormat:
        return self._result

    @property
    def latency(self) -> int:
        """Cycles from taking a run's last term to offering its result, if nothing stalls."""
        return self._placing.latency + self._quire.control.latency + self._rounding.latency

    @property
    def gap(self) -> int:
        """Cycles between runs: a run of k terms takes k + `gap` cycles."""
        return self._quire.control.gap

    @property
    def max_stages(self) -> int:
        """Zero, since this unit sets its own latency."""
        return 0

    @property
    def correctly_rounded(self) -> bool:
        return True

    def estimate_mhz(self, device: str | None = None) -> float:
        """The clock that the unit should reach between registers, by default on its own device."""
        name = check_choice("device", self._device if device is None else device, DEVICES)
        return min(
            self._quire.mhz(DEVICES[name]), *(x.estimate_mhz(name) for x in (self._placing, self._rounding))
        )

    def _model(self) -> Model:
        return DotProductModel(self._format, self._result)

    def _place(self, target: Target, a: Wire, b: Wire, last: Wire, **tag: Wire) -> Wire:
        x, y = named("a", decode, a, self._format), named("b", decode, b, self._format)
        return cat(self._quire.term(x, y, target), last, *tag.values())

    def _round(self, target: Target, tag: Wire, **total: Wire) -> Wire:
        return cat(encode(self._quire.total(**total), self._result), tag)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.quire = quire = self._quire
        m.submodules.placing = placing = self._placing
        m.submodules.rounding = rounding = self._rounding
        wiring.connect(m, wiring.flipped(self.i), placing.i)
        wiring.connect(m, placing.o, quire.i)
        wiring.connect(m, quire.o, rounding.i)
        wiring.connect(m, rounding.o, wiring.flipped(self.o))
        return m
