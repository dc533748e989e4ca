"""What surrounds every operator's core: decoders before it, and the encoder after it.

A core reads the unpacked wires `a`, `b` and `c`, and the wire `subtract`. It drives `sign`, `exponent`,
`fraction`, `is_zero` and `is_nar`, either exactly or with a sticky bit.
"""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Value

from .._bits import negate_if
from .._formats import LinearTakum, TakumFormat, check_format
from .._steps import Step, Wires
from ..codec import Decoder
from ..codec._encoder import encoding_steps

WIDEST = 128
OPERATOR_WIDTHS = range(2, WIDEST + 1)
DECODER_DELAY = 4.5


def check_operator_format(unit: str, fmt: object, *, linear: range, log: range = range(0)) -> TakumFormat:
    fmt = check_format(fmt)
    if fmt.width not in (linear if isinstance(fmt, LinearTakum) else log):
        kinds = (("linear", linear), ("log", log))
        served = " and ".join(f"{kind}{widths[0]} to {kind}{widths[-1]}" for kind, widths in kinds if widths)
        raise ValueError(f"{unit} serves {served}, not {fmt}")
    return fmt


def decode(w: Wires, fmt: TakumFormat, word: Any) -> Any:
    w.m.submodules += (decoder := Decoder(fmt))
    w.m.d.comb += decoder.i.eq(word)
    return decoder.o


def decoding(fmt: TakumFormat, operands: Sequence[str], flags: Sequence[str] = ()) -> Step:
    def build(w: Wires) -> None:
        for name in operands:
            w[name] = decode(w, fmt, w.i[name])
        for name in flags:
            w[name] = w.i[name]

    return Step(build, DECODER_DELAY)


def encoding(fmt: TakumFormat, result: str = "o") -> list[Step]:
    def name_result(w: Wires) -> None:
        w[result] = w.takum

    return [*encoding_steps(fmt), Step(name_result, 0)]


def significand(number: Any) -> Value:
    """1 - 3 * sign + fraction, in two's complement with two integer bits; zero for zero."""
    return Cat(number.fraction, ~number.sign & ~number.is_zero, number.sign).as_signed()


def drive_barred(w: Wires, barred: Value, point: int) -> None:
    """Give the encoder a characteristic plus mantissa."""
    w.barred = barred
    w.exponent, w.fraction = w.barred[point:].as_signed(), w.barred[:point]


def adder_delay(width: int) -> float:
    return 1.5 + width / 24


def decoding_magnitude(fmt: TakumFormat) -> list[Step]:
    """From the operand `a` to the wire `negative`, and its absolute value unpacked in the wire `a`."""

    def take_size(w: Wires) -> None:
        word = w.i.a.as_value()
        w.negative = word[-1]
        w.size = negate_if(word[-1], word)

    def unpack(w: Wires) -> None:
        w.a = decode(w, fmt, w.size)

    return [Step(take_size, 1 + adder_delay(fmt.width)), Step(unpack, DECODER_DELAY)]
