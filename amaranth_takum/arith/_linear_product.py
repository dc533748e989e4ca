"""Multiplication of linear takums. docs/derivations.md has the reasoning."""

import functools
import operator

from amaranth.hdl import Cat, Const, Mux, Value

from .._steps import Step, Wires
from ._frame import adder_delay

_LIMB = 17  # What one unsigned side of a DSP block takes, on most families.
MULTIPLIER_DELAY = 6


def multiplying(point: int, pipelined: bool) -> list[Step]:
    """From `a` and `b` to the signed wire `product` of their significands, which ignores zero.

    In a pipeline the fractions are cut into limbs, so that a register can follow the DSP blocks.
    """
    limb = _LIMB if pipelined else max(point, 1)
    places = [(left, right) for left in range(0, point, limb) for right in range(0, point, limb)]
    length = 2 * point + 4

    def multiply(w: Wires) -> None:
        a, b = w.a, w.b
        for left, right in places:
            w[f"partial_{left}_{right}"] = a.fraction[left : left + limb] * b.fraction[right : right + limb]
        # With integer parts of 1 or -2, the other terms of the product need no multiplier.
        whole_b = Cat(b.fraction, ~b.sign, b.sign).as_signed()
        w.cross = (
            _times_integer_part(a.sign, whole_b)
            + _times_integer_part(b.sign, a.fraction)
            + Cat(0, a.sign + b.sign)
        )

    def gather(w: Wires) -> None:
        partials = [w[f"partial_{left}_{right}"].shift_left(left + right) for left, right in places]
        w.product = functools.reduce(operator.add, partials, w.cross.shift_left(point))[:length].as_signed()

    return [Step(multiply, MULTIPLIER_DELAY), Step(gather, len(places) ** 0.5 + adder_delay(length))]


def _times_integer_part(sign: Value, value: Value) -> Value:
    """`value`, or -2 * `value` - 2 if the sign is set."""
    signed = value if value.shape().signed else Cat(value, Const(0, 1)).as_signed()
    return Mux(sign, (~signed).shift_left(1), signed)


def product_steps(point: int, pipelined: bool) -> list[Step]:
    """The exact product, with 2 * point + 1 fraction bits."""
    multiply, gather = multiplying(point, pipelined)

    def multiply_and_add_exponents(w: Wires) -> None:
        multiply.build(w)
        w.sign = w.a.sign ^ w.b.sign
        w.is_zero, w.is_nar = w.a.is_zero | w.b.is_zero, w.a.is_nar | w.b.is_nar
        w.exponent = w.a.exponent + w.b.exponent

    def normalise(w: Wires) -> None:
        # Only -2 * -2 reaches 4, and then every fraction bit is clear.
        twos, fours = (w.product[2 * point + place] ^ w.sign for place in (1, 2))
        w.fraction = Mux(twos, w.product[: 2 * point + 1], Cat(0, w.product[: 2 * point]))
        w.exponent = (w.exponent + Cat(twos, fours))[:10].as_signed()

    return [Step(multiply_and_add_exponents, multiply.delay), gather, Step(normalise, 1 + adder_delay(10))]
