"""A table of constants, read at indices that are linear takums."""

from collections.abc import Sequence

from .._formats import TakumFormat
from .._pipeline import cat, landmark, look_up, mux, once
from ..codec import Unpacked
from .markers import Entry, Position, TableRead
from .shifters import align, clamp


@landmark(TableRead)
def read_table(
    fmt: TakumFormat, words: Sequence[int], axes: Sequence[tuple[int, int | None]], *indices: Unpacked
) -> Entry:
    """`words` go row by row. Each of one or two axes has its length, and a `point` as `position` takes it."""
    positions = [position(index, *axis) for index, axis in zip(indices, axes, strict=True)]
    rows = list(words)
    if len(axes) > 1:  # Each row starts at a power of two, so that the address needs no product.
        length, padded = axes[1][0], range(1 << len(positions[1].address))
        rows = [words[start + min(at, length - 1)] for start in range(0, len(words), length) for at in padded]
    stored = look_up(rows, fmt.width, cat(each.address for each in reversed(positions)))
    is_valid = cat(each.is_valid for each in positions).all()
    return Entry(positions, stored, mux(is_valid, stored, fmt._model.nar))


@once
def position(index: Unpacked, length: int, point: int | None) -> Position:
    """With a `point`, the index is multiplied by `2 ** point` and rounded down. Else it has to be whole."""
    width = max((length - 1).bit_length(), 1)
    room = width - 1 - (point or 0) - index.exponent
    fixed = align(index.significand_or_zero, clamp(room[:-1], width + 1), width + 2)
    is_valid = ~index.is_nar & ~room[-1]
    if point is None:
        is_valid &= ~fixed[0]
    if length == 1 << width:  # Two's complement counts from the end by itself.
        return Position(fixed[1:-1], is_valid)
    address = (fixed[1:] + mux(index.sign, length, 0))[: width + 1]
    return Position(address[:-1], is_valid & ~address.at_least(length))
