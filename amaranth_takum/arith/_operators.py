"""The operators that have a public class. Each is its name in the table, and its page of the manual."""

from .._formats import payloads
from ..model import OPERATORS
from ._operator import IteratingUnit, OperatorUnit


class Adder(OperatorUnit):
    """A unit that computes `a + b` or `a - b`.

    For linear takums of n bits, the area grows as n log n. Logarithmic takums are added with tables. Their
    sums are correctly rounded up to 16 bits, and faithfully rounded beyond that.

    Parameters
    ----------
    fmt : LinearTakum or LogTakum
        The format of the operands and the result. It may have up to 128 bits if it is linear, and up to 32
        bits if it is logarithmic.
    stages : int
        The number of pipeline stages, which is the latency in cycles. The initiation interval is 1, and a
        stalled result is held. With neither `stages` nor `mhz`, the unit is combinational. Stages beyond
        `max_stages` only add latency, and there may be up to 4,096 of them.
    mhz : float
        A clock frequency in MHz, to give in place of `stages`. The unit gets the fewest stages that are
        estimated to reach it.
    device : str
        The FPGA whose delays decide where the registers go, and whose DSP blocks decide how products are
        split. It is one of `"ecp5-8"`, `"ecp5-6"`, `"ice40-hx"`, `"ice40-up"`, `"ice40-up-dsp"`, `"gw1n"`,
        `"xc7"` and `"xcup"`.
    tag : shape
        The shape of extra data that travels with each item. `i.payload` gains the field `tag`, and
        `o.payload` then has the fields `result` and `tag`.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt, "b": fmt, "subtract": 1})))
        The operands. Set `subtract` to compute `a - b`.
    o : Out(stream.Signature(fmt))
        The sum or the difference.
    """

    i: payloads.Stream[payloads.Summands]

    _operator = OPERATORS["adder"]


class Multiplier(OperatorUnit):
    """A unit that computes `a * b`.

    For linear takums the area grows with the square of the width, and DSP blocks can take most of it. For
    logarithmic takums it grows in proportion to the width.

    Parameters
    ----------
    fmt : LinearTakum or LogTakum
        The format of the operands and the result, of up to 128 bits.
    stages, mhz, device, tag
        The pipelining options, which `Adder` describes.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt, "b": fmt})))
        The factors.
    o : Out(stream.Signature(fmt))
        The product.
    """

    i: payloads.Stream[payloads.Operands]

    _operator = OPERATORS["multiplier"]


class FusedMultiplyAdder(OperatorUnit):
    """A unit that computes `a * b + c` and rounds only once.

    Its area grows as that of a `Multiplier` does.

    Parameters
    ----------
    fmt : LinearTakum
        The format of the operands and the result, of up to 128 bits.
    stages, mhz, device, tag
        The pipelining options, which `Adder` describes.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt, "b": fmt, "c": fmt})))
        The factors `a` and `b`, and the addend `c`.
    o : Out(stream.Signature(fmt))
        The result.
    """

    i: payloads.Stream[payloads.FusedOperands]

    _operator = OPERATORS["fused-multiply-adder"]


class Divider(IteratingUnit):
    """A unit that computes `a / b`.

    For linear takums the area grows with the square of the width, unless the unit is iterative.

    Parameters
    ----------
    fmt : LinearTakum or LogTakum
        The format of the operands and the result, of up to 128 bits.
    stages, mhz, device, tag
        The pipelining options, which `Adder` describes.
    iterative : bool
        Whether to compute two bits in each cycle, so that the area grows only in proportion to the width.
        `latency` and `interval` then grow with the width, and `stages` adds to the latency. Only linear
        formats allow this.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt, "b": fmt})))
        The dividend `a` and the divisor `b`.
    o : Out(stream.Signature(fmt))
        The quotient.
    """

    i: payloads.Stream[payloads.Operands]

    _operator = OPERATORS["divider"]


class SquareRoot(IteratingUnit):
    """A unit that computes the square root of `a`.

    Its area grows as that of a `Divider` does.

    Parameters
    ----------
    fmt : LinearTakum or LogTakum
        The format of the operands and the result, of up to 128 bits.
    stages, mhz, device, tag
        The pipelining options, which `Adder` describes.
    iterative : bool
        Whether to compute two bits in each cycle, as for `Divider`.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt})))
        The operand.
    o : Out(stream.Signature(fmt))
        The square root.
    """

    i: payloads.Stream[payloads.Operand]

    _operator = OPERATORS["square-root"]
