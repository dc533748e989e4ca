"""A user's function of one number, correctly rounded.

Nothing is known of how it errs. So it is worked out at two precisions, and their difference bounds the error.
"""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable

import mpmath
from mpmath import libmp

from .arithmetic import Arithmetic
from .enclosures import Raw, around, nearest_word, tie_between
from .functions import DOUBLE_ERROR
from .log import Log
from .numbers import to_rational

WIDEST_TABULATED = 16
_FIRST_BITS = 64
# Further bits for each try: one to check the first, one for a tie, and then for what has cancelled.
_MORE_BITS = (0, 32, 256, 1280, 2560)
_TRIES_FOR_A_TIE, _TRIES_FOR_ZERO = 3, 4
_SLACK_BITS = 16


class Tabulated:
    def __init__(self, function: Callable[[mpmath.mpf], object]) -> None:
        self.function = function
        self._word = functools.cache(self._work_out)

    def __call__(self, model: Arithmetic, word: int) -> int:
        if model.width > WIDEST_TABULATED:
            raise ValueError(
                f"A tabulated function serves formats of up to {WIDEST_TABULATED} bits, not {model.width}"
            )
        return self._word(type(model), model.width, word)

    def in_doubles(self, library: object, x: float) -> float:
        """The function in doubles, with NaN where there is no real result."""
        found = self._at(libmp.from_float(x), 2 * _first_bits(x)) if math.isfinite(x) else None
        return math.nan if found is None else libmp.to_float(found, rnd=libmp.round_nearest)

    def _work_out(self, kind: type[Arithmetic], width: int, word: int) -> int:
        model = _model(kind, width)
        if word == model.nar:
            return word
        first = _first_bits(model.estimate(word))
        values = (self._at(_value(model, word, first + more), first + more) for more in _MORE_BITS)
        for tries, (coarse, fine) in enumerate(itertools.pairwise(values), 2):
            if fine is None or fine == libmp.fzero:  # Either may come of cancellation.
                if coarse == fine and tries >= _TRIES_FOR_ZERO:
                    break
            elif coarse is not None:
                if (plain := _plainly(model, coarse, fine)) is not None:
                    return plain
                bits = first + _MORE_BITS[tries - 2] - _SLACK_BITS
                mirrored = libmp.mpf_sub(libmp.mpf_shift(fine, 1), coarse, 2 * bits)
                low, high = (nearest_word(model, end) for end in around([coarse, mirrored], bits))
                if low == high:
                    return low
                if tries >= _TRIES_FOR_A_TIE and _is_tie(
                    model, fine, first + _MORE_BITS[tries - 1], low, high
                ):
                    return tie_between(model, low, high)
        return model.nar if fine is None else nearest_word(model, fine)

    def _at(self, x: Raw, bits: int) -> Raw | None:
        """The function's value, or None if it is not a real number."""
        before, mpmath.mp.prec = mpmath.mp.prec, bits
        try:
            return _real(self.function(mpmath.mp.make_mpf(x)), bits)
        except ArithmeticError, ValueError:
            return None
        finally:
            mpmath.mp.prec = before


@functools.cache
def _model(kind: type[Arithmetic], width: int) -> Arithmetic:
    return kind(width)


def _value(model: Arithmetic, word: int, bits: int) -> Raw:
    if not isinstance(model, Log) or not word:
        return libmp.from_float(model.estimate(word))  # which is exact, at these widths
    size = libmp.mpf_exp(libmp.from_man_exp(model.logarithm(word), -model.fraction_width - 1), bits)
    return libmp.mpf_neg(size) if word & model.nar else size


def _first_bits(x: float) -> int:
    """The first precision to try: enough that `1 + x * x` is exact."""
    return _FIRST_BITS + 2 * abs(math.frexp(x)[1])


def _plainly(model: Arithmetic, coarse: Raw, fine: Raw) -> int | None:
    """The word, if the two agree as doubles and those are near to no tie. That takes half the time."""
    first, second = libmp.to_float(coarse), libmp.to_float(fine)
    if not abs(first - second) < (error := abs(second) * DOUBLE_ERROR) < 2.0**512:
        return None
    return model.round_between(second - 2 * error, second + 2 * error)


def _is_tie(model: Arithmetic, value: Raw, bits: int, low: int, high: int) -> bool:
    """Whether it lies between these neighbours, as nearly as its precision can tell."""
    ends = tuple(nearest_word(model, end) for end in around([value], bits - _SLACK_BITS))
    return ends == (low, high) and high - low == 1


def _real(value: object, bits: int) -> Raw | None:
    if raw := getattr(value, "_mpf_", None):
        return raw if raw[1] or raw == libmp.fzero else None  # Infinities have no significand either.
    if isinstance(value, complex | mpmath.mpc):
        return None if value.imag else _real(value.real, bits)
    with contextlib.suppress(TypeError):
        if not isinstance(value, str) and (exact := to_rational(value)) is not None:
            return libmp.from_rational(exact.numerator, exact.denominator, bits, libmp.round_nearest)
    return None
