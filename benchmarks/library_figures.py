# amaranth: UnusedElaboratable=no
"""The composite functions: the operators that each takes, and its error against mpmath."""

import inspect
import random
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from amaranth_takum import LinearTakum, TakumConst
from amaranth_takum._formats import composites
from amaranth_takum.arith import Formula

from .markdown import table

WIDTHS = (16, 24, 32)
SAMPLES = 12_000
REFERENCES: dict[str, Callable[..., Any]] = {
    "hypot": mpmath.hypot,
    "tan": mpmath.tan,
    "arctan": mpmath.atan,
    "arcsin": mpmath.asin,
    "arccos": mpmath.acos,
    "sinh": mpmath.sinh,
    "cosh": mpmath.cosh,
    "log10": mpmath.log10,
    "log1p": mpmath.log1p,
    "expm1": mpmath.expm1,
    "cbrt": lambda x: mpmath.sign(x) * mpmath.cbrt(abs(x)),
    "power": mpmath.power,
    "deg2rad": mpmath.radians,
    "rad2deg": mpmath.degrees,
}
_LARGEST_EXPONENT = 10**6  # Beyond this every takum has saturated, and mpmath would take very long.


def definition(name: str) -> Callable[..., Any]:
    return composites.real_power if name == "power" else composites.BY_NUMPY_NAME[name]


def formula(name: str, fmt: LinearTakum) -> Formula:
    function = getattr(np, name)
    return Formula((lambda x: function(x)) if function.nin == 1 else lambda x, y: function(x, y), fmt)


def _operands(fmt: LinearTakum, rng: random.Random) -> Iterator[TakumConst]:
    """By turns: any word, a moderate number, and a neighbour of 0, 1, -1 or an end of the range."""
    while True:
        yield fmt.from_bits(rng.getrandbits(fmt.width))
        yield fmt.const(rng.uniform(-4, 4))
        distance = rng.choice((-1, 1)) * rng.getrandbits(rng.randrange(fmt.width // 2) + 1)
        yield fmt.from_bits((rng.randrange(4) << fmt.width - 2) + distance & (1 << fmt.width) - 1)


def worst_error(name: str, width: int, samples: int = SAMPLES) -> float:
    """In units in the last place, of the hardware's results."""
    fmt, rng = LinearTakum(width), random.Random(0)
    unit = formula(name, fmt)
    drawn = [x for x, _ in zip(_operands(fmt, rng), range(samples), strict=False) if not x.is_nar]
    columns = {port: rng.sample(drawn, len(drawn)) for port in unit.i.payload.shape().members}
    with np.errstate(invalid="ignore"):
        results = unit.run(**{port: fmt.array(column) for port, column in columns.items()})
    with mpmath.workprec(120):
        return max(
            _error(name, result, operands)
            for result, *operands in zip(results, *columns.values(), strict=True)
        )


def _error(name: str, result: TakumConst, operands: list[TakumConst]) -> float:
    numbers, fmt = [mpmath.mpf(float(x)) for x in operands], result.shape()
    if name in ("sinh", "cosh", "expm1"):
        numbers = [max(-_LARGEST_EXPONENT, min(numbers[0], _LARGEST_EXPONENT))]
    if name == "power" and abs(numbers[1]) > _LARGEST_EXPONENT:
        return 0
    try:
        exact = REFERENCES[name](*numbers)
    except ZeroDivisionError:
        exact = mpmath.nan
    if not (isinstance(exact, mpmath.mpf) and mpmath.isfinite(exact)):
        return 0 if result.is_nar else np.inf
    if result.is_nar:
        return np.inf
    size = max(float(fmt.min_positive), min(abs(exact), float(fmt.max_positive))) if exact else 0
    nearest = fmt.const(Fraction(float(size)))
    neighbour = fmt.from_bits(nearest.as_bits() + (-1 if nearest == fmt.max_positive else 1))
    error = abs(float(result) - mpmath.sign(exact) * size) / abs(float(neighbour) - float(nearest))
    # A relative change of y in its last place changes x**y by this many times as much.
    condition = max(1, abs(mpmath.log(size))) if name == "power" and size else 1
    return float(error / condition)


def rows() -> Iterator[list[str]]:
    """Without the errors."""
    for name in dict.fromkeys([*REFERENCES, *(x.__name__ for x in composites.BY_NUMPY_NAME.values())]):
        operators = formula(name, LinearTakum(32)).operators.items()
        counted = ", ".join(f"{count} {kind}" for kind, count in operators) or "none"
        yield [f"`{name}`", inspect.getdoc(definition(name)) or "", counted]


def blocks() -> dict[str, str]:
    def errors(name: str) -> list[str]:
        return [f"{worst_error(name, width):.1f}" if name in REFERENCES else "" for width in WIDTHS]

    titles = ["Function", "Definition", "Operators", *(f"Error, {width} bits" for width in WIDTHS)]
    return {"library": table(titles, [[*row, *errors(row[0].strip("`"))] for row in rows()])}
