"""Sums, statistics, filters and transforms along an axis."""

import functools
import itertools
import math
import operator
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from .._formats import Complex, TakumLike, is_array
from .registry import Axes, composite


def along(a: Any, axis: int | None) -> list[Any]:
    """The slices across an axis, or else all the elements."""
    return list(a.reshape(-1) if axis is None else np.moveaxis(a, axis, 0))


def joined(rows: list[Any], axis: int | None) -> Any:
    """The inverse of `along`."""
    return np.stack(rows, axis or 0)


def _count(a: Any, axis: Axes) -> int:
    return math.prod(a.shape[each] for each in (range(a.ndim) if axis is None else np.atleast_1d(axis)))


@composite(np.mean, arrays="a")
def _mean(a: Any, axis: Axes = None, *, keepdims: bool = False) -> Any:
    return a.sum(axis, keepdims=keepdims) / _count(a, axis)


@composite(np.var, arrays="a")
def _var(a: Any, axis: Axes = None, *, ddof: int = 0, keepdims: bool = False) -> Any:
    deviations = a - _mean(a, axis, keepdims=True)
    squares = deviations * deviations if not np.iscomplexobj(a) else (deviations * np.conj(deviations)).real
    return squares.sum(axis, keepdims=keepdims) / (_count(a, axis) - ddof)


@composite(np.std, arrays="a")
def _std(a: Any, axis: Axes = None, *, ddof: int = 0, keepdims: bool = False) -> Any:
    return np.sqrt(_var(a, axis, ddof=ddof, keepdims=keepdims))


@composite(np.prod, arrays="a")
def _prod(a: Any, axis: int | None = None, *, keepdims: bool = False) -> Any:
    product = functools.reduce(operator.mul, along(a, axis))
    return np.expand_dims(product, tuple(range(a.ndim)) if axis is None else axis) if keepdims else product


@composite(np.cumsum, arrays="a")
def _cumsum(a: Any, axis: int | None = None) -> Any:
    first, *rest = along(a, axis)
    return joined(list(itertools.accumulate(rest, initial=0 + first)), axis)  # A condition becomes a number.


@composite(np.diff, arrays="a")
def _diff(a: Any, n: int = 1, axis: int = -1) -> Any:
    rows = np.moveaxis(a, axis, 0)
    for _ in range(n):
        rows = rows[1:] - rows[:-1]
    return np.moveaxis(rows, 0, axis)


@composite(np.polyval, arrays="p x")
def _polyval(p: Any, x: Any) -> Any:
    """By Horner's rule."""
    if len(p) < 2:
        return x * 0 + (p[0] if len(p) else 0)
    return functools.reduce(lambda total, coefficient: total * x + coefficient, p)


@composite(np.convolve, arrays="a v")
def _convolve(a: Any, v: Any, mode: str = "full") -> Any:
    if mode not in ("full", "same", "valid") or max(a.ndim, v.ndim) > 1:
        raise TypeError(f"numpy.convolve takes two vectors, and the mode full, same or valid, not {mode!r}")
    short, long = sorted((v.reshape(-1), a.reshape(-1)), key=len)
    cut = {"full": 0, "same": (len(short) - 1) // 2, "valid": len(short) - 1}[mode]
    length = len(long) if mode == "same" else len(long) + len(short) - 1 - 2 * cut
    result = np.zeros_like(long, shape=length)
    for place, factor in enumerate(short):
        start, end = max(place - cut, 0), min(place - cut + len(long), length)
        result[start:end] = result[start:end] + factor * long[start + cut - place : end + cut - place]
    return result


def sosfilt(sos: Any, x: Any, axis: int = -1, zi: Any = None) -> Any:
    """SciPy's function of this name, in the transposed direct form II. It takes vectors of elements."""
    sections = sos.reshape(-1, 6)
    if x.ndim != 1 or axis not in (0, -1) or (zi is not None and zi.shape != (len(sections), 2)):
        raise TypeError(
            "scipy.signal.sosfilt takes one row of samples, and zi with two numbers for a section"
        )
    samples = x.copy()
    delays = np.zeros_like(x, shape=(len(sections), 2)) if zi is None else zi.copy()
    for place, (z, (b0, b1, b2, _, a1, a2)) in itertools.product(
        range(len(x)), zip(delays, sections, strict=True)
    ):
        sample = samples[place]
        samples[place] = y = b0 * sample + z[0]
        z[0], z[1] = b1 * sample - a1 * y + z[1], b2 * sample - a2 * y
    return samples if zi is None else (samples, delays)


@composite(np.fft.fft, arrays="a")
def _fft(a: Any, n: int | None = None, axis: int = -1, norm: str | None = None) -> Any:
    return _paired(a, *_transformed(a.real, a.imag, n, axis, _scaling(norm, "forward")))


@composite(np.fft.ifft, arrays="a")
def _ifft(a: Any, n: int | None = None, axis: int = -1, norm: str | None = None) -> Any:
    """Swapping the two parts before and after a transform inverts it."""
    imag, real = _transformed(a.imag, a.real, n, axis, _scaling(norm, "backward"))
    return _paired(a, real, imag)


def _scaling(norm: str | None, direction: str) -> float:
    """The power of the length by which to divide."""
    if norm not in (None, "backward", "forward", "ortho"):
        raise ValueError(f"norm must be backward, forward or ortho, not {norm!r}")
    return 0.5 if norm == "ortho" else (norm or "backward") == direction


def _transformed(real: Any, imag: Any, n: int | None, axis: int, scaling: float) -> tuple[Any, Any]:
    values = list(zip(along(real, axis), along(imag, axis), strict=True))
    if len(values).bit_count() != 1 or n not in (None, len(values)):
        raise TypeError(
            f"The FFT of takums needs a length that is a power of two, and no other n, not {n or len(values)}"
        )
    parts = (joined(list(part), axis) for part in zip(*_butterflies(values), strict=True))
    real, imag = (part / len(values) ** scaling if scaling else part for part in parts)
    return real, imag


def _butterflies(values: list[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """Radix 2, with decimation in time."""
    if (count := len(values)) == 1:
        return values
    even, odd = _butterflies(values[::2]), _butterflies(values[1::2])
    pairs = [(x, _turned(*y, Fraction(2 * k, count))) for k, (x, y) in enumerate(zip(even, odd, strict=True))]
    return [
        (combine(x[0], y[0]), combine(x[1], y[1]))
        for combine in (operator.add, operator.sub)
        for x, y in pairs
    ]


def _turned(real: Any, imag: Any, half_turns: Fraction) -> tuple[Any, Any]:
    """Clockwise."""
    if half_turns in (0, 0.5):
        return (imag, -real) if half_turns else (real, imag)
    cos, sin = (float(function(float(half_turns))) for function in (mpmath.cospi, mpmath.sinpi))
    return real * cos + imag * sin, imag * cos - real * sin


def _paired(like: Any, real: Any, imag: Any) -> Any:
    if is_array(array := like.real):
        return Complex(array.fmt.array(real), array.fmt.array(imag))

    def pair(x: Any, y: Any) -> object:
        return Complex(x, y) if isinstance(x, TakumLike) or isinstance(y, TakumLike) else complex(x, y)

    return np.frompyfunc(pair, 2, 1)(np.asarray(real), np.asarray(imag))


@composite(np.real, arrays="val")
def _real(val: Any) -> Any:
    return val.real


@composite(np.imag, arrays="val")
def _imag(val: Any) -> Any:
    return val.imag


@composite(np.angle, arrays="z")
def _angle(z: Any, deg: bool = False) -> Any:
    angle = np.arctan2(z.imag, z.real)
    return np.rad2deg(angle) if deg else angle
