"""The devices, and how long each kind of cell takes on them."""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib import resources
from typing import NamedTuple

from .wire import Bit, Cell, Kind, TableCell

DEFAULT_DEVICE = "ecp5-8"
_SHALLOW_LEVELS = 6
_BLOCK_RAM_ROWS = 64  # Yosys builds a shorter table from LUTs.
_ROWS_IN_A_BLOCK = 1024  # A longer table has multiplexers after its blocks.
_BETWEEN_BLOCKS = 1.2  # Long wires make those multiplexers slower than others by this factor.


class Target(NamedTuple):
    """What a core may know of where it goes: how best to lay out a wide product, and a memory."""

    limb: int | None  # Factors are cut into pieces of this many bits, so that registers can follow them.
    has_dsp: bool
    rows_in_logic: int = 32  # A deeper memory belongs in block RAM.
    joins_luts: bool = False  # Synthesis joins LUTs into wider ones on the longest paths.
    wide_limb: int | None = None  # for one of the two factors, if a DSP block takes more of it
    holds_factors: bool = False  # Each DSP block lies between its own registers, since no tool times it.
    has_far_blocks: bool = False  # Synthesis gives a DSP block no registers, and those around it may lie far.
    is_placed_blind: bool = False  # nextpnr times only some of its paths, and lets the others grow long.
    in_rows: bool = False  # Products are rows of gates, which synthesis does not move into a DSP block.
    splits_blocks: bool = False  # Synthesis moves a register after a product into the middle of its block.
    call_latency: int | None = None  # If products go to a shared multiplier, the cycles until it answers.

    @property
    def sparing_dsp(self) -> Target:
        return self._replace(limb=None, has_dsp=False, in_rows=True)


UNCLOCKED = Target(limb=None, has_dsp=False)


class Delays(NamedTuple):
    """In nanoseconds, with routing. `python -m benchmarks --fit` finds them."""

    register: float  # clock to output, and set-up
    gate: float  # a gate of two inputs, which is part of a LUT level
    mux: float
    mask: float  # a gate after a multiplexer, which leaves it a LUT input
    level: float  # a full LUT level, of a wide AND or OR
    carry: float  # into a carry chain and out of it
    carry_bit: float
    multiplier: float  # a DSP block; with none, each doubling of the rows of a product
    factor_bit: float  # each bit that goes into a multiplier
    ram: float
    hop: float  # more for the way to or from a carry chain or a DSP block, which no gate can share
    fanout: float  # each doubling of what one bit drives
    stall: float  # each doubling of the rows of registers that one `ready` stops
    spread: float  # a share, by which all else grows with each doubling of the circuit


class Device(NamedTuple):
    target: Target
    delays: Delays
    margin: float  # An estimate of the period is this many times what the delays add up to.
    is_checked: bool = True  # whether the delays have been held against place and route

    def delay(self, cell: Cell, live_width: int) -> float:
        delays = self.delays
        match cell.kind:
            case Kind.GATE:
                own = delays.mask if _follows_mux(cell) else delays.gate
            case Kind.MUX:
                own = delays.mux
            case Kind.REDUCE:
                own = self.reduction(len(cell.operands[0]))
            case Kind.CARRY:
                own = self.chain(live_width)
            case Kind.MULTIPLIER:
                # A constant factor has a row only for each of its set bits.
                rows = min(len(x) if x.constant is None else x.constant.bit_count() for x in cell.operands)
                own = self.product(len(cell.operands[0]), len(cell.operands[1]), rows)
                own -= self.half_block if isinstance(cell, HalfProductCell) else 0
            case _ if isinstance(cell, TableCell):
                own = self.table(cell.rows)
            case _ if isinstance(cell, OpaqueCell):
                return cell.delay(self)
            case _:
                return 0
        return own + delays.fanout * math.log2(_fanout(cell, live_width))

    def around_register(self, cell: Cell) -> tuple[float, float]:
        """For a cell that ends its stage: the time before the clock's edge, and the time after it."""
        to_the_edge = 2 * self.delays.hop  # A UP5K has its DSP blocks at the edge of the chip.
        match cell.kind:
            case Kind.LOOP:
                return self.delays.mux, 0
            case Kind.CALL:  # The answer fans out to every caller.
                return 0, to_the_edge
            case Kind.HELD:
                return to_the_edge, 0
            case Kind.MULTIPLIER:
                return 0, to_the_edge
            case Kind.TABLE if isinstance(cell, TableCell):
                doublings = math.log2(max(cell.rows / _ROWS_IN_A_BLOCK, 1))
                return 0, self.delays.ram + _BETWEEN_BLOCKS * self.delays.mux * doublings
        raise AssertionError(f"A cell of {cell.kind} has no register of its own")

    def reduction(self, bits: int) -> float:
        return self.delays.gate + self.delays.level * math.log(max(bits, 2) / 2, 4)

    def chain(self, bits: int) -> float:
        return self.delays.carry + self.delays.carry_bit * bits

    def product(self, left: int, right: int, rows: int) -> float:
        if self.target.holds_factors:  # With no registers around it, the block takes its whole cycle.
            return 1000 / UP5K_DSP_MHZ
        if not self.target.has_dsp:
            tree = self.delays.multiplier * math.log2(max(rows, 2))
            return tree + self.delays.carry + self.delays.factor_bit * (left + right)
        (narrow, wide), (short, long) = self._block_widths, sorted((left, right))
        blocks = self._blocks(left, right)
        gathering = self.delays.level * math.log2(blocks) + self.chain(left + right - narrow)
        pins = self.delays.factor_bit * (min(short, narrow) + min(long, wide))
        return self.delays.multiplier + pins + (gathering if blocks > 1 else 0)

    @property
    def half_block(self) -> float:
        """From the register in the middle of a DSP block to its output."""
        return self.delays.multiplier / 2

    @property
    def _block_widths(self) -> tuple[int, int]:
        narrow = 1 + (self.target.limb or 0)
        return narrow, 1 + (self.target.wide_limb or narrow - 1)

    def _blocks(self, left: int, right: int) -> int:
        (narrow, wide), (short, long) = self._block_widths, sorted((left, right))
        return math.ceil(short / narrow) * math.ceil(long / wide)

    def multipliers(self, cells: Iterable[Cell]) -> int:
        """The DSP blocks that synthesis makes of these; on a device with none, the pieces of that size."""
        products = {tuple(x.bits for x in cell.operands) for cell in cells if cell.kind is Kind.MULTIPLIER}
        return sum(self._blocks(len(x), len(y)) for x, y in products if _is_factor(x) and _is_factor(y))

    def table(self, rows: int) -> float:
        """In LUTs: one takes four bits of the address, and multiplexers the rest."""
        return self.delays.level + self.delays.mux * max(math.log2(max(rows, 1)) - 4, 0)

    def stalling(self, rows: int) -> float:
        """The delay of a `ready` that stalls this many rows of registers at once."""
        return self.delays.stall * math.log2(1 + rows)

    @property
    def shallow_mhz(self) -> float:
        """The clock of stages that are about as short as a carry chain, so that wide LUTs gain nothing."""
        return 1000 / (self.period(_SHALLOW_LEVELS * self.delays.level, size=0) * self.margin)

    def clock(self, period: float, has_products: bool) -> float:
        """The clock that a circuit of this expected period should reach."""
        mhz = 1000 / (period * self.margin)
        return min(mhz, UP5K_DSP_MHZ) if has_products and self.target.holds_factors else mhz

    def period(self, slowest: float, size: int) -> float:
        """The expected period of a circuit of about `size` LUTs, whose slowest path takes so long."""
        return self.delays.register + slowest * (1 + self.delays.spread * math.log2(max(size / 256, 1)))


@dataclass(eq=False, repr=False, slots=True, kw_only=True)
class OpaqueCell(Cell):
    delay: Callable[[Device], float]  # in nanoseconds


@dataclass(eq=False, repr=False, slots=True)
class HalfProductCell(Cell):
    """A product, timed as far as the register in the middle of its DSP block."""


def is_hard(cell: Cell) -> bool:
    """Whether it is built from something other than LUTs."""
    return cell.kind in (Kind.CARRY, Kind.MULTIPLIER)


def _is_factor(bits: Sequence[Bit]) -> bool:
    """Whether it is more than a single bit or a power of two, which need only gates."""
    return sum(bit != (None, 0) for bit in bits) > 1


def _follows_mux(cell: Cell) -> bool:
    return len(cell.operands[0]) > 1 and any(x and x.kind is Kind.MUX for x, _ in cell.operands[0].bits)


def _fanout(cell: Cell, live_width: int) -> int:
    """The most places that one bit has to reach within a cell."""
    if len(cell.operands) == 3 or isinstance(cell, TableCell):  # a select, or an address
        return live_width
    bits = [bit for wire in cell.operands for bit in wire.bits[:live_width] if bit[0]]
    return 1 if len(set(bits)) == len(bits) else max(Counter(bits).values())


def has_own_register(cell: Cell) -> bool:
    """Whether a register must follow it, in a pipeline that has enough stages."""
    if isinstance(cell, TableCell):
        return cell.kind is Kind.TABLE and cell.rows >= _BLOCK_RAM_ROWS
    return cell.kind is Kind.HELD or _is_held_product(cell)


def _is_held_product(cell: Cell) -> bool:
    """Whether it is a DSP block between its own registers."""
    return cell.kind is Kind.MULTIPLIER and any(
        x and x.kind is Kind.HELD for w in cell.operands for x, _ in w.bits
    )


def device_named(name: str) -> str:
    """As it is shown beside an estimate."""
    return name if DEVICES[name].is_checked else f"{name} (unchecked: never placed and routed)"


# A limb is what a DSP block takes without a sign. With no DSP blocks products are LUTs, and small pieces let
# the registers fall inside them. An iCE40 has no LUT RAM.
_TARGETS = {
    "ecp5-8": Target(17, has_dsp=True, joins_luts=True, has_far_blocks=True),
    "ecp5-6": Target(17, has_dsp=True, joins_luts=True, has_far_blocks=True),
    "ice40-hx": Target(8, has_dsp=False, rows_in_logic=4),
    "ice40-up": Target(16, has_dsp=False, rows_in_logic=4),
    "ice40-up-dsp": Target(15, has_dsp=True, rows_in_logic=4, holds_factors=True),
    "gw1n": Target(17, has_dsp=True, joins_luts=True, is_placed_blind=True),
    "xc7": Target(17, has_dsp=True, rows_in_logic=64, wide_limb=24, splits_blocks=True),
    "xcup": Target(17, has_dsp=True, rows_in_logic=64, wide_limb=26),
}
UP5K_DSP_MHZ = 50  # the data sheet's limit for a block between its input and its output registers
_UP5K_HOP = 2.0  # nanoseconds, for a usual route from one carry chain to the next
_FITTED = json.loads(resources.files(__package__).joinpath("delays.json").read_text(encoding="utf-8"))


def _device(name: str) -> Device:
    figures = _FITTED[name.removesuffix("-dsp")]
    delays = Delays(**figures["delays"])
    if _TARGETS[name].holds_factors:  # Its products have long rows of sums, which the fitted sample lacks.
        delays = delays._replace(hop=_UP5K_HOP)
    return Device(_TARGETS[name], delays, figures["margin"], figures.get("is_checked", True))


DEVICES = {name: _device(name) for name in _TARGETS}
