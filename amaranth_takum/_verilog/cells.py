"""What a netlist is made of: cells, and the bits that join them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

# A bit is the number of the cell that drives it, and below that its place. Those of cell 0 are constants.
Nets = tuple[int, ...]
ZERO, ONE = 0, 1
PLACE_BITS = 16


class Unsupported(Exception):
    """The design holds something that none of our units does, such as an `Instance`."""


@dataclass(eq=False, slots=True)
class MemoryContents:
    """A memory, and what it holds at the start."""

    name: str
    width: int
    rows: list[int]
    never_clashes: bool  # No row is read in the cycle that writes it.
    is_written: bool
    wants_block: bool = False


@dataclass(eq=False, slots=True)
class Cell:
    """An operator, under the name that Yosys has for it, or one of these.

    Kind        Operands
    input
    output      the value
    alias       some bits, for which it is another name
    mux         the value for 0, the value for 1, the select
    dff         the clock, the next value
    memory
    read        the address; and if it is a register, the clock and the enable
    write       the address, the clock, the enable, the value
    """

    kind: str
    operands: tuple[Nets, ...]
    result: Nets
    is_signed: bool = False
    name: str | None = None
    initial: int = 0
    table: MemoryContents | None = None

    @property
    def is_register(self) -> bool:
        return self.kind == "dff" or (self.kind == "read" and len(self.operands) > 1)


class Label(NamedTuple):
    """The name that the source has for some bits."""

    name: str
    bits: Nets


class Cells(list[Cell]):
    """Every cell that has been made, by number."""

    def __init__(self) -> None:
        super().__init__([Cell("constants", (), (ZERO, ONE))])

    def add(self, kind: str, operands: tuple[Nets, ...], width: int, is_signed: bool = False) -> Cell:
        if width >> PLACE_BITS:
            raise Unsupported
        first = len(self) << PLACE_BITS
        self.append(cell := Cell(kind, operands, tuple(range(first, first + width)), is_signed))
        return cell

    def drivers(self, *operands: Nets) -> Iterator[Cell]:
        """The cells that drive these bits, each once, in the order of the bits."""
        numbers = {bit >> PLACE_BITS: None for bits in operands for bit in bits}
        return map(self.__getitem__, filter(None, numbers))

    def whole(self, bits: Nets) -> Cell | None:
        """The cell whose result is just these bits."""
        cell = self[bits[0] >> PLACE_BITS] if bits and bits[0] > ONE else None
        return cell if cell and cell.result == bits else None


def constant_bits(value: int, width: int) -> Nets:
    return tuple([value >> place & 1 for place in range(width)])


def is_constant(bits: Nets) -> bool:
    return not bits or max(bits) <= ONE


def number(bits: Nets, is_signed: bool = False) -> int:
    """The value of constant bits."""
    value = sum(bit << place for place, bit in enumerate(bits))
    return value - (bits[-1] << len(bits) if is_signed and bits else 0)


def resized(bits: Nets, width: int, is_signed: bool = False) -> Nets:
    if len(bits) >= width:
        return bits[:width]
    return bits + (bits[-1:] if is_signed and bits else (ZERO,)) * (width - len(bits))


def unextended(bits: Nets, is_signed: bool) -> Nets:
    """The fewest bits, but at least one, that `resized` makes these from."""
    width = len(bits)
    while width > 1 and bits[width - 1] == (bits[width - 2] if is_signed else ZERO):
        width -= 1
    return bits[:width]
