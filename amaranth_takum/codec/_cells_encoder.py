"""The encoder for standard cells: the tuned one, but it rounds before it shifts. See docs/tuning.md."""

from .._formats import TakumFormat
from .._pipeline import Wire, cat
from ..model import FULL_WIDTH
from ._tuned_encoder import Prepared, encode, prepare, thresholds, with_sign
from ._unpacked import Unpacked


def encode_in_cells(number: Unpacked, fmt: TakumFormat) -> Wire:
    if fmt.width < FULL_WIDTH:  # The guard bit can be one of C, which is too late to start a carry from.
        return encode(number, fmt)
    return with_sign(_round_then_shift(prepare(number, fmt)), number)


def _round_then_shift(prepared: Prepared) -> Wire:
    folded, direction, regime, _, saturates, clamps, holds, is_special, unshifted, excess = prepared
    carries = _carries(unshifted, folded)
    rounded = unshifted ^ carries
    # Only the low r bits of C are in the word, so a carry that passes those enters R.
    below_regime = thresholds(folded)[1:]
    overflows = carries[-7] & (unshifted[-7:] | ~below_regime).all() & ~holds
    head = prepared.head()
    rounded_head = (head ^ _runs(cat(overflows, head[:-1]))).clear_if(is_special)

    # Clearing the complement sets every bit.
    by_four = _shift_or_clear(rounded, regime, 2, is_special)
    by_two = ~_shift_or_clear(~by_four, regime, 1, holds & direction)
    by_one = _shift_or_clear(by_two, regime, 0, is_special | clamps & ~direction)
    # Half up, then even. Adding one has complemented the guard bit.
    sticky = cat(excess, unshifted[:7] & below_regime).any()
    last_bit = by_one[1] & (by_one[0] | sticky) | saturates & ~is_special
    return cat(last_bit, by_one[2:], rounded_head)


def _carries(unshifted: Wire, folded: Wire) -> Wire:
    """The bits that flip when one is added at bit r, the guard bit. Those below it do not matter.

    A carry at every mark: the highest mark is at r, so the carry need not wait for the regime.
    """
    marks = cat(folded[place] | folded[:place].all() for place in range(8))
    low = cat(
        cat(marks[start] & unshifted[start:place].all() for start in range(place + 1)).any()
        for place in range(8)
    )
    return cat(low, _runs(unshifted[7:-1]).clear_if(~low[-1]))


def _runs(value: Wire) -> Wire:
    """Bit k tells if bits 0 to k are all set. A Brent-Kung tree, which has under two gates a bit."""
    if len(value) < 2:
        return value
    odd = _runs(value[:-1:2] & value[1::2])
    even = value[::2] & cat(1, odd)
    return cat((odd if place % 2 else even)[place // 2] for place in range(len(value)))


def _shift_or_clear(value: Wire, regime: Wire, bit: int, clears: Wire) -> Wire:
    """Clamping in the selects: with a select for each of its ways, a stage clears at no cost for each bit."""
    moves, stays = regime[bit] & ~clears, ~regime[bit] & ~clears
    moved, unmoved = value[1 << bit :], value[: -(1 << bit)]
    return moved & moves.replicate(len(moved)) | unmoved & stays.replicate(len(unmoved))
