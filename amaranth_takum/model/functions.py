"""The elementary functions, correctly rounded at any width. docs/derivations.md says why this ends."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol

from mpmath import libmp

from .arithmetic import Arithmetic
from .enclosures import Enclosure, Raw, around, rounding_of
from .linear import Linear

FAR = 400.0  # The exponential of anything beyond this saturates.
DOUBLE_ERROR = 2.0**-47  # A library's doubles are trusted to 32 units in the last place.
ARGUMENT_ERROR = 2.0**-49  # of the double that stands for a takum that is none
SLOW_TURNS = 2.0**24  # Up to this, that error moves a periodic function by little.
WIDEST_IN_DOUBLES = 48
_GUARD_BITS = 32


class Library(Protocol):
    """Functions of doubles under NumPy's names: NumPy itself, or `SCALARS`."""

    def __getattr__(self, name: str) -> Callable[..., Any]: ...


class _ScalarLibrary:
    arctan2 = staticmethod(math.atan2)

    def __getattr__(self, name: str) -> Callable[..., float]:
        return getattr(math, name)

    @staticmethod
    def rint(x: float) -> float:
        return round(x, 0)


SCALARS = _ScalarLibrary()


def _sign_of_half_turns(library: Library, whole: Any) -> Any:
    return 1 - 2 * abs(whole - 2 * library.rint(whole / 2))


def _sinpi(library: Library, x: Any) -> Any:
    whole = library.rint(x)
    return _sign_of_half_turns(library, whole) * library.sin(math.pi * (x - whole))


def _cospi(library: Library, x: Any) -> Any:
    whole = library.rint(x)
    return _sign_of_half_turns(library, whole) * library.sin(math.pi * (0.5 - abs(x - whole)))


def _log2(x: Raw, bits: int) -> Raw:
    return libmp.mpf_div(libmp.mpf_log(x, bits), libmp.mpf_ln2(bits), bits)


def _exp2(x: Raw, bits: int) -> Raw:
    return libmp.mpf_exp(libmp.mpf_mul(x, libmp.mpf_ln2(bits + 9)), bits)


@dataclass(frozen=True)
class Elementary:
    """An elementary function. It is monotonic in each operand, or else periodic and smooth."""

    name: str
    precise: Callable[..., Raw]  # takes mpmath's raw numbers, and then a precision
    is_periodic: bool = False
    is_logarithm: bool = False
    levels_off: bool = False  # beyond `FAR`
    spelled: Callable[..., Any] | None = None  # for those that NumPy lacks

    def in_doubles(self, library: Library, *operands: Any) -> Any:
        return self.spelled(library, *operands) if self.spelled else getattr(library, self.name)(*operands)

    def __call__(self, model: Arithmetic, *words: int) -> int:
        """The word for the result."""
        if model.nar in words or (self.is_logarithm and not 0 < words[0] < model.nar):
            return model.nar
        word = self._from_doubles(model, words) if model.width <= WIDEST_IN_DOUBLES else None
        return rounding_of(model, self._enclosures(model, words)) if word is None else word

    def _from_doubles(self, model: Arithmetic, words: tuple[int, ...]) -> int | None:
        """The word as computed in doubles, or None if they leave it in doubt."""
        x, *others = map(model.estimate, words)
        x = min(max(x, -FAR), FAR) if self.levels_off else x
        ends = [x] if isinstance(model, Linear) else [x - x * ARGUMENT_ERROR, x + x * ARGUMENT_ERROR]
        if self.is_periodic and len(ends) > 1 and abs(x) > SLOW_TURNS:
            return None
        results = [self.in_doubles(SCALARS, end, *others) for end in ends]
        low, high = min(results), max(results)
        return model.round_between(low - abs(low) * DOUBLE_ERROR, high + abs(high) * DOUBLE_ERROR)

    def _enclosures(self, model: Arithmetic, words: tuple[int, ...]) -> Iterator[Enclosure]:
        """Ever tighter intervals around the result, until only a tie can still be in doubt."""
        whole_bits = max(math.frexp(model.estimate(words[0]))[1], 0) if self.is_periodic else 0
        bits = model.width + 16
        while bits < 16 * model.width + 4096:
            precision = bits + whole_bits + _GUARD_BITS
            sides = [{self._raw(end, precision) for end in model.bounds(x, bits + whole_bits)} for x in words]
            results = [self.precise(*corner, bits + _GUARD_BITS) for corner in itertools.product(*sides)]
            yield around(results, bits)
            bits *= 2

    def _raw(self, value: Fraction, precision: int) -> Raw:
        near = min(max(value, Fraction(-FAR)), Fraction(FAR)) if self.levels_off else value
        return libmp.from_rational(near.numerator, near.denominator, precision)


FUNCTIONS: Mapping[str, Elementary] = {
    function.name: function
    for function in (
        Elementary("exp", libmp.mpf_exp, levels_off=True),
        Elementary("exp2", _exp2, levels_off=True),
        Elementary("log", libmp.mpf_log, is_logarithm=True),
        Elementary("log2", _log2, is_logarithm=True),
        Elementary("tanh", libmp.mpf_tanh, levels_off=True),
        Elementary("sin", libmp.mpf_sin, is_periodic=True),
        Elementary("cos", libmp.mpf_cos, is_periodic=True),
        Elementary("sinpi", libmp.mpf_sin_pi, is_periodic=True, spelled=_sinpi),
        Elementary("cospi", libmp.mpf_cos_pi, is_periodic=True, spelled=_cospi),
        Elementary("arctan2", libmp.mpf_atan2),
    )
}
