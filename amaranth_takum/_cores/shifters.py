"""The two shifters of floating-point arithmetic."""

from typing import NamedTuple

from .._pipeline import Wire, cat, const, landmark, mux
from .markers import Alignment, Normal, Normalisation


def clamp(distance: Wire, most: int) -> Wire:
    """An unsigned distance in just enough bits to hold `most`. A larger one saturates to all ones."""
    bits = most.bit_length()
    return distance[:bits].set_if(distance[bits:].any())


@landmark(Alignment)
def align(value: Wire, distance: Wire, length: int) -> Wire:
    """A signed value at the top of `length` bits, shifted right. The lowest bit is sticky.

    A value that would shrink to the sticky bit alone may be dropped, unless `clamp` has cut the distance.
    """
    bits = range(len(distance) if len(distance) <= (length - 1).bit_length() else (length - 2).bit_length())
    too_far = distance[len(bits) :].any()
    shifted, lost = value.top(length - 1).as_signed(), [value[: -(length - 1)].any()]
    # Short shifts first keep a narrow value narrow. Long ones first leave the sticky bit little to wait for.
    order = bits if 2 * len(value) <= length else bits[::-1]
    for bit in order:
        lost.append(distance[bit] & shifted[: 1 << bit].any())
        shifted = mux(distance[bit], shifted.shift_right(1 << bit), shifted)
        if bit == order[-2:][0]:  # The last stage's free LUT input is left for the caller.
            shifted = shifted.clear_if(too_far)
    sticky = cat(lost).any()
    return cat(sticky, shifted).as_signed()


class Lead(NamedTuple):
    zeros: Wire  # how many bits are clear above the highest set one
    exists: Wire


def find_lead(value: Wire) -> Lead:
    if len(value) == 1:
        return Lead(const(0, 0), value)
    half = 1 << (len(value) - 1).bit_length() - 1
    upper, lower = find_lead(value[-half:]), find_lead(value[:-half])
    return Lead(cat(mux(upper.exists, upper.zeros, lower.zeros), ~upper.exists), upper.exists | lower.exists)


def shift_up(value: Wire, places: Wire, length: int) -> tuple[Wire, Wire]:
    """The top `length` bits after a left shift, and whether any bit below them is set."""
    lost = [value[: -(length + (1 << len(places)) - 1)].any()]
    shifted = value.top(length + (1 << len(places)) - 1)
    for bit in reversed(range(len(places))):
        step = 1 << bit
        lost.append(~places[bit] & shifted[:step].any())
        shifted = mux(places[bit], shifted[:-step], shifted[step:])
    return shifted, cat(lost).any()


@landmark(Normalisation)
def normalise(raw: Wire, top_exponent: Wire, point: int, most: int | None = None) -> Normal:
    """Shift a signed value left, by up to `most` places, and keep `point` bits, a guard and a sticky bit.

    `top_exponent` is the exponent if no shift is needed.
    """
    sign = raw[-1]
    differs = raw[:-1].invert_if(sign)
    # The last place stands for the zeros that follow the value: a negative one may have no others.
    lead = find_lead(cat(sign, differs).top(len(raw) if most is None else most + 1))
    fraction, sticky = shift_up(raw[:-2], lead.zeros, point + 1)
    return Normal(
        sign, exponent=top_exponent - lead.zeros, fraction=cat(sticky, fraction), is_zero=~lead.exists
    )
