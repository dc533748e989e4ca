"""The sum of logarithmic takums."""

from .._pipeline import Target, Wire, cat, landmark, mux
from ..codec import Unpacked
from .gaussian import GaussianTable, gaussian_table
from .markers import GaussianLogarithm
from .shifters import find_lead, shift_up


def add(a: Unpacked, b: Unpacked, subtract: Wire, width: int, target: Target) -> Unpacked:
    """a + b, or a - b, for takums of this width. A zero must have the lowest logarithm."""
    table = gaussian_table(width)
    x, y = a.barred.negate_if(a.sign), b.barred.negate_if(b.sign)
    ahead, behind = x - y, y - x
    swapped, b_sign = ahead[-1], b.sign ^ subtract
    larger, sign = mux(swapped, y, x), mux(swapped, b_sign, a.sign)
    difference = mux(swapped, behind, ahead)[:-1]
    subtracts = a.sign ^ b_sign
    negligible = difference[table.length :].any() | a.is_zero | b.is_zero
    is_zero = a.is_zero & b.is_zero | subtracts & ~difference.any()

    gaussian = _gaussian(table, difference[: table.length], subtracts, is_zero | negligible, target)
    total = (larger.shift_left(1) + gaussian.clear_if(negligible))[: a.point + 11]
    # The true sum is irrational, so its sticky bit is set. That makes negation a complement.
    barred = cat(1, total.invert_if(sign))
    return Unpacked.from_barred(sign, barred, a.point + 2, is_zero, is_nar=a.is_nar | b.is_nar)


@landmark(GaussianLogarithm)
def _gaussian(table: GaussianTable, difference: Wire, subtracts: Wire, unused: Wire, target: Target) -> Wire:
    """What to add to the larger logarithm, rounded down to one more bit than that has."""
    start = table.length - table.sum_octaves
    # A sum stops at its last octave, as if a one stood there.
    smooth = ~subtracts & ~difference[start:].any()
    probe = difference | smooth.shift_left(start)
    octave = find_lead(probe).zeros
    within, _ = shift_up(probe[:-1], octave, table.length - 1)
    row = mux(subtracts, octave.clear_if(unused), octave + smooth + table.length)
    value = table.polynomials.circuit(cat(within[table.x_width :], row), within[: table.x_width], target)
    return value.shift_right(table.polynomials.point - table.point - 1)
