"""A sum in carry chains of which no cell has one net on two of its inputs.

nextpnr-ice40 can route such a cell for ever (YosysHQ/nextpnr issue 1341). Nor is it needed: of three bits,
two equal ones are the carry out, and the third is the sum. So the chain ends there, and another begins.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Value

ZERO, ONE = 0, 1  # A bit is known by its index among these two and then the operands' bits.


class Break(NamedTuple):
    """A place of the sum that takes no cell."""

    place: int
    total: int | None  # None for the carry out of the chain below
    carry: int


def find_breaks(bits: Sequence[int | None], carry: int, are_twins: Callable[[int, int], bool]) -> list[Break]:
    """`bits` has the two addends side by side: the value of each constant bit, and None for any other."""
    indices = [2 + at if bit is None else bit for at, bit in enumerate(bits)]
    width, breaks = len(bits) // 2, []
    arriving: int | None = carry  # None if it has to come up the chain
    for place, pair in enumerate(zip(indices[:width], indices[width:], strict=True)):
        inputs = [*pair, arriving]
        varying = [bit for bit in inputs if bit is not None and bit > ONE]
        if twins := next((two for two in itertools.combinations(varying, 2) if are_twins(*two)), None):
            for bit in twins:
                inputs.remove(bit)
            breaks.append(Break(place, total=inputs[0], carry=twins[0]))
            arriving = twins[0]
        else:
            arriving = _carry_out(inputs)
    return breaks


def _carry_out(inputs: list[int | None]) -> int | None:
    """Synthesis sees through a cell with two constant inputs."""
    if ZERO in inputs and ONE in inputs:
        inputs.remove(ZERO)
        inputs.remove(ONE)
        return inputs[0]
    return next((bit for bit in (ZERO, ONE) if inputs.count(bit) > 1), None)


def broken_sum(left: Value, right: Value, carry: int, breaks: Sequence[Break]) -> Value:
    """`left + right + carry` for addends of one width, and in as many bits."""
    bits, parts, start = Cat(Const(0, 1), Const(1, 1), left, right), [], 0

    def chain(stop: int) -> Value:
        x, y = left[start:stop], right[start:stop]
        return x + y if carry == ZERO else (Cat(Const(1, 1), x) + Cat(bits[carry], y))[1:]

    for place, total, carry_out in breaks:
        if total is None:
            parts.append(chain(place))
        else:
            parts += [chain(place)[:-1], bits[total]] if place > start else [bits[total]]
        start, carry = place + 1, carry_out
    if start < len(left):
        parts.append(chain(len(left))[:-1])
    return Cat(parts)
