"""Where the registers go: to make the slowest stage as fast as it can be, and then where few bits cross."""

import bisect
import functools
import math
from collections.abc import Mapping
from weakref import WeakKeyDictionary

from .._support.garbage import few_collections
from .circuit import Circuit
from .devices import Device, Target, has_own_register
from .paths import Paths
from .placement import narrowest_cuts
from .wire import Cell, Kind

_FEWEST_ROWS = 3  # Skid buffers any closer together would gain nothing.
_STALL_MARGIN = 1.4
_NEAR_ROWS = 32  # A stall of more rows of a formula takes about `_FAR_STALL` times the fitted delay.
_FAR_STALL = 2
_FAR_MORE = 3  # A pipeline counts as very deep at this many times the rows that its DSP block needs.
_FITTED_SIZE = 4096  # about the largest circuit that the delays are fitted to
_BLIND_SIZE = 128  # the same where the placer times only some paths, so that wires grow much sooner
_FITTED_BLOCKS = 4  # the DSP blocks of a usual operator
_CROWDING = 0.07  # the fraction by which a formula's paths grow with each doubling beyond those sizes
_MOST_DOUBLINGS = 5  # No chip holds more.
_known_paths: WeakKeyDictionary[Circuit, dict[tuple[Device, int, bool], Paths]] = WeakKeyDictionary()


class Schedule:
    """A circuit with `stages` rows of registers, and one more if it has a loop.

    Where `ready` would limit the clock, some of the rows are skid buffers, with no logic in front of them.
    `parts` is how many operators the circuit has. Given an `mhz`, any time to spare shortens feedback.
    """

    def __init__(
        self, circuit: Circuit, device: Device, stages: int, parts: int = 1, mhz: float | None = None
    ) -> None:
        self.circuit, self.rows = circuit, stages + (circuit.loop is not None)
        self._device, self._parts, self._wanted_mhz = device, parts, mhz
        self._paths = _paths(circuit, device, parts, block_ram=True)
        self._products = _products(circuit)
        self._lacks_rows = self._paths.fewest_cuts > self.rows
        if self._lacks_rows:
            self._paths = _paths(circuit, device, parts, block_ram=False)

    @property
    def _most_skids(self) -> int:
        return max(min((self.rows - 1) // _FEWEST_ROWS, self.rows - self._paths.fewest_cuts), 0)

    @functools.cached_property
    def skids(self) -> list[int]:
        """The rows that are skid buffers."""
        paths = self._paths
        # Crowding stretches the logic and the stall alike, but not the floor.
        floor = paths.floor / self._crowding(self._device.target)

        def logic(count: int) -> float:
            return max(paths.lowest_limit(self.rows - count), floor) / 1000

        def stall(count: int) -> float:
            return self._stall_time(self._device, count)

        def logic_takes(time: float, count: int) -> bool:
            return 1000 * time <= floor or paths.needs_at_least(math.ceil(1000 * time), self.rows - count)

        # More of them help until the logic, which loses a row to each, is what limits the clock.
        most = self._most_skids
        count = bisect.bisect_left(range(most), True, key=lambda count: logic_takes(stall(count), count))
        if count and stall(count - 1) <= max(logic(count), stall(count)):
            count -= 1
        # Rows that the logic has no use for give `ready` some room to spare.
        while count < most and _STALL_MARGIN * stall(count) > logic(count) == logic(count + 1):
            count += 1
        return [self.rows * index // (count + 1) for index in range(1, count + 1)]

    @functools.cached_property
    def _limit(self) -> int:
        """The longest delay allowed in a stage. An estimate needs only this, and no placed registers."""
        paths, device = self._paths, self._device
        lowest = paths.lowest_limit(self.rows - len(self.skids))
        if self._wanted_mhz is None or not self.rows or not any(x.feedback for x in self.circuit.states):
            return lowest
        period = 1000 / self._wanted_mhz / device.margin
        limits = range(lowest, math.ceil(1000 * period))
        limits = limits[: bisect.bisect(limits, period, key=lambda limit: self._period(device, paths, limit))]
        shortest = paths.longest_wait(limits[-1] if limits else lowest)
        return lowest + bisect.bisect_left(
            limits, True, key=lambda limit: paths.longest_wait(limit) <= shortest
        )

    @functools.cached_property
    @few_collections()
    def stage_of(self) -> Mapping[Cell, int]:
        if not self.rows:
            return {}
        usable = [stage for stage in range(self.rows + 1) if stage not in self.skids]
        cuts = self._paths.cuts_needed(self._limit)
        # Registers that would shorten no path go on the output, and then one on the input.
        first = 1 if len(usable) - 1 - cuts > 1 else 0
        placed = narrowest_cuts(self.circuit, self._paths, self._limit, cuts)
        stages = {
            cell: usable[stage + first] for cell, stage in placed.items() if cell.kind is not Kind.INPUT
        }
        for screen in (cell for cell in self.circuit.cells if cell.kind is Kind.SCREEN):
            ((product, _),) = self._paths.operands[screen]
            stages[screen] = min(stages[screen], stages[product] + 1)
        return stages

    @property
    def outgrows_its_block(self) -> bool:
        """Whether it has a single DSP block, and far more rows than that block's clock calls for."""
        is_alone = self._device.target.has_far_blocks and self._products == 1
        return is_alone and self.rows >= _FAR_MORE * max(self._paths.cuts_needed(self._paths.floor), 1)

    @property
    def spans(self) -> list[tuple[int, int]]:
        """For each state, the stage that reads it and the stage that writes it."""
        return [
            (self.stage_of.get(state, 0), self.stage_of.get(state.store, 0)) for state in self.circuit.states
        ]

    def _stall_time(self, device: Device, skids: int) -> float:
        rows = max(math.ceil(self.rows / (skids + 1)), _FEWEST_ROWS) if self.rows else 0
        # Such a stall crosses much of the chip, through logic that synthesis makes a ripple chain of.
        is_far = self._parts > 1 and rows > _NEAR_ROWS
        return device.stalling(rows) * (_FAR_STALL if is_far else 1)

    @property
    def size(self) -> int:
        """Roughly the LUTs."""
        return self._paths.size

    @property
    def multipliers(self) -> int:
        return self._device.multipliers(self.circuit.cells)

    def period(self, device: Device) -> float:
        """The expected clock period in nanoseconds. The device need not be the one that this was made for."""
        if device == self._device:
            return self._period(device, self._paths, self._limit)
        paths = Paths(self.circuit, device, self._paths.clocked)
        return self._period(device, paths, paths.slowest(self.stage_of))

    def _crowding(self, target: Target) -> float:
        """Many operators cannot all lie beside each other, so their wires are longer."""
        return _longer(self.size / (_BLIND_SIZE if target.is_placed_blind else _FITTED_SIZE), self._parts)

    def _period(self, device: Device, paths: Paths, slowest: int, skids: int | None = None) -> float:
        crowding = self._crowding(device.target)
        logic = max(slowest * crowding, paths.floor) / 1000
        stall = crowding * self._stall_time(device, len(self.skids) if skids is None else skids)
        size = min(paths.size, max(paths.size // self._parts, _FITTED_SIZE))
        return device.period(max(logic, stall), size)

    def mhz(self, device: Device) -> float:
        """The clock that it should reach."""
        return device.clock(self.period(device), self._products > 0)

    def reaches(self, mhz: float) -> bool:
        """Whether it should reach a clock on its own device. Unlike `mhz`, this takes no search."""
        paths, most = self._paths, self._most_skids

        def is_enough(limit: int, skids: int) -> bool:
            return (
                self._device.clock(self._period(self._device, paths, limit, skids), self._products > 0) >= mhz
            )

        skids = bisect.bisect_left(range(most + 1), True, key=lambda skids: is_enough(0, skids))
        if skids > most or (self._lacks_rows and self._products and self._device.target.holds_factors):
            return False
        too_long = bisect.bisect_left(range(paths.whole + 1), True, key=lambda x: not is_enough(x, skids))
        return not paths.needs_at_least(too_long, self.rows - skids)


def useful_stages(circuit: Circuit, device: Device, parts: int = 1) -> int:
    """How many it takes to put a register after every level of logic but the last."""
    return _paths(circuit, device, parts, block_ram=True).cuts_needed(0) - (circuit.loop is not None)


def _products(circuit: Circuit) -> int:
    return sum(cell.kind is Kind.MULTIPLIER for cell in circuit.cells)


def _longer(times_as_large: float, parts: int) -> float:
    """The factor on a path of a formula that is so much larger than the circuits that the delays fit."""
    doublings = math.log2(max(times_as_large, 1)) if parts > 1 else 0
    return 1 + _CROWDING * min(doublings, _MOST_DOUBLINGS)


def _paths(circuit: Circuit, device: Device, parts: int, block_ram: bool) -> Paths:
    known, key = _known_paths.setdefault(circuit, {}), (device, parts, block_ram)
    if key not in known:
        clocked = {
            cell
            for cell in circuit.cells
            if cell.kind in (Kind.LOOP, Kind.CALL) or (block_ram and has_own_register(cell))
        }
        # Many DSP blocks cannot all lie beside their logic.
        stretch = _longer(_products(circuit) * device.target.has_dsp / _FITTED_BLOCKS, parts)
        known[key] = Paths(circuit, device, clocked, stretch)
    return known[key]
