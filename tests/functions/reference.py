"""The functions from mpmath's plain interface and the definitions, sharing nothing with the package."""

import functools

import mpmath
import numpy as np

from amaranth_takum import LinearTakum
from tests import definitions

OF_ONE = ("exp", "exp2", "log", "log2", "tanh", "sin", "cos", "sinpi", "cospi")
NAMES = (*OF_ONE, "arctan2")
_EXACT = {
    "exp": lambda x: mpmath.exp(max(min(x, 999), -999)),
    "exp2": lambda x: mpmath.power(2, max(min(x, 999), -999)),
    "log": lambda x: mpmath.ln(x) if x > 0 else None,
    "log2": lambda x: (
        None if x <= 0 else mpmath.frexp(x)[1] - 1 if mpmath.frexp(x)[0] == 0.5 else mpmath.log(x, 2)
    ),
    "arctan2": mpmath.atan2,
}


def _number(word, fmt):
    value = definitions.value(word, fmt.width, isinstance(fmt, LinearTakum))
    return mpmath.mpf(value.numerator) / value.denominator if hasattr(value, "denominator") else value


def exact(function, fmt, *words):
    """An mpf at the working precision, or None."""
    operands = [_number(word, fmt) for word in words]
    if None in operands:
        return None
    found = (function if callable(function) else _EXACT.get(function) or getattr(mpmath, function))(*operands)
    return None if found is None else mpmath.mpf(found)


def nearest(function, fmt, *words):
    with mpmath.workprec(4 * fmt.width + 1100):
        found = exact(function, fmt, *words)
        if found is None:
            return 1 << fmt.width - 1
        is_linear = isinstance(fmt, LinearTakum)
        return definitions.nearest(_fraction(found) if is_linear else found, fmt.width, is_linear)


def _fraction(x):
    return definitions.Fraction(*map(int, mpmath.libmp.to_rational(x._mpf_)))


@functools.cache
def _doubles(fmt):
    """Every word's value, and the midpoint above it."""
    longer = type(fmt)(fmt.width + 1)
    with mpmath.workprec(64):
        values = np.array([_number(word, longer) for word in range(2 << fmt.width)], float)
    return values[::2], values[1::2]


@functools.cache
def table(name, fmt):
    """Every result. Doubles settle what they can by a margin of a million, and mpmath does the rest."""
    (x, midpoints), nar = _doubles(fmt), 1 << fmt.width - 1
    with np.errstate(all="ignore"):
        angle = np.pi * np.fmod(x, 2) if name.endswith("pi") else x
        y = getattr(np, name.removesuffix("pi"))(x.clip(-300, 300) if "exp" in name else angle)
        slack = np.abs(y) * 1e-10
        if name[:3] in ("sin", "cos"):
            slack += np.abs(angle if isinstance(fmt, LinearTakum) else x) * 1e-10
        slack += 1e-10 * (name[:3] == "log")
        low, high = (
            np.searchsorted(midpoints[1 : nar - 1], np.abs(y) + side * slack) + 1 for side in (-1, 1)
        )
    words = np.where(np.isfinite(y), np.where(y < 0, 2 * nar - low, low), nar)
    doubts = np.flatnonzero(np.isfinite(y) & ((low != high) | (np.abs(y) <= slack)))
    with mpmath.workprec(300):
        y = np.array([exact(name, fmt, int(word)) for word in doubts], float)
    low, high = (
        np.searchsorted(midpoints[1 : nar - 1], np.abs(y) * side) + 1 for side in (1 - 1e-13, 1 + 1e-13)
    )
    words[doubts] = np.where(y < 0, 2 * nar - low, low) * (y != 0)
    for word in doubts[low != high]:
        words[word] = nearest(name, fmt, int(word))
    return words


def is_faithful(function, fmt, result, *words):
    with mpmath.workprec(400):
        found, nar = exact(function, fmt, *words), 1 << fmt.width - 1
        if found is None or found == 0 or result % nar == 0:
            return result == (nar if found is None else 0) and not found
        size = min(max(abs(found), _number(1, fmt)), _number(nar - 1, fmt))
        own = result if found > 0 else 2 * nar - result
        return (
            0 < own < nar
            and _number(own - 1, fmt) < size
            and (own == nar - 1 or size < _number(own + 1, fmt))
        )
