"""log and log2. With x = 2 ** whole * (1 + t) and t small, the fraction's share is t times a smooth factor.

So the error is relative, however near to 1 the operand lies.
"""

import functools

from ..._pipeline import Target, cat, const, mux
from ...codec import Unpacked
from ..polynomial import Approximation, Real, approximation, exact, fixed
from ..products import product, short_product
from ..shifters import normalise
from .sizes import approximately

_WHOLE_BITS = 10  # of the result, with the sign


def logarithm(a: Unpacked, target: Target, *, is_natural: bool) -> Unpacked:
    point, is_upper = a.point, a.fraction[-1]
    # From 1.5 on the significand is halved, so t lies between -1/4 and 1/2.
    t = cat(mux(is_upper, a.fraction, cat(0, a.fraction[:-1])), is_upper).as_signed()
    whole, table = a.exponent + is_upper, _table(point, is_natural)
    share = product(t, table.circuit(a.fraction, target), target)
    share_point = point + 1 + table.point

    # The least t is 2 ** -(point + 1). Takums taper, so that result has four fraction bits fewer.
    sum_point = 2 * point + 3
    share = share.shift_right(share_point - sum_point)
    whole_point = point + 8 if is_natural else 0
    if is_natural:
        whole = short_product(whole, const(fixed(exact.ln2, whole_point)), 0, target)
    low = sum_point - whole_point
    total = cat(share[:low], (share.shift_right(low) + whole).resize(whole_point + _WHOLE_BITS)).as_signed()
    normal = normalise(total, const(_WHOLE_BITS - 2), point, most=_WHOLE_BITS + point)
    return approximately(normal, const(0), normal.is_zero, a.is_zero | a.sign | a.is_nar)


@functools.cache
def _table(point: int, is_natural: bool) -> Approximation:
    def factor(t: Real) -> Real:
        return (exact.log1p(t) / t if t else exact.one) / (1 if is_natural else exact.ln2)

    return approximation([lambda f: factor(f / 2), lambda f: factor((f - 1) / 4)], point, point + 3)
