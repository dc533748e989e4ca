"""a + b, or a - b."""

from ..._formats import LinearTakum, TakumFormat
from ..._pipeline import Wire
from ...codec import Unpacked, Unshifted, decode, decode_unshifted
from .. import linear_sum, log_sum
from ..site import Site

_UNSHIFTED_WIDTH = 16  # From here on, leaving out the fractions' shifters saves more than it costs.


def core(site: Site, a: Unpacked, b: Unpacked, subtract: Wire) -> Unpacked:
    if site.is_linear:
        return linear_sum.add(a, b, subtract)
    return log_sum.add(a, b, subtract, site.fmt.width, site.target)


def unpack(word: Wire, fmt: TakumFormat) -> Unpacked | Unshifted:
    is_unshifted = isinstance(fmt, LinearTakum) and fmt.width >= _UNSHIFTED_WIDTH
    return decode_unshifted(word) if is_unshifted else decode(word, fmt)
