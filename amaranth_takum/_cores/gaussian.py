"""Tables for the Gaussian logarithms 2 ln(1 + exp(-d / 2)) and 2 ln(1 - exp(-d / 2)).

The second has a pole at d = 0. So d is cut into octaves and each octave into equal segments, on which
even that function is tame. The first has no pole, and needs only the top few octaves.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ..model import CORRECTLY_ROUNDED_WIDTH, fraction_width
from .polynomial import Polynomials, exact, fit

_SEGMENT_BITS = 4
_SMOOTH_BELOW = 2  # A sum's differences below 2 ** this form one row of segments.
_NUDGES = sorted(range(-6, 7), key=abs)


class GaussianTable:
    """Rows of segments: first each octave for a difference, from the top; then those for a sum."""

    def __init__(self, width: int) -> None:
        self.point = fraction_width(width)
        # From 2 ** integer_bits on, both functions are too small to move any result.
        integer_bits = math.ceil(math.log2(2 * math.log(2) * (self.point + 3)))
        self.length = self.point + integer_bits
        self.segment_bits = min(_SEGMENT_BITS, self.length - 1)
        self.x_width = self.length - 1 - self.segment_bits
        self.sum_octaves = integer_bits - _SMOOTH_BELOW

        tops = [1 << self.length - octave for octave in range(self.length)]
        rows = [(True, top / 2, top / 2) for top in tops] + [
            (False, top / 2, top / 2) for top in tops[: self.sum_octaves]
        ]
        rows.append((False, 0, tops[self.sum_octaves]))
        count = 1 << self.segment_bits
        # Whether it subtracts, and its start and size in units of the last place.
        self._spans = [
            (sub, start + size * k / count, size / count) for sub, start, size in rows for k in range(count)
        ]

        segments = [partial(self._on_span, *span) for span in self._spans]
        if width > CORRECTLY_ROUNDED_WIDTH:
            self.polynomials = fit(segments, self.x_width, self.point + 2, short=True)
            return
        floors = [self._floors(*span) for span in self._spans]
        attempts = (
            self._make_exact(fit(segments, self.x_width, bits), floors)
            for bits in itertools.count(self.point + 4)
        )
        self.polynomials = next(polynomials for polynomials in attempts if polynomials is not None)

    def _on_span(self, subtracts: bool, start: float, size: float, x: Any) -> Any:
        power = exact.exp(exact.ldexp(-(start + size * x), -self.point - 1))
        return 2 * exact.ln(1 - power if subtracts else 1 + power)

    def _floors(self, subtracts: bool, start: float, size: float) -> list[tuple[int, int]]:
        """For each difference in a span: its x, and the function rounded down to one more bit."""
        floors = []
        for difference in range(math.ceil(start), math.ceil(start + size)):
            half = -difference / (2 << self.point)
            natural = math.log(-math.expm1(half)) if subtracts else math.log1p(math.exp(half))
            scaled = natural * (4 << self.point)
            if abs(scaled - round(scaled)) < 1e-6:  # too near for a double to be trusted
                scaled = exact.ldexp(self._on_span(subtracts, difference, 0, exact.zero), self.point + 1)
                scaled = int(exact.floor(scaled))
            floors.append((int((difference - start) / size * (1 << self.x_width)), math.floor(scaled)))
        return floors

    def _make_exact(
        self, fitted: Polynomials, floors: Sequence[Sequence[tuple[int, int]]]
    ) -> Polynomials | None:
        """Nudge each polynomial until it rounds down as the function does, at every difference."""
        guard = fitted.point - self.point - 1
        rows = []
        for row, targets in zip(fitted.rows, floors, strict=True):
            for nudge in _NUDGES if len(row) > 1 else [0]:
                tilted = [c + nudge * (power == 1) for power, c in enumerate(row)]
                needs = [(floor << guard) - fitted.evaluate(tilted, x) for x, floor in targets] or [0]
                low, high = max(needs), min(needs) + (1 << guard) - 1
                if low <= high:
                    rows.append([tilted[0] + min(max(0, low), high), *tilted[1:]])
                    break
            else:
                return None
        nudged = replace(fitted, rows=rows)
        # Nudging may have widened a coefficient, and so changed how the circuit rounds.
        pairs = ((row, *target) for row, targets in zip(rows, floors, strict=True) for target in targets)
        return nudged if all(nudged.evaluate(row, x) >> guard == floor for row, x, floor in pairs) else None


gaussian_table = functools.cache(GaussianTable)
