"""Single numbers as Python floats, for formats whose numbers are all doubles. A step takes a fraction of a
microsecond, and what it cannot vouch for goes to a slow one.
"""

import functools
import math
import operator
from collections.abc import Callable, Mapping

from ....model import Numbers, Operation
from ...ir import Literal
from .. import Evaluator, Step

_HALF_PLACES = 3.0 * 2**52  # in a shifter
_SPLITTER = 2.0**27 + 1
_EXPONENTS = range(-1074, 1025)  # of `frexp`


def _fused(a: float, b: float, c: float) -> float:
    """Halves multiply without error, and `fsum` rounds once."""
    a_high, b_high = a * _SPLITTER - (a * _SPLITTER - a), b * _SPLITTER - (b * _SPLITTER - b)
    a_low, b_low = a - a_high, b - b_high
    return math.fsum((a_high * b_high, a_high * b_low, a_low * b_high, a_low * b_low, c))


def _is_short_product(_: float, a: float, b: float) -> bool:
    return (
        math.frexp(a)[0].as_integer_ratio()[0] * math.frexp(b)[0].as_integer_ratio()[0]
    ).bit_length() <= 53


def _always(*_: float) -> bool:
    return True


# Each gives the nearest double, and then tells whether that is exact.
_QUICK: Mapping[str, tuple[Step, Callable[..., bool] | None]] = {
    "add": (operator.add, lambda total, a, b: total - a == b and total - b == a),
    "sub": (operator.sub, lambda rest, a, b: a - rest == b and rest + b == a),
    "mul": (operator.mul, _is_short_product),
    "div": (operator.truediv, None),
    "sqrt": (math.sqrt, None),
    "fma": (_fused, None),
    "floor": (lambda x: x // 1, _always),
    "ceil": (lambda x: -(-x // 1), _always),
    "trunc": (lambda x: math.modf(x)[1], _always),
    "rint": (lambda x: round(x, 0), _always),
}


class ScalarDoubles(Evaluator):
    """`last_places` has the power of two of the last place, for each exponent of `frexp` that rounds plainly.

    With None, the format is that of doubles.
    """

    def __init__(
        self,
        last_places: Mapping[int, int] | None,
        constant: Callable[[Literal], float],
        numbers: Numbers,
        slow: Callable[[Operation], Step],
    ) -> None:
        self._constant, self.numbers, self._slow = constant, numbers, slow
        # Adding a shifter drops the bits below the last place, with ties to even.
        self._shifters = (
            None
            if last_places is None
            else dict.fromkeys(_EXPONENTS, math.nan)
            | {exponent: math.ldexp(_HALF_PLACES, place - 1) for exponent, place in last_places.items()}
        )

    def constant(self, value: Literal) -> float:
        return self._constant(value)

    def rounding_step(self, op: Operation) -> Step:
        slow = functools.lru_cache(1 << 16)(self._slow(op))
        return self._quick(op.name, slow) if op.name in _QUICK else slow

    def _quick(self, name: str, slow: Step) -> Step:
        (nearest, is_exact), shifters, frexp = _QUICK[name], self._shifters, math.frexp

        def step(*operands: float) -> float:
            try:
                value = nearest(*operands)
            except ArithmeticError, ValueError:
                return slow(*operands)
            if shifters is None:
                return value if value == value else slow(*operands)
            shifter = shifters[frexp(value)[1]]
            rounded = value + shifter - shifter
            # Only a double that is a tie can have been rounded across one.
            if abs(rounded - value) * _HALF_PLACES < shifter:
                return rounded
            if value != value and name != "fma" and is_exact is not _always:
                return value
            return (
                rounded
                if rounded - value < shifter and is_exact and is_exact(value, *operands)
                else slow(*operands)
            )

        return step
