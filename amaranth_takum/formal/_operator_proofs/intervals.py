"""The right word for each input of a function, by interval arithmetic. It shares nothing with the model."""

import bisect
import functools
import math
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction

import mpmath
from mpmath import libmp as mp

from ..._formats import LinearTakum, TakumFormat
from ..._support.progress import counted
from ...model import Operation, Tabulated
from .._errors import ProofError
from .._symbolic import Rows, Slices, known_rows, unknown
from . import spec

Raw = tuple[int, int, int, int]  # a number, as mpmath has it
Interval = tuple[Raw, Raw]
_PRECISIONS = (80, 400, 1400, 2800)
_SLACK_BITS = 24  # by which mpmath's own roundings may be off
_ONE, _FAR = (mp.fone, mp.fone), mp.from_int(500)


class _Ruler:
    """The sizes of a format's positive words, and the midpoints between: as values, or else as logarithms."""

    def __init__(self, fmt: TakumFormat) -> None:
        self.is_linear, self.nar = isinstance(fmt, LinearTakum), 1 << fmt.width - 1
        x = spec.fields(unknown(fmt.width), fmt.width + 1)  # The midpoints are the odd words of one more bit.
        bits = ((x.c + 256 << x.point) + x.mantissa).low(x.point + 9)
        slices = Slices(bits)
        marks = [each / (1 << x.point) - 256 for each in slices.numbers(slices.of(bits))]
        if self.is_linear:
            marks = [math.ldexp(1 + each % 1, math.floor(each)) for each in marks]
        self._sizes, self._midpoints = marks[::2], marks[3:-1:2]

    def exponent(self, word: int) -> int:
        """Roughly that of its value."""
        size = self._sizes[min(word, 2 * self.nar - word)]
        return (math.frexp(size)[1] if self.is_linear else round(size)) * bool(word)

    def value(self, word: int, bits: int) -> Interval:
        size = mp.from_float(self._sizes[min(word, 2 * self.nar - word)]) if word else mp.fzero
        ends = (
            (size, size)
            if self.is_linear or not word
            else _wider(mp.mpi_exp((mp.mpf_shift(size, -1),) * 2, bits), bits)
        )
        return mp.mpi_neg(ends) if word > self.nar else ends

    def nearest(self, ends: Interval, bits: int, *, may_tie: bool = False) -> int | None:
        """None if it is in doubt; unless it `may_tie`, and is then taken for the tie that it encloses."""
        signs = {mp.mpf_sign(end) for end in ends}
        if len(signs) > 1 or 0 in signs:
            return 0 if signs == {0} or may_tie else None
        size = mp.mpi_abs(ends)
        word = self.by_size(size if self.is_linear else _twice_the_logarithm(size, bits), may_tie=may_tie)
        return word and (word if 1 in signs else 2 * self.nar - word)

    def by_size(self, size: Interval, *, may_tie: bool = False) -> int | None:
        low, high = mp.to_float(size[0], rnd=mp.round_floor), mp.to_float(size[1], rnd=mp.round_ceiling)
        first, last = bisect.bisect_left(self._midpoints, low), bisect.bisect_right(self._midpoints, high)
        if last - first != 1:
            return first + 1 if first == last else None
        sides = {mp.mpf_cmp(end, mp.from_float(self._midpoints[first])) for end in size}
        if sides in ({-1}, {1}):
            return first + 1 + (1 in sides)
        return last + last % 2 if sides == {0} or may_tie else None


_ruler = functools.lru_cache(8)(_Ruler)


def _wider(ends: Interval, bits: int) -> Interval:
    """One number is exact."""
    if ends[0] == ends[1]:
        return ends
    below, above = (mp.mpf_shift(mp.mpf_abs(end), _SLACK_BITS - bits) for end in ends)
    return mp.mpf_sub(ends[0], below), mp.mpf_add(ends[1], above)


def _twice_the_logarithm(x: Interval, bits: int) -> Interval:
    low, high = _wider(mp.mpi_log(x, bits), bits)
    return mp.mpf_shift(low, 1), mp.mpf_shift(high, 1)


def _near(x: Interval) -> Interval:
    """Beyond these ends an exponential saturates, and tanh rounds to 1."""
    low, high = (
        _FAR if mp.mpf_gt(end, _FAR) else mp.mpf_neg(_FAR) if mp.mpf_lt(end, mp.mpf_neg(_FAR)) else end
        for end in x
    )
    return low, high


def _ln2(bits: int) -> Interval:
    return mp.mpf_ln2(bits, mp.round_floor), mp.mpf_ln2(bits, mp.round_ceiling)


def _exp2(x: Interval, bits: int) -> Interval:
    whole = mp.to_int((x := _near(x))[0])
    low, high = mp.mpi_exp(mp.mpi_mul(mp.mpi_sub(x, (mp.from_int(whole),) * 2), _ln2(bits), bits), bits)
    return mp.mpf_shift(low, whole), mp.mpf_shift(high, whole)


def _log2(x: Interval, bits: int) -> Interval:
    if x[0] == x[1] and x[0][1] == 1:
        return (mp.from_int(x[0][2]),) * 2
    return mp.mpi_div(mp.mpi_log(x, bits), _ln2(bits), bits)


def _tanh(x: Interval, bits: int) -> Interval:
    power = _wider(mp.mpi_exp(_near(mp.mpi_add(x, x)), bits), bits)
    return mp.mpi_div(mp.mpi_sub(power, _ONE), mp.mpi_add(power, _ONE), bits)


def _sinpi(x: Interval, bits: int) -> Interval:
    whole = mp.to_int(x[0], mp.round_nearest)
    pi = mp.mpf_pi(bits, mp.round_floor), mp.mpf_pi(bits, mp.round_ceiling)
    sine = mp.mpi_sin(mp.mpi_mul(mp.mpi_sub(x, (mp.from_int(whole),) * 2), pi, bits), bits)
    return mp.mpi_neg(sine) if whole % 2 else sine


_FUNCTIONS: Mapping[str, Callable[[Interval, int], Interval]] = {
    "exp": lambda x, bits: mp.mpi_exp(_near(x), bits),
    "exp2": _exp2,
    "log": mp.mpi_log,
    "log2": _log2,
    "tanh": _tanh,
    "sin": mp.mpi_sin,
    "cos": mp.mpi_cos,
    "sinpi": _sinpi,
    "cospi": lambda x, bits: _sinpi(mp.mpi_add(x, (mp.fhalf, mp.fhalf)), bits),
}


def has_intervals(operation: Operation) -> bool:
    return isinstance(operation.function, Tabulated) or operation.name in _FUNCTIONS


def _every_word(
    source: TakumFormat, target: TakumFormat, tries: Callable[[int], Iterator[int | None]]
) -> Rows:
    def settled(word: int) -> int:
        if word == 1 << source.width - 1:
            return 1 << target.width - 1
        for found in tries(word):
            if found is not None:
                return found
        raise ProofError(f"No interval settles the result for the {source} word {word:#x}")

    return known_rows(map(settled, counted("Bounding every result", range(1 << source.width))))


@functools.lru_cache(32)
def results_of(operation: Operation, fmt: TakumFormat) -> Rows:
    ruler, name = _ruler(fmt), operation.name
    if isinstance(operation.function, Tabulated):
        return _every_word(fmt, fmt, functools.partial(_users_tries, operation.function.function, ruler))

    def tries(word: int) -> Iterator[int | None]:
        if name in ("log", "log2") and not 0 < word < ruler.nar:
            yield ruler.nar
        for bits in (each + abs(ruler.exponent(word)) for each in _PRECISIONS):
            x = ruler.value(word, bits)
            if name == "exp" and not ruler.is_linear:  # This logarithm can be an exact tie.
                yield ruler.by_size(mp.mpi_add(x, x))
            else:
                yield ruler.nearest(_wider(_FUNCTIONS[name](x, bits), bits), bits)

    return _every_word(fmt, fmt, tries)


def _users_tries(function: Callable[..., object], ruler: _Ruler, word: int) -> Iterator[int | None]:
    """It has no intervals. Its values at two precisions stand for one, and zero and NaR need high ones."""
    for level, precision in enumerate(_PRECISIONS):
        bits = precision + 2 * abs(ruler.exponent(word))
        values = [_users_value(function, ruler.value(word, each)[0], each) for each in (bits, bits + 48)]
        is_last = level == len(_PRECISIONS) - 1
        if None in values or mp.fzero in values:
            if is_last or (level >= 2 and values[0] == values[1]):
                yield ruler.nar if values[1] is None else ruler.nearest((values[1],) * 2, bits)
            continue
        low, high = sorted(values, key=functools.cmp_to_key(mp.mpf_cmp))
        is_steady = mp.mpf_lt(mp.mpf_shift(mp.mpf_sub(high, low, bits), bits // 2), mp.mpf_abs(low))
        if is_steady:
            margin = mp.mpf_shift(mp.mpf_abs(low), 2 * _SLACK_BITS - bits)
            yield ruler.nearest((mp.mpf_sub(low, margin), mp.mpf_add(high, margin)), bits, may_tie=level >= 1)


def _users_value(function: Callable[..., object], x: Raw, bits: int) -> Raw | None:
    with mpmath.workprec(bits):
        try:
            found = function(mpmath.mpf(x))
        except ArithmeticError, ValueError:
            return None
        if ratio := getattr(found, "as_integer_ratio", None) if not hasattr(found, "_mpf_") else None:
            return mp.from_rational(*map(int, ratio()), bits) if math.isfinite(found) else None  # type: ignore[arg-type]
        try:
            number = mpmath.mpmathify(found, strings=False)
        except TypeError:
            return None
        return number.real._mpf_ if mpmath.isfinite(number) and not number.imag else None


@functools.lru_cache(8)
def conversions(source: TakumFormat, target: TakumFormat) -> Rows:
    def tries(word: int) -> Iterator[int | None]:
        return (_ruler(target).nearest(_ruler(source).value(word, bits), bits) for bits in _PRECISIONS)

    return _every_word(source, target, tries)


@functools.lru_cache(4)
def gaussian_floors(point: int, width: int) -> Rows:
    """2 ln(1 + exp(-d / 2)) for each d, and then the same with a minus, rounded down to `point + 1` bits.

    They are in two's complement. For any larger d they would be 0 and -1.
    """

    def floor(difference: int, subtracts: bool) -> int:
        for bits in _PRECISIONS:
            power = _wider(mp.mpi_exp((mp.from_man_exp(-difference, -point - 1),) * 2, bits), bits)
            ends = _twice_the_logarithm((mp.mpi_sub if subtracts else mp.mpi_add)(_ONE, power), bits)
            low, high = (mp.to_int(mp.mpf_shift(end, point + 1), mp.round_floor) for end in ends)
            if low == high:
                return int(low)
        raise ProofError(f"No interval settles the Gaussian logarithm of {Fraction(difference, 1 << point)}")

    count = 1
    while (floor(count, False), floor(count, True)) != (0, -1):
        count *= 2
    places = counted("Bounding every result", range(2 * count))
    return known_rows(floor(at % count, at >= count) % (1 << width) if at != count else 0 for at in places)
