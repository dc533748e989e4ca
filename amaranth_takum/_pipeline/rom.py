"""Every read-only memory, in a shape that synthesis neither corrupts nor makes larger than it must.

Yosys 0.71 reorders the contents of an iCE40's block RAM with XORs, so a bit that a table leaves undefined
spoils a bit that it defines. A ROM therefore fills every word of a block that it uses. Its depth is a power
of two, since that is what Yosys makes of a `case` statement anyway.
"""

import functools
import itertools
import operator
from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Shape, Value
from amaranth.lib.memory import Memory

from .blocks import embed
from .storage import Write, read, stored
from .wire import Kind, TableCell, Wire, cat

_BLOCK_BITS, _BLOCK_WIDTH = 4096, 16  # of an iCE40's block RAM
_LOGIC_ROWS, _LOGIC_BITS = 64, 1024  # Up to either, Yosys finds that an iCE40's LUTs cost no more.
_UNSPLIT_ROWS = 1024  # On other chips a block holds so many, and smaller pieces would only take more blocks.


def read_only(
    m: Module, name: str | None, rows: Sequence[int], width: int, row: Value, *, clocked: bool
) -> Value:
    """Beyond the rows lie copies of some of them, so that no address is out of range."""
    if len(set(rows)) < 2:
        return Const(sum(rows[:1]) % (1 << width), width)
    words, copies = _widened(_deepened(rows, _power_of_two(len(rows))), width)
    memory: Any = Memory(shape=width + copies, depth=len(words), init=words)
    return read(m, name, memory, row, clocked)[:width]


def look_up(rows: Sequence[int], width: int, address: Wire) -> Wire:
    """`rows[address]`. In a pipeline a register follows a large table, so that block RAM can hold it.

    A long table is several ROMs. The choice among them follows that register, as a choice among blocks does.
    """
    sizes = _pieces(len(rows))
    words = _deepened(rows, sum(sizes))

    def build(m: Module, operands: Sequence[Value]) -> Value:
        starts = (sum(sizes[:index]) for index in range(len(sizes)))
        pieces = (words[start : start + size] for start, size in zip(starts, sizes, strict=True))
        return Cat(read_only(m, None, piece, width, operands[0], clocked=False) for piece in pieces)

    def choose(m: Module, bits: Value) -> Value:
        found, lies_beyond = bits[: width * len(sizes)], bits[width * len(sizes) :]
        word = found[-width:]
        for index in reversed(range(len(lies_beyond))):
            word = Mux(lies_beyond[index], word, found[index * width :][:width])
        return word

    found = TableCell(Kind.TABLE, (address,), Shape(width * len(sizes)), build, rows=len(rows)).wire()
    if len(sizes) == 1:
        return found
    lies_beyond = cat(address[size.bit_length() - 1] for size in sizes[:-1])
    return embed(choose, cat(found, lies_beyond), width, lambda device: 0)  # The table's delay includes it.


def look_up_written(name: str, write: Write, first: int, rows: int, address: Wire) -> Wire:
    """As `look_up`, in a RAM that keeps so many `rows` of what is written, from the row `first` on.

    A number follows the `name`, since a module may have several such RAMs.
    """
    bits = (rows - 1).bit_length()

    def build(m: Module, operands: Sequence[Value]) -> Value:
        is_own = (write.row >= first) & (write.row < first + rows)
        own = Write(write.enable & is_own, (write.row - first)[:bits], write.data)
        names = (f"{name}_{number}" for number in itertools.count())
        unused = next(each for each in names if not hasattr(m.submodules, each))
        return stored(m, unused, 1 << bits, own, operands[0], clocked=False)

    return TableCell(
        Kind.TABLE, (address.resize(bits),), Shape(len(write.data)), build, rows=1 << bits
    ).wire()


def _pieces(depth: int) -> list[int]:
    """The sizes of the ROMs: descending powers of two, so that one address bit selects each."""
    whole, rest = depth - depth % _UNSPLIT_ROWS, depth % _UNSPLIT_ROWS
    # A piece of less than a block would turn into LUTs.
    least = max(rest, _BLOCK_BITS // _BLOCK_WIDTH) if whole else rest
    total = whole + (_power_of_two(least) if rest else 0)
    return [1 << place for place in reversed(range(total.bit_length())) if total >> place & 1]


def _power_of_two(least: int) -> int:
    return 1 << (least - 1).bit_length()


def _deepened(rows: Sequence[int], depth: int) -> list[int]:
    """Each new row copies one whose address differs in a single bit, which costs no logic."""
    words = list(rows)
    while len(words) < depth:
        words += words[-(len(words) & -len(words)) :]
    return words


def _widened(rows: list[int], width: int) -> tuple[list[int], int]:
    """With copies of a column on top, so that the table fills whole blocks; and how many copies that takes.

    Synthesis drops constant columns first, so those do not count, and could not serve.
    """
    rows = [row % (1 << width) for row in rows]
    varying = functools.reduce(operator.or_, (row ^ rows[0] for row in rows))
    if len(rows) <= _LOGIC_ROWS or len(rows) * varying.bit_count() <= _LOGIC_BITS:
        return rows, 0
    copies = -varying.bit_count() % min(max(_BLOCK_BITS // len(rows), 1), _BLOCK_WIDTH)
    column, ones = varying.bit_length() - 1, (1 << copies) - 1 << width
    return [row | ones * (row >> column & 1) for row in rows], copies
