"""Addition of linear takums, alone and fused with a product. docs/derivations.md has the reasoning."""

from amaranth.hdl import Cat, Mux

from .._bits import invert_if, pad_right
from .._steps import Step, Wires
from ._frame import adder_delay, significand
from ._linear_product import product_steps
from ._shifters import aligning, clamp_distance, normalising

_EXTRA_BITS = 3  # guard, round and sticky
_BELOW_EVERY_PRODUCT = -512


def _sum_steps(point: int) -> list[Step]:
    """x + y or x - y, for significands with `point` fraction bits. A zero has the lower exponent."""
    length = point + 2 + _EXTRA_BITS
    reach = length - 1  # From here on, only the sign and the sticky bit are left.

    def compare(w: Wires) -> None:
        w.gap = w.x_exponent - w.y_exponent

    def swap(w: Wires) -> None:
        swapped = w.gap[-1]
        x, y = (pad_right(value, length).as_signed() for value in (w.x, w.y))
        w.big = Mux(swapped, invert_if(w.subtract, y).as_signed(), x)
        # The complement of a negative gap is one short of its size, so x goes in already shifted by one.
        w.small = Mux(swapped, x.shift_right(1), y)
        w.distance = clamp_distance(invert_if(swapped, w.gap[:-1]), reach)
        w.top_exponent = Mux(swapped, w.y_exponent, w.x_exponent)
        w.inverts_small = w.subtract & ~swapped

    def add(w: Wires) -> None:
        small = invert_if(w.inverts_small, w.small).as_signed()
        w.raw = (w.big + small + w.subtract)[: length + 1]
        w.top_exponent += 1

    def flag_zero(w: Wires) -> None:
        w.is_zero = w.vanishes

    return [
        Step(compare, adder_delay(10)),
        Step(swap, 2),
        *aligning("small", reach),
        Step(add, 1 + adder_delay(length)),
        *normalising(length - 2),
        Step(flag_zero, 0),
    ]


def adder_steps(point: int) -> list[Step]:
    def take(w: Wires) -> None:
        # The decoder gives zero the lowest exponent.
        w.x, w.x_exponent = significand(w.a), w.a.exponent
        w.y, w.y_exponent = significand(w.b), w.b.exponent
        w.is_nar = w.a.is_nar | w.b.is_nar

    return [Step(take, 0), *_sum_steps(point)]


def fused_steps(point: int, pipelined: bool) -> list[Step]:
    """a * b + c, or a * b - c."""
    product_point = 2 * point + 1

    def take(w: Wires) -> None:
        w.x = Mux(w.is_zero, 0, Cat(w.fraction, ~w.sign, w.sign))
        w.x_exponent = Mux(w.is_zero, _BELOW_EVERY_PRODUCT, w.exponent)
        w.y = significand(w.c)
        w.y_exponent = Mux(w.c.is_zero, _BELOW_EVERY_PRODUCT, w.c.exponent)
        w.is_nar |= w.c.is_nar

    return [*product_steps(point, pipelined), Step(take, 1), *_sum_steps(product_point)]
