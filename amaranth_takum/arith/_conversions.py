"""Conversion between widths, and between linear takums and integers or IEEE numbers."""

from amaranth.hdl import Cat, Const, Mux, Shape, Value

from .._bits import jam, negate_if, pad_right, sign_extend
from .._steps import Step, Wires
from ..ieee import _IEEEFormat
from ._frame import adder_delay, significand
from ._shifters import aligning, clamp_distance, normalising


def _rounds_up(value: Value) -> Value:
    """For a value that ends in a guard and a sticky bit: to nearest, ties to even."""
    return value[1] & (value[0] | value[2])


def resizing_steps(width: int) -> list[Step]:
    """A takum's bit string is the same at every width, so there is nothing to decode."""

    def resize(w: Wires) -> None:
        word = w.i.a.as_value()
        if width >= len(word):
            w.o = pad_right(word, width)
            return
        w.body = jam(word[:-1], width + 1)
        kept = w.body[2:]
        up = Mux(kept.any(), _rounds_up(w.body) & ~kept.all(), w.body[:2].any())
        w.o = Cat((kept + up)[: width - 1], word[-1])

    return [Step(resize, 3 + adder_delay(width))]


def from_integer_steps(shape: Shape) -> list[Step]:
    """From the wire `foreign` to an unpacked number."""
    length = max(shape.width + (not shape.signed), 2)

    def take(w: Wires) -> None:
        w.raw = sign_extend(w.foreign if shape.signed else Cat(w.foreign, 0), length)
        w.top_exponent = Const(length - 2)
        w.is_zero, w.is_nar = w.foreign == 0, 0

    return [Step(take, 0), *normalising(length - 1)]


def to_integer_steps(shape: Shape) -> list[Step]:
    """From the unpacked wire `a` to the wire `o`."""
    width = shape.width
    top = width - shape.signed  # From this exponent on, nothing fits.
    length = top + 3
    half = 1 << width - 1
    lowest, highest = (half, half - 1) if shape.signed else (0, 2 * half - 1)

    def measure(w: Wires) -> None:
        w.room = top - 1 - w.a.exponent
        w.distance = clamp_distance(w.room[:-1], length)
        w.fixed = jam(significand(w.a), length).as_signed()

    def round_to_even(w: Wires) -> None:
        w.rounded = w.fixed.shift_right(2) + _rounds_up(w.fixed)

    def saturate(w: Wires) -> None:
        beyond = w.room[-1] | (w.rounded[top] ^ w.rounded[-1] if shape.signed else w.rounded[top:].any())
        w.o = Mux(w.a.is_nar, half, Mux(beyond, Mux(w.a.sign, lowest, highest), w.rounded[:width]))

    return [
        Step(measure, 1 + adder_delay(10)),
        *aligning("fixed", length),
        Step(round_to_even, 1 + adder_delay(length)),
        Step(saturate, 2),
    ]


def from_ieee_steps(ieee: _IEEEFormat) -> list[Step]:
    """From the wire `foreign` to an unpacked number."""

    def take(w: Wires) -> None:
        fraction, biased = w.foreign[: ieee.fraction_width], w.foreign[ieee.fraction_width : -1]
        w.normal = biased.any()
        w.raw = negate_if(w.foreign[-1], Cat(fraction, w.normal, 0))
        w.top_exponent = (biased | ~w.normal) - ieee._bias
        w.is_zero, w.is_nar = w.foreign[:-1] == 0, biased.all()

    return [Step(take, 2 + adder_delay(ieee.fraction_width)), *normalising(ieee.fraction_width + 1)]


def to_ieee_steps(ieee: _IEEEFormat) -> list[Step]:
    """From the unpacked wire `a`, of either sign, to the wire `o`."""
    length = ieee.fraction_width + 4
    # Takums never leave the normal range of binary64.
    has_subnormals = ieee._bias < 256

    def take_size(w: Wires) -> None:
        # The size of 1 - 3 * sign + fraction is 1 plus the negated fraction, or 2 if there is none.
        w.size = Cat(negate_if(w.a.sign, w.a.fraction), 1, 0)
        w.power = w.a.exponent + (w.a.sign & (w.a.fraction == 0))

    def measure(w: Wires) -> None:
        w.shortfall = 1 - ieee._bias - w.power
        w.distance = Mux(w.shortfall[-1], 0, clamp_distance(w.shortfall[:-1], length))
        w.biased = Mux(w.shortfall[-1], (w.power + ieee._bias).as_unsigned(), 1)
        w.size = jam(w.size, length).as_signed()

    def pack(w: Wires) -> None:
        # A subnormal has lost its hidden bit. Rounding may carry into the exponent, up to infinity.
        field = Mux(w.size[-2], w.biased, 0)[: ieee.exponent_width]
        rounded = (Cat(w.size[2:-2], field) + _rounds_up(w.size))[: ieee.width - 1]
        overflows = w.biased > 2 * ieee._bias
        real = Cat(Mux(overflows, ieee._infinity, rounded), w.a.sign)
        w.o = Mux(w.a.is_nar, ieee._quiet_nan, Mux(w.a.is_zero, 0, real))

    return [
        Step(take_size, 3 + adder_delay(length)),
        Step(measure, 2 + adder_delay(10)),
        *(aligning("size", length) if has_subnormals else []),
        Step(pack, 2 + adder_delay(ieee.width)),
    ]
