"""The tuned encoder. docs/tuning.md derives each trick under the name that it has here."""

from itertools import pairwise
from typing import NamedTuple

from .._formats import LinearTakum, TakumFormat
from .._pipeline import Marker, Wire, cat, landmark, mux
from ..model import FULL_WIDTH, MAX_CHARACTERISTIC, Encoding, fraction_width
from ._unpacked import Unpacked

# Carry chains are cut into blocks of about this many bits.
_BLOCK = 16
# The lowest block needs no lookahead, so it starts early and can be this much longer.
_HEAD_START = 2


class _Saturation(NamedTuple):
    saturates: Wire
    clamps: Wire  # The result's bits must be forced.
    holds: Wire  # No carry may enter.


class Prepared(NamedTuple):
    """All that is known before the shift and the rounding."""

    folded: Wire
    direction: Wire
    regime: Wire
    too_far: Wire
    saturates: Wire
    clamps: Wire
    holds: Wire
    is_special: Wire
    unshifted: Wire  # C above the fraction. After a right shift by the regime, bit 0 is the guard bit.
    excess: Wire  # The fraction bits below those.

    def head(self) -> Wire:
        """The bits R and D."""
        return cat(self.regime.set_if(self.too_far).invert_if(~self.direction), self.direction)


class EncoderCall(Marker[Wire]):
    number: Unpacked


@landmark(EncoderCall)
def encode(number: Unpacked, fmt: TakumFormat) -> Wire:
    """Round once, to a word. The exponent and the fraction may have any width."""
    return with_sign(_shift_then_round(prepare(number, fmt), fmt.width), number)


def prepare(number: Unpacked, fmt: TakumFormat) -> Prepared:
    width, point = fmt.width, fraction_width(fmt.width)
    exponent = number.exponent.resize(max(len(number.exponent), 9))
    # Fold the exponent: c or -c - 1, whichever is not negative. The sign cannot change that.
    folded = exponent[:-1].invert_if(exponent[-1])
    characteristic = exponent.invert_if(number.sign) if isinstance(fmt, LinearTakum) else exponent
    direction = ~characteristic[-1]
    # C is the low end of c + 1 or c - 1. Either way a bit flips when the folded bits below it are all set.
    stored = characteristic[:7] ^ cat(folded[:place].all() for place in range(7))
    regime = _direct_regime(folded)
    too_far = folded[8:].any()
    saturates, clamps, holds = _predict_saturation(folded, too_far, direction, number.fraction, width)
    is_special = number.is_zero | number.is_nar
    unshifted, excess = cat(number.fraction.top(point + 1), stored), number.fraction[: -(point + 1)]
    return Prepared(
        folded, direction, regime, too_far, saturates, clamps, holds, is_special, unshifted, excess
    )


def with_sign(rounded: Wire, number: Unpacked) -> Wire:
    sign = number.is_nar | number.sign & ~number.is_zero
    return cat(rounded, sign)


def thresholds(folded: Wire) -> Wire:
    """Bit k tells if the regime is at least k, which is where `folded` is at least 2 ** k - 1."""
    return cat(folded[k:8].any() | folded[:k].all() for k in range(8))


def _shift_then_round(prepared: Prepared, width: int) -> Wire:
    _, direction, regime, _, saturates, clamps, holds, is_special, unshifted, excess = prepared
    by_four, lost_four = _shift(unshifted, regime, 2), regime[2] & unshifted[:4].any()
    by_two, lost_two = _shift(by_four, regime, 1), regime[1] & by_four[:2].any()
    # Clamping in the shifter: a multiplexer leaves one input of a four-input LUT free for a mask.
    masked = cat(by_two[0], by_two[1:].set_if(clamps))
    by_one, lost_one = _shift(masked, regime, 0), regime[0] & masked[0]
    tail = by_one[1:].clear_if(is_special | clamps & ~direction)
    head = prepared.head().clear_if(is_special)
    lost = cat(excess.any(), lost_four, lost_two, lost_one).any()

    # Under five bits the cut falls inside the regime bits.
    string = cat(by_one[0], tail, head)
    sticky, guard, body = lost | string[:-width].any(), string[-width], string.top(width - 1)
    bounds = _block_bounds(width - 1)
    runs = [guard, *(_lookahead(start, regime, unshifted, by_four, by_two) for start in bounds[1:-1])]
    carries = cat(runs).clear_if(is_special | holds)
    # Half up, then even: add the guard bit whatever the sticky bit says, and clear the last bit of a tie.
    last_bit = (mux(guard, ~body[0] & sticky, body[0]) | saturates) & ~is_special
    blocks = zip(pairwise(bounds), carries, strict=True)
    rounded = cat((body[start:stop] + carry)[: stop - start] for (start, stop), carry in blocks)
    return cat(last_bit, rounded[1:])


def _direct_regime(folded: Wire) -> Wire:
    """A binary search on the thresholds."""
    reaches = thresholds(folded)
    upper = cat(mux(reaches[6], reaches[7], reaches[5]), reaches[6])
    lower = cat(mux(reaches[2], reaches[3], reaches[1]), reaches[2])
    return cat(mux(reaches[4], upper, lower), reaches[4])


def _predict_saturation(
    folded: Wire, too_far: Wire, direction: Wire, fraction: Wire, width: int
) -> _Saturation:
    words = Encoding(width)
    at_edge = too_far | folded[:8].at_least(words.fields(words.nar - 1).characteristic)
    if width <= FULL_WIDTH:
        return _Saturation(at_edge, at_edge, at_edge)
    clamps = too_far | folded[:8].at_least(MAX_CHARACTERISTIC + 1)
    kept = fraction.top(width - FULL_WIDTH)
    all_set = kept.all()
    saturates = clamps | at_edge & mux(direction, all_set, ~kept.any())
    # The carry need not wait for the test for underflow, but shares it while it is short.
    holds = saturates if len(kept) <= 8 else clamps | at_edge & direction & all_set
    return _Saturation(saturates, clamps, holds)


def _shift(value: Wire, regime: Wire, bit: int) -> Wire:
    return mux(regime[bit], value[1 << bit :], value[: -(1 << bit)])


def _block_bounds(length: int) -> list[int]:
    shared = length - _HEAD_START
    count = max(round(shared / _BLOCK), 1)
    return [0, *(_HEAD_START + shared * index // count for index in range(1, count + 1))]


def _lookahead(start: int, regime: Wire, unshifted: Wire, by_four: Wire, by_two: Wire) -> Wire:
    """Whether the guard bit and the `start` bits above it are all set, without waiting for the shifter.

    Each shift stage moves only the two ends of that run. The middle is read from the stage before.
    """
    low, high = 0, start + 1
    ends = []
    for bit, before in enumerate((by_two, by_four, unshifted)):
        step = 1 << bit
        ends.append(mux(regime[bit], before[high : high + step].all(), before[low : low + step].all()))
        low += step
    return cat(*ends, unshifted[low:high].all()).all()
