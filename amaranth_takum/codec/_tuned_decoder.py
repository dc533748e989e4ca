"""The tuned predecoder. docs/tuning.md derives each trick under the name that it has here."""

from amaranth.hdl import Cat, Const, Mux, Value

from .._bits import decrement, invert_if, pad_right, select
from .._steps import Wires
from ..model.encoding import FULL_WIDTH, fraction_width
from ._predecoder import RegimeDeterminator, SpecialCaseDetector, precision_width
from ._wiring import add_stage

# Up to this width the characteristic has so few live bits that plain gates beat a carry chain.
_NARROW = 8


def predecode(w: Wires, linear: bool) -> None:
    """From the wire `takum` to the wires that `Predecoder` has as outputs."""
    width = len(w.takum)
    most = fraction_width(width)
    padded = pad_right(w.takum, FULL_WIDTH)
    w.sign_bit, w.direction_bit, w.regime_bits, w.tail = padded[-1], padded[-2], padded[-5:-2], padded[:-5]
    add_stage(w, RegimeDeterminator())
    add_stage(w, SpecialCaseDetector(width))
    w.precision = select(
        w.regime, [Const(max(most - regime, 0), precision_width(width)) for regime in range(8)]
    )

    w.complement = w.sign_bit if linear else 0
    w.non_negative = w.direction_bit ^ w.complement
    narrow = width <= _NARROW
    # With the shift by four last, the earlier stages are short. A narrow word has little to shift.
    _shared_shifter(w, order=(1, 2, 0) if narrow else (1, 0, 2))
    w.mantissa_bits = w.shifted[len(w.tail) - most : len(w.tail)]
    low_bits = _step_then_select(w, late_bits=(1,) if linear else (2, 1)) if narrow else _signed_step(w)
    w.characteristic_or_exponent = Cat(low_bits, ~w.non_negative).as_signed()


def _shift_left(value: Value, regime: Value, bit: int) -> Value:
    return Mux(regime[bit], value.shift_left(1 << bit)[: len(value)], value)


def _shared_shifter(w: Wires, order: tuple[int, int, int]) -> None:
    """The bits that leave the top of the mantissa are C, and the bits set above them make the bias."""
    w.shifted = Cat(w.tail, w.direction_bit, (~w.direction_bit).replicate(7))
    for bit in order:
        w.shifted = _shift_left(w.shifted, w.regime, bit)


def _signed_step(w: Wires) -> Value:
    """Add or subtract one. The sign's complement comes first, so nothing follows the carry chain."""
    w.unstepped = invert_if(w.complement, w.shifted[len(w.tail) :])
    return (w.unstepped + Cat(1, w.non_negative.replicate(7)))[:8]


def _step_then_select(w: Wires, late_bits: tuple[int, ...]) -> Value:
    """Decrement the precursor for every value of some regime bits, and let those bits choose last."""
    w.precursor = Cat(invert_if(~w.direction_bit, w.tail), 1, Const(0, 7))
    for bit in range(3):
        if bit not in late_bits:
            w.precursor = _shift_left(w.precursor, w.regime, bit)
    shifts = [0]
    for bit in late_bits:
        shifts += [shift + (1 << bit) for shift in shifts]
    candidates = [decrement(w.precursor[7 - shift : 15 - shift]) for shift in shifts]
    w.folded = select(Cat(w.regime[bit] for bit in late_bits), candidates)
    return invert_if(~w.non_negative, w.folded)
