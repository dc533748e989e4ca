"""The tuned encoder. docs/tuning.md derives each trick under the name that it has here."""

from functools import partial
from itertools import pairwise

from amaranth.hdl import Cat, Mux, Value

from .._bits import at_least, invert_if, jam, sign_extend, top_bits
from .._steps import Step, Wires
from ..model.encoding import FULL_WIDTH, MAX_CHARACTERISTIC, Encoding, fraction_width

# Carry chains are cut into blocks of about this many bits.
_BLOCK = 16
# The lowest block needs no lookahead, so it starts early and can be this much longer.
_HEAD_START = 2


def tuned_steps(width: int, linear: bool) -> list[Step]:
    def read_exponent(w: Wires) -> None:
        _fold_exponent(w, linear)
        _direct_regime(w)
        _predict_saturation(w, width)

    return [Step(read_exponent, 3), Step(partial(_shift, width=width), 3), Step(_round, 3)]


def _fold_exponent(w: Wires, linear: bool) -> None:
    """Work on `folded`, which is c or -c - 1, whichever is not negative. The sign cannot change it."""
    exponent = sign_extend(w.exponent, 9)
    w.folded = invert_if(exponent[-1], exponent[:-1])
    w.characteristic = invert_if(w.sign, exponent) if linear else exponent
    w.direction_bit = ~w.characteristic[-1]
    # C is the low end of c + 1 or c - 1. Either way a bit flips when the folded bits below it are all set.
    w.characteristic_bits = Cat(w.characteristic[place] ^ w.folded[:place].all() for place in range(7))


def _direct_regime(w: Wires) -> None:
    """A binary search on thresholds: the regime is at least k where `folded` is at least 2 ** k - 1."""
    w.reaches = Cat(w.folded[k:8].any() | w.folded[:k].all() for k in range(8))
    reaches = w.reaches
    upper = Cat(Mux(reaches[6], reaches[7], reaches[5]), reaches[6])
    lower = Cat(Mux(reaches[2], reaches[3], reaches[1]), reaches[2])
    w.regime = Cat(Mux(reaches[4], upper, lower), reaches[4])


def _predict_saturation(w: Wires, width: int) -> None:
    """A result that `saturates` `clamps` if its bits must be forced, and `holds` if no carry may enter."""
    w.is_special = w.is_zero | w.is_nar
    w.too_far = w.folded[8:].any()
    words = Encoding(width)
    at_edge = w.too_far | at_least(w.folded[:8], words.fields(words.nar - 1).characteristic)
    if width <= FULL_WIDTH:
        w.clamps = w.holds = w.saturates = at_edge
    else:
        w.clamps = w.too_far | at_least(w.folded[:8], MAX_CHARACTERISTIC + 1)
        kept = top_bits(w.fraction, width - FULL_WIDTH)
        w.saturates = w.clamps | at_edge & Mux(w.direction_bit, kept.all(), ~kept.any())
        # The carry need not wait for the test for underflow, but shares it while it is short.
        w.holds = w.saturates if len(kept) <= 8 else w.clamps | at_edge & w.direction_bit & kept.all()


def _shift(w: Wires, width: int) -> None:
    """Shift C and the fraction right by the regime. Bit 0 gathers what is lost, and bit 1 is the guard."""
    room = fraction_width(width) + 2
    w.unshifted = Cat(jam(w.fraction, room), w.characteristic_bits)
    w.to_zeros = w.is_special | w.clamps & ~w.direction_bit

    def shift(value: Value, bit: int) -> Value:
        length = len(value) - (1 << bit)
        return Mux(w.regime[bit], jam(value, length), value[:length])

    # Clamping in the shifter: a multiplexer leaves one input of a four-input LUT free for a mask.
    w.by_four = shift(w.unshifted, 2)
    w.by_two = shift(w.by_four, 1)
    w.masked = Cat(w.by_two[:2], w.by_two[2:] | w.clamps.replicate(len(w.by_two) - 2))
    w.by_one = shift(w.masked, 0)
    tail = w.by_one[2:] & ~w.to_zeros.replicate(room - 2)
    regime_bits = invert_if(~w.direction_bit, w.regime | w.too_far.replicate(3))
    head = Cat(regime_bits, w.direction_bit) & ~w.is_special.replicate(4)

    # Under five bits the cut falls inside the regime bits.
    w.unrounded = jam(Cat(w.by_one[:2], tail, head), width + 1)
    w.may_carry = ~w.is_special & ~w.holds
    w.carries = Cat(_lookahead(w, start) & w.may_carry for start in _block_bounds(width - 1)[:-1])
    sticky, guard, last = w.unrounded[:3]
    # Half up, then even: add the guard bit whatever the sticky bit says, and clear the last bit of a tie.
    w.last_bit = (Mux(guard, ~last & sticky, last) | w.saturates) & ~w.is_special
    w.sign_bit = w.is_nar | w.sign & ~w.is_zero


def _block_bounds(length: int) -> list[int]:
    shared = length - _HEAD_START
    count = max(round(shared / _BLOCK), 1)
    return [0, *(_HEAD_START + shared * index // count for index in range(1, count + 1))]


def _lookahead(w: Wires, start: int) -> Value:
    """Whether the guard bit and the `start` bits above it are all set, without waiting for the shifter.

    Each shift stage moves only the two ends of that run. The middle is read from the stage before.
    """
    if start == 0:
        return w.unrounded[1]
    low, high = 1, start + 2
    ends = []
    for bit, before in enumerate((w.by_two, w.by_four, w.unshifted)):
        step = 1 << bit
        ends.append(Mux(w.regime[bit], before[high : high + step].all(), before[low : low + step].all()))
        low += step
    return Cat(ends).all() & w.unshifted[low:high].all()


def _round(w: Wires) -> None:
    body = w.unrounded[2:]
    blocks = zip(pairwise(_block_bounds(len(body))), w.carries, strict=True)
    rounded = Cat((body[start:stop] + carry)[: stop - start] for (start, stop), carry in blocks)
    w.takum = Cat(w.last_bit, rounded[1:], w.sign_bit)
