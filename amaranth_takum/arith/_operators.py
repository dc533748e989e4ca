"""The operators that have a public class. Each is its name in the table, and its page of the manual."""

from .._formats import payloads
from ..model import OPERATORS
from ._operator import IteratingUnit, OperatorUnit


class Adder(OperatorUnit):
    """a + b, or a - b.

    Linear takums of up to 128 bits, with an area that grows as n log n. Logarithmic takums of up to
    32 bits, from tables: correctly rounded up to 16 bits, and faithful beyond.

    Parameters
    ----------
    fmt : LinearTakum or LogTakum
    stages : int
        Cycles of latency, at one result a cycle. A stalled result is held. By default there are none.
    mhz : number
        In place of `stages`: take the fewest that should reach this clock.
    device : "ecp5-8", "ecp5-6", "ice40-hx", "ice40-up", "ice40-up-dsp", "gw1n", "xc7" or "xcup"
        Whose delays decide where the registers go, and whose DSP blocks the products are cut for.
    tag : shape
        Adds the field `tag` to `i.payload`. `o.payload` then has the fields `result` and `tag`.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt, "b": fmt, "subtract": 1})))
    o : Out(stream.Signature(fmt))
    """

    i: payloads.Stream[payloads.Summands]

    _operator = OPERATORS["adder"]


class Multiplier(OperatorUnit):
    """a * b, for either format of up to 128 bits.

    The area grows with the square of the width for linear takums, where DSP blocks can take most of
    it, and in step with the width for logarithmic ones.

    Parameters
    ----------
    fmt, stages, mhz, device, tag
        As for `Adder`.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt, "b": fmt})))
    o : Out(stream.Signature(fmt))
    """

    i: payloads.Stream[payloads.Operands]

    _operator = OPERATORS["multiplier"]


class FusedMultiplyAdder(OperatorUnit):
    """a * b + c, rounded once, for linear takums of up to 128 bits. The area grows as a `Multiplier`'s.

    Parameters
    ----------
    fmt, stages, mhz, device, tag
        As for `Adder`.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt, "b": fmt, "c": fmt})))
    o : Out(stream.Signature(fmt))
    """

    i: payloads.Stream[payloads.FusedOperands]

    _operator = OPERATORS["fused-multiply-adder"]


class Divider(IteratingUnit):
    """a / b, for either format of up to 128 bits.

    For linear takums the area grows with the square of the width, unless `iterative`.

    Parameters
    ----------
    fmt, stages, mhz, device, tag
        As for `Adder`.
    iterative : bool
        For linear takums: find two bits a cycle, in an area that grows in step with the width.
        `latency` and `interval` then grow with the width, and `stages` adds to the latency.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt, "b": fmt})))
    o : Out(stream.Signature(fmt))
    """

    i: payloads.Stream[payloads.Operands]

    _operator = OPERATORS["divider"]


class SquareRoot(IteratingUnit):
    """The square root of a, for either format of up to 128 bits. The area grows as a `Divider`'s.

    Parameters
    ----------
    fmt, stages, mhz, device, tag, iterative
        As for `Divider`.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt})))
    o : Out(stream.Signature(fmt))
    """

    i: payloads.Stream[payloads.Operand]

    _operator = OPERATORS["square-root"]
