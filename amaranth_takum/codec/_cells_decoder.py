"""The decoder for standard cells: the tuned one, less its carry chain. See docs/tuning.md."""

from .._formats import TakumFormat
from .._pipeline import Wire, cat, mux
from ._tuned_decoder import decode_with
from ._unpacked import Unpacked


def decode_in_cells(word: Wire, fmt: TakumFormat) -> Unpacked:
    return decode_with(_step_by_flips, word, fmt)


def _step_by_flips(biased: Wire, complement: Wire, non_negative: Wire) -> Wire:
    """Taking one off flips a bit when those below are all clear, and adding one when they are all set."""
    direction = non_negative ^ complement
    flips = cat(mux(direction, ~biased[:place].any(), biased[:place].all()) for place in range(8))
    return cat(biased.invert_if(complement) ^ flips, ~non_negative).as_signed()
