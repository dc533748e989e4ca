"""Product, quotient and root of logarithmic takums, which are sums and a shift of barred logarithms."""

from .._pipeline import Wire, add_with_carry, cat, const, mux, tabulate
from ..codec import Unpacked

_BLOCK = 11


def multiply(a: Unpacked, b: Unpacked) -> Unpacked:
    # A barred logarithm is the logarithm times its own sign, so each meets the other's sign.
    barred = _signed_sum(a.barred, b.sign, b.barred, a.sign)
    return Unpacked.from_barred(
        sign=a.sign ^ b.sign,
        barred=barred,
        point=a.point,
        is_zero=a.is_zero | b.is_zero,
        is_nar=a.is_nar | b.is_nar,
    )


def divide(a: Unpacked, b: Unpacked) -> Unpacked:
    barred = _signed_sum(a.barred, b.sign, b.barred, ~a.sign)
    return Unpacked.from_barred(
        sign=a.sign ^ b.sign,
        barred=barred,
        point=a.point,
        is_zero=a.is_zero,
        is_nar=a.is_nar | b.is_nar | b.is_zero,
    )


def square_root(a: Unpacked) -> Unpacked:
    return Unpacked.from_barred(const(0), a.barred, a.point + 1, a.is_zero, a.sign)


def root_of_word(word: Wire) -> Wire:
    """With no codec, for 12 bits or more. docs/derivations.md has the reasoning."""
    sign, direction, head, tail = word[-1], word[-2], word[-5:-1], word[:-5]
    step = tabulate(lambda bits: 128 >> bits - 8 if bits >= 8 else -(1 << bits) % 256, head, 8)
    moved = cat(tail[-7:], 0) + step
    stays, fraction = moved[7], cat(tail[:-7], moved[:7])
    nearer = tabulate(lambda bits: bits + (1 if bits < 8 else -1), head, 4)
    is_real = ~sign & word[:-1].any()
    body = mux(stays, cat(fraction[1:], ~direction, head), cat(fraction, nearer)).clear_if(~is_real)
    rounds_up = is_real & stays & fraction[:2].all()
    # In blocks, so that registers can cut the increment.
    blocks = ((body[at : at + _BLOCK], body[:at].all()) for at in range(0, len(body), _BLOCK))
    return cat(cat((block + (rounds_up & carries))[: len(block)] for block, carries in blocks), sign)


def _signed_sum(x: Wire, negates_x: Wire, y: Wire, negates_y: Wire) -> Wire:
    """Half adders share their LUTs with the inverters, and leave room for both ones in one carry chain."""
    left, right = x.invert_if(negates_x), y.invert_if(negates_y)
    carries = cat(negates_x, left & right).as_signed()
    return add_with_carry(left ^ right, carries, negates_y).resize(len(x) + 1)
