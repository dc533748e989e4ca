"""Piecewise polynomials: fitted at elaboration, and evaluated by Horner's rule."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import mpmath
from amaranth.hdl import Shape

from .._pipeline import Target, Wire, look_up
from .products import product, short_product

# A context of our own, so that the tables depend neither on the platform nor on other users of mpmath.
exact = mpmath.mp.clone()
exact.prec = 96

type Real = mpmath.mpf
Segment = Callable[[Real], Real]  # a smooth function on [0, 1]
_HIGHEST_DEGREE = 8
_MOST_ROWS = 512  # which one block RAM holds


@dataclass(frozen=True)
class Polynomials:
    """For each segment the coefficients, lowest first, in units of `2 ** -point`."""

    rows: Sequence[Sequence[int]]
    point: int
    x_width: int
    short: bool = False  # whether products leave out their lowest parts

    @functools.cached_property
    def _shapes(self) -> list[Shape]:
        return [_shape_for(min(column), max(column)) for column in zip(*self.rows, strict=True)]

    @functools.cached_property
    def _horner(self) -> list[tuple[int, int, Shape]]:
        """For each step: the coefficient that it adds, the bits of x that matter, and its result's shape."""
        steps, total = [], self._shapes[-1]
        for power in reversed(range(len(self._shapes) - 1)):
            low = min(sum(min(c, 0) for c in row[power + 1 :]) + row[power] for row in self.rows)
            high = max(sum(max(c, 0) for c in row[power + 1 :]) + row[power] for row in self.rows)
            x_bits, total = min(total.width + 1, self.x_width), _shape_for(low, high)
            steps.append((power, x_bits, total))
        return steps

    def evaluate(self, row: Sequence[int], x: int) -> int:
        """As the circuit does, if it is not `short`."""
        total = row[-1]
        for power, x_bits, _ in self._horner:
            total = row[power] + (total * (x >> self.x_width - x_bits) >> x_bits)
        return total

    def circuit(self, segment: Wire, x: Wire, target: Target) -> Wire:
        places = [0, *itertools.accumulate(shape.width for shape in self._shapes)]
        spans = list(itertools.pairwise(places))
        words = [
            sum(c % (1 << stop - start) << start for c, (start, stop) in zip(row, spans, strict=True))
            for row in self.rows
        ]
        row = look_up(words, places[-1], segment)
        coefficients = [row[start:stop].as_signed() for start, stop in spans]
        total = coefficients[-1]
        for power, x_bits, shape in self._horner:
            if self.short:
                term = short_product(total, x.top(x_bits), x_bits, target)
            else:
                term = product(total, x.top(x_bits), target).shift_right(x_bits)
            total = (term + coefficients[power]).resize(shape.width)
        return total


def _shape_for(low: int, high: int) -> Shape:
    return Shape.cast(range(min(low, -1), max(high, 0) + 1))


def fixed(value: Real, point: int) -> int:
    return int(exact.nint(exact.ldexp(value, point)))


def fit(segments: Sequence[Segment], x_width: int, accuracy: int, *, short: bool = False) -> Polynomials:
    """The polynomials of lowest degree that are within `2 ** -accuracy`, with their rounding errors.

    Interpolation at Chebyshev nodes errs most at the Chebyshev extrema. It is measured there, and may
    take a little under half of the allowance. Rounding takes at most half.
    """
    if x_width == 0:
        return Polynomials([[fixed(segment(exact.zero), accuracy)] for segment in segments], accuracy, 0)
    degree = _lowest_degree(segments, accuracy)
    # In units: each coefficient is off by 1/2, each product by 1, and each short x by 1/4.
    point = accuracy + 1 + math.ceil(math.log2(0.5 + 1.75 * degree))
    # A short product is too low by up to 2, so the coefficient that is added to it is one higher.
    rows = [
        [
            fixed(c, point) + (short and power < degree)
            for power, c in enumerate(_interpolate(segment, degree)[0])
        ]
        for segment in segments
    ]
    return Polynomials(rows, point, x_width, short)


def _lowest_degree(segments: Sequence[Segment], accuracy: int) -> int:
    allowed = exact.ldexp(0.45, -accuracy)
    for degree in range(1, _HIGHEST_DEGREE + 1):
        if all(_interpolate(segment, degree)[1] <= allowed for segment in segments):
            return degree
    raise AssertionError(f"No polynomial reaches {accuracy} bits")


@dataclass(frozen=True)
class Approximation:
    """A function of a fixed-point number, whose top bits choose a polynomial."""

    polynomials: Polynomials

    @property
    def point(self) -> int:
        return self.polynomials.point

    def circuit(self, x: Wire, target: Target) -> Wire:
        """Signed, with `point` fraction bits."""
        width = self.polynomials.x_width
        return self.polynomials.circuit(x[width:], x[:width], target)


def approximation(function: Segment | Sequence[Segment], width: int, accuracy: int) -> Approximation:
    """Of a function on [0, 1], for `width` bits. Of several, the top bits choose one.

    It has the lowest degree that one block RAM allows, and then the fewest rows.
    """
    pieces = function if isinstance(function, Sequence) else [function]
    free = width - (len(pieces) - 1).bit_length()

    @functools.cache
    def segments(bits: int) -> list[Segment]:
        return [functools.partial(_part, piece, bits, at) for piece in pieces for at in range(1 << bits)]

    bits = min((_MOST_ROWS // len(pieces)).bit_length() - 1, free - 1)
    degree = _lowest_degree(segments(bits), accuracy)
    while bits and _lowest_degree(segments(bits - 1), accuracy) == degree:
        bits -= 1
    return Approximation(fit(segments(bits), free - bits, accuracy, short=True))


def _part(function: Segment, bits: int, index: int, x: Real) -> Real:
    return function(exact.ldexp(index + x, -bits))


@functools.cache
def _nodes(degree: int) -> tuple[list[Any], list[list[Any]], list[Any]]:
    """Chebyshev nodes on [0, 1], the matrix from values there to coefficients, and where to test."""
    count = degree + 1
    points = [(1 - exact.cospi(exact.mpf(k) / (2 * count))) / 2 for k in range(2 * count + 1)]
    nodes = points[1::2]
    inverse = exact.inverse(exact.matrix([[node**power for power in range(count)] for node in nodes]))
    return nodes, inverse.tolist(), points[::2]


@functools.lru_cache(maxsize=4096)
def _interpolate(segment: Segment, degree: int) -> tuple[list[Any], Any]:
    nodes, inverse, extrema = _nodes(degree)
    values = [segment(node) for node in nodes]
    row = [exact.fdot(weights, values) for weights in inverse]
    return row, max(
        abs(exact.fdot(row, [x**power for power in range(degree + 1)]) - segment(x)) for x in extrema
    )
