# amaranth: UnusedElaboratable=no
"""The dot product: a pipeline that places products, the quire, and a pipeline that rounds."""

from amaranth.hdl import Module, Shape
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .._compiler.evaluate import DotProductModel, Model
from .._cores import DOT_PRODUCT_WIDTHS, ROWS, Quire, check_operator_format
from .._formats import StrictLayout, TakumFormat, payloads
from .._pipeline import (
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
from .._support.checks import check_choice, check_flag
from ..codec import decode, encode
from ..model import OPERATOR_WIDTHS, fraction_width
from ._running import Runs
from ._tag import Tag

_STAGES = 4  # before the quire, and after it, unless a clock is given


class _Part(Pipeline):
    _title = "DotProduct"


class DotProduct(Runs, wiring.Component):
    """A unit that adds up the products `a * b` of a run of terms, and rounds the sum once.

    Within a run it accepts one term in each cycle. The sum is kept in a quire, which is stored in a small RAM
    and is too wide for any run to overflow. A NaR makes the result of its own run NaR, and affects no other
    run.

    Parameters
    ----------
    fmt : LinearTakum
        The format of the factors, of 8 to 32 bits.
    result : LinearTakum
        The format to which the sum is rounded, by default `fmt`.
    eager : bool
        Whether to offer each result as soon as the data allows. `latency` and `gap` are then the worst cases.
    mhz : float
        A clock frequency in MHz, for which the pipeline stages before and after the quire are chosen.
    device : str
        The FPGA, as for `Adder`. If it has no LUT RAM, the quire is stored in block RAM.
    tag : shape
        The shape of extra data, as for `Adder`. A result carries the tag of the last term of its run.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt, "b": fmt, "last": 1})))
        The terms. Set `last` on the final term of each run.
    o : Out(stream.Signature(result))
        One sum for each run. A stalled result is held.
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
        """The format of the factors."""
        return self._format

    @property
    def result(self) -> TakumFormat:
        """The format to which the sum is rounded."""
        return self._result

    @property
    def latency(self) -> int:
        """The number of cycles from the transfer of a run's last term to the offer of its result, if nothing
        stalls.
        """
        return self._placing.latency + self._quire.control.latency + self._rounding.latency

    @property
    def gap(self) -> int:
        """The number of cycles between runs. A run of k terms takes `k + gap` cycles."""
        return self._quire.control.gap

    @property
    def max_stages(self) -> int:
        """This is always zero, because the unit chooses its own latency and has no parameter `stages`."""
        return 0

    @property
    def correctly_rounded(self) -> bool:
        """Whether every result is correctly rounded, which is always true of this unit."""
        return True

    def estimate_mhz(self, device: str | None = None) -> float:
        """Estimate the clock frequency in MHz, for a unit with registers before and after it.

        Parameters
        ----------
        device : str
            The FPGA to estimate for. The default is the device that the unit was built for.
        """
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
