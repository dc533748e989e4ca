"""One multiplier for the products of several operators, and the requests that they make of it.

A request has two tiles of each factor, and a mask. The multiplier holds the adders too, so operators that
share it need fewer LUTs as well as fewer DSP blocks.
"""

import itertools
from collections.abc import Callable, Collection, Iterator, Sequence

from amaranth.hdl import Cat, Module, Mux, Value

from .._pipeline import Wire, add_apart, call, cat, const, embed
from .markers import Shifted

TILE = 17  # bits of a factor, beside its sign
_PAIR = 2 * TILE + 1  # a signed tile above an unsigned one
_MASK = 2 * TILE
REQUEST_WIDTH = 2 * _PAIR + _MASK


def requested(
    x: Sequence[Shifted], y: Sequence[Shifted], kept: Collection[tuple[int, int]], cut: int, latency: int
) -> Iterator[Shifted]:
    """Terms whose sum is that of the tiles' products, each without its bits below `cut`.

    `x` and `y` are the tiles, from the highest. `kept` has the indices of those products that matter.
    """
    requests, places = [], []
    for _, own in itertools.groupby(sorted(kept, key=_pair_indices), _pair_indices):
        rows, columns = map(set, zip(*own, strict=True))
        left, right = _pair(x, rows), _pair(y, columns)
        places.append(place := left.place + right.place)
        # The highest and the lowest product do not overlap, so only the two between them need a mask.
        masked = min(max(cut - place - TILE, 0), _MASK) * (len(rows) + len(columns) > 2)
        requests.append(cat(left.value, right.value, const((1 << masked) - 1, _MASK)))
    for place, answer in zip(places, call(requests, 2 * _PAIR, latency), strict=True):
        yield Shifted(max(place - cut, 0), answer.as_signed().shift_right(max(cut - place, 0)))


def _pair_indices(tile_indices: tuple[int, int]) -> tuple[int, int]:
    return tile_indices[0] // 2, tile_indices[1] // 2


def _pair(tiles: Sequence[Shifted], wanted: Collection[int]) -> Shifted:
    """Two tiles in `_PAIR` bits. One that is not wanted is zero."""
    first = min(wanted) // 2 * 2
    high, low = (tiles[at].value if at in wanted else const(0, 0) for at in (first, first + 1))
    return Shifted(tiles[first].place - TILE, cat(low.pad_right(TILE), high.resize(TILE + 1)))


def answered(request: Wire, product: Callable[[Wire, Wire], Wire]) -> Wire:
    """The multiplier. Bits that are zero or equal in every request leave it narrower."""
    x, y, mask = request[:_PAIR], request[_PAIR : 2 * _PAIR], request[2 * _PAIR :]

    def term(left: Shifted, right: Shifted) -> Wire:
        found = product(left.value, right.value) if left.value.bits and right.value.bits else const(0, 0)
        return found.shift_left(left.place + right.place)

    (x_high, x_low), (y_high, y_low) = _trimmed(x), _trimmed(y)
    outer = cat(term(x_low, y_low).resize(2 * TILE), term(x_high, y_high).resize(2 * TILE + 2)).as_signed()
    inner = add_apart(_masked(term(x_high, y_low), mask), _masked(term(x_low, y_high), mask))
    return cat(outer[:TILE], outer.shift_right(TILE) + inner).as_signed().resize(2 * _PAIR)


def _trimmed(pair: Wire) -> tuple[Shifted, Shifted]:
    """The high tile without copies of its sign, and the low one without its zeros."""
    high, low = pair[TILE:], pair[:TILE]
    while len(high) > 1 and high[-1].bits == high[-2].bits:
        high = high[:-1]
    zeros = len(list(itertools.takewhile(lambda bit: bit.constant == 0, low)))
    return Shifted(0, high.as_signed()), Shifted(zeros, low[zeros:])


def _masked(value: Wire, mask: Wire) -> Wire:
    """With the bits cleared that the mask has. That takes no time, since it resets the product's register."""
    bits = value.resize(_PAIR)
    if value.constant is not None or mask.constant == 0:
        return bits.as_signed()
    runs = [len(list(run)) for _, run in itertools.groupby(mask.bits)]
    starts = [0, *itertools.accumulate(runs)]

    def build(m: Module, both: Value) -> Value:
        spans = enumerate(itertools.pairwise(starts))
        return Cat(*(Mux(both[_PAIR + at], 0, both[start:stop]) for at, (start, stop) in spans), both[_MASK])

    both = cat(bits, *(mask[start] for start in starts[:-1]))
    return embed(build, both, _PAIR, lambda device: 0).as_signed()
