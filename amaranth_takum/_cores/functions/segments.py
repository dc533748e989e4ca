"""A list of integers as straight segments and small corrections, which give it back exactly.

The list is cut into blocks. Each block has segments of one length and corrections of one width, whichever
take the least memory. So a smooth stretch costs a bit for each entry or none, and a rough one is just stored.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..._support.progress import counted

GUARD_BITS = 3  # of a line, below the last place
ROW_BITS = 16  # The corrections lie side by side in rows of this width.
CORRECTION_WIDTHS = (0, 1, 2, 4, 8, 16)
_BLOCK_BITS = 8  # of an index, that choose its block
_SHORTEST = 4
# Memories come in blocks, so it pays to try several prices for a segment, in bits of correction.
_PRICES = (16, 24, 36, 56, 96)
_SEGMENTS_IN_A_RAM, _BITS_IN_A_RAM = 512, 16384


class Line(NamedTuple):
    """In units of `2 ** -GUARD_BITS`. `rise` is over the whole segment."""

    start: int
    rise: int


class Block(NamedTuple):
    """There are a power of two of lines. Each entry is its line, rounded down, plus its correction."""

    lines: tuple[Line, ...]
    width: int
    corrections: tuple[int, ...]


class _Fit(NamedTuple):
    start: int
    rise: int
    corrections: list[int]


def compress(values: Sequence[int]) -> list[Block]:
    """Of a power of two of values, which span at most 16 bits."""
    size = max(len(values) >> _BLOCK_BITS, ROW_BITS)
    line_for = functools.cache(_best_line)  # Where a function repeats itself, it may do so at another height.
    starts = counted("Fitting a table", range(0, len(values), size))
    choices = [list(_ways(values[start : start + size], line_for)) for start in starts]
    return min((_choose(choices, price) for price in _PRICES), key=_memory)


def _ways(values: Sequence[int], line_for: Callable[[tuple[int, ...]], _Fit]) -> Iterator[Block]:
    """With ever shorter segments, each way that has narrower corrections than the one before."""
    yield Block((Line(0, 0),), ROW_BITS, tuple(value % (1 << ROW_BITS) for value in values))
    length, width = len(values), ROW_BITS
    while length >= _SHORTEST and width:
        pieces = [values[start : start + length] for start in range(0, len(values), length)]
        fits = [line_for(tuple([value - piece[0] for value in piece])) for piece in pieces]
        needed = max(max(fit.corrections) for fit in fits).bit_length()
        if (own := next((each for each in CORRECTION_WIDTHS if each >= needed), ROW_BITS)) < width:
            width = own
            lines = (
                Line(fit.start + (piece[0] << GUARD_BITS), fit.rise)
                for fit, piece in zip(fits, pieces, strict=True)
            )
            yield Block(tuple(lines), width, tuple(each for fit in fits for each in fit.corrections))
        length //= 2


def _best_line(values: Sequence[int]) -> _Fit:
    """That from which the values spread least. The spread is convex in the rise, so a descent finds it."""
    length, shift = len(values), len(values).bit_length() - 1
    scaled = [(at, value << GUARD_BITS) for at, value in enumerate(values)]

    def rests(rise: int) -> list[int]:
        return [value - (rise * at >> shift) for at, value in scaled]

    @functools.cache
    def spread(rise: int) -> int:
        return max(found := rests(rise)) - min(found)

    rise = (values[-1] << GUARD_BITS) * length // (length - 1)
    step = spread(rise) // 2
    while step and spread(rise) >> GUARD_BITS:
        best = min((rise, rise - step, rise + step), key=spread)
        rise, step = best, step // 2 if best == rise else step
    lowest = min(found := rests(rise))
    return _Fit(lowest + (1 << GUARD_BITS) - 1, rise, [rest - lowest >> GUARD_BITS for rest in found])


def _choose(choices: Sequence[Sequence[Block]], price: int) -> list[Block]:
    """What an earlier block has stored is free."""
    stored: set[object] = set()

    def cost(way: Block) -> int:
        lines = price * len(way.lines) * (way.lines not in stored)
        return lines + way.width * len(way.corrections) * (way[1:] not in stored)

    blocks = []
    for ways in choices:
        blocks.append(best := min(ways, key=cost))
        stored |= {best.lines, best[1:]}
    return blocks


def _memory(blocks: Sequence[Block]) -> tuple[int, int]:
    lines = sum(map(len, {block.lines for block in blocks}))
    bits = sum(width * len(corrections) for width, corrections in {block[1:] for block in blocks})
    rams = -(-lines // _SEGMENTS_IN_A_RAM) + -(-bits // _BITS_IN_A_RAM)
    return rams, bits + lines * _BITS_IN_A_RAM // _SEGMENTS_IN_A_RAM
