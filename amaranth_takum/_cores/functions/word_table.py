"""Any function from words to words, of up to 16 bits. It needs no decoder and no encoder."""

import functools
import itertools
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

from amaranth.hdl import Shape

from ..._pipeline import Target, Wire, cat, const, look_up, mux, tabulate
from ..._support.progress import counted
from ..products import product
from .segments import CORRECTION_WIDTHS, GUARD_BITS, ROW_BITS, Block, compress

_LOGIC_BITS, _PLAIN_BITS = 5, 10  # Up to these, an address goes straight to LUTs, or to one block RAM.


class _Table(NamedTuple):
    """`mirror` is 1 for an even function and -1 for an odd one. Then only the positive words are stored."""

    mirror: int
    blocks: Sequence[Block]
    of_zero: int
    of_nar: int


def word_table(function: Callable[[int], int], word: Wire, width: int, target: Target) -> Wire:
    """`function(word)`, which has `width` bits. Its table is remembered for as long as it is equal."""
    if len(word) <= _LOGIC_BITS:
        return tabulate(function, word, width)
    if len(word) <= _PLAIN_BITS:
        return look_up(_results(function, len(word)), width, word)
    table, negative = _design(function, len(word), width), word[-1]
    index = word[:-1].negate_if(negative) if table.mirror else word
    found = _expanded(table.blocks, index, width, target)
    if table.mirror < 0:
        found = found.negate_if(negative)
    special = mux(negative, const(table.of_nar, width), const(table.of_zero, width))
    return mux(word[:-1].any(), found, special)


@functools.lru_cache(maxsize=64)
def _results(function: Callable[[int], int], bits: int) -> list[int]:
    return list(map(function, counted("Working out a table", range(1 << bits))))


@functools.lru_cache(maxsize=64)
def _design(function: Callable[[int], int], bits: int, width: int) -> _Table:
    results, half = _results.__wrapped__(function, bits), 1 << bits - 1

    def mirrors(sign: int) -> bool:
        return all(results[-word] == sign * results[word] % (1 << width) for word in range(1, half))

    mirror = next(filter(mirrors, (1, -1)), 0)
    values = [each - (each >> width - 1 << width) for each in (results[:half] if mirror else results)]
    for special in range(0, len(values), half):  # These have a multiplexer, and need bend no line.
        values[special] = 2 * values[special + 1] - values[special + 2]
    return _Table(mirror, compress(values), results[0], results[half])


def _expanded(blocks: Sequence[Block], index: Wire, width: int, target: Target) -> Wire:
    offset = index[: len(blocks[0].corrections).bit_length() - 1]

    def of_block(values: Iterable[int]) -> Wire:
        listed = list(values)
        return (
            tabulate(listed.__getitem__, index[len(offset) :], max(listed).bit_length())
            if any(listed)
            else const(0, 0)
        )

    line, correction = _line(blocks, of_block, offset, width, target), _correction(blocks, of_block, offset)
    return (line + correction[:width])[:width]


def _line(
    blocks: Sequence[Block],
    of_block: Callable[[Iterable[int]], Wire],
    offset: Wire,
    width: int,
    target: Target,
) -> Wire:
    places, lines = _laid_out({block.lines: block.lines for block in blocks})
    spread = _shifted(offset, of_block(len(block.lines).bit_length() - 1 for block in blocks))
    row = of_block(places[block.lines] for block in blocks) | spread[len(offset) :]

    start_width = width + GUARD_BITS
    rises = [line.rise for line in lines]
    rise_width = Shape.cast(range(min(-1, *rises), max(rises) + 1)).width
    rows = [line.start % (1 << start_width) | line.rise % (1 << rise_width) << start_width for line in lines]
    found = _read(rows, start_width + rise_width, row)
    risen = product(found[start_width:].as_signed(), spread[: len(offset)], target).shift_right(len(offset))
    return (found[:start_width] + risen.resize(start_width).as_unsigned())[GUARD_BITS:start_width]


def _correction(blocks: Sequence[Block], of_block: Callable[[Iterable[int]], Wire], offset: Wire) -> Wire:
    def rows_of(block: Block) -> list[int]:
        bits = sum(each << at * block.width for at, each in enumerate(block.corrections))
        return [bits >> at & (1 << ROW_BITS) - 1 for at in range(0, block.width << len(offset), ROW_BITS)]

    places, rows = _laid_out({block[1:]: rows_of(block) for block in blocks if block.width})
    if not rows:
        return const(0)
    place_bits = ROW_BITS.bit_length() - 1
    place = _shifted(offset, of_block(max(block.width.bit_length() - 1, 0) for block in blocks))
    first = of_block(places.get(block[1:], 0) for block in blocks)
    bits = _read(rows, ROW_BITS, first | place[place_bits:])
    # A correction starts at a multiple of its width, so each step has only half as many bits to move.
    for bit in reversed(range(place_bits)):
        bits = cat(mux(place[bit], bits[1 << bit : 2 << bit], bits[: 1 << bit]), bits[1 << bit :])
    spans = itertools.pairwise(CORRECTION_WIDTHS)
    return cat(
        bits[low:high].clear_if(~of_block(x.width >= high for x in blocks).any()) for low, high in spans
    )


def _laid_out[Key: Hashable, T](pieces: Mapping[Key, Sequence[T]]) -> tuple[dict[Key, int], list[T]]:
    """Where each starts. Longest first, each lies at a multiple of its length: no adder is needed."""
    places, rows = {}, list[T]()
    for key in sorted(pieces, key=lambda key: -len(pieces[key])):
        places[key] = len(rows)
        rows += pieces[key]
    return places, rows


def _shifted(value: Wire, places: Wire) -> Wire:
    for bit, is_set in enumerate(places):
        value = mux(is_set, value.shift_left(1 << bit), value)
    return value


def _read(rows: Sequence[int], width: int, address: Wire) -> Wire:
    return (
        look_up(rows, width, address.resize((len(rows) - 1).bit_length()))
        if rows[1:]
        else const(rows[0], width)
    )
