"""All that is settled about a machine before it is built."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass

from ..._pipeline import Device
from ..program import Program
from .allocation import Allocation, count_operators
from .registers import OperandPort, allocate_registers
from .scheduling import IssueSlot
from .tasks import MachineOp, Task

HANDSHAKE_CYCLES = 2  # one to take an item, and one to offer its result
_MOST_RESULTS_IN_REGISTERS = 2


@dataclass(frozen=True, eq=False)
class Plan:
    """`read_latency` is the cycles from a row's address to its operand: 2 allow for block RAM."""

    program: Program
    device: Device
    allocation: Allocation
    slots: Mapping[Task, IssueSlot]
    interval: int
    read_latency: int

    @functools.cached_property
    def ports(self) -> dict[tuple[int, int], OperandPort]:
        return allocate_registers(self.slots, self.interval, self.program.fmt)

    @property
    def operators(self) -> dict[str, int]:
        return count_operators(self.allocation.groups)

    @property
    def iterates(self) -> bool:
        return any(group.type.circuit.occupancy > 1 for group in self.allocation.groups)

    @functools.cached_property
    def _stored(self) -> int:
        """The cycle in which the last result is written."""
        return max(slot.end for task, slot in self.slots.items() if task.op is MachineOp.STORE)

    @property
    def results_wait_in_ram(self) -> bool:
        """Whether results are queued in RAM, which adds a cycle of read latency."""
        return self._stored + 3 > _MOST_RESULTS_IN_REGISTERS * self.interval

    @property
    def finish(self) -> int:
        """The cycle before the result is offered."""
        return self._stored + self.results_wait_in_ram

    @property
    def latency(self) -> int:
        return self.finish + HANDSHAKE_CYCLES

    @property
    def capacity(self) -> int:
        """How many items it holds. Each has room for its result from the start, so nothing inside stalls."""
        return self.latency // self.interval + 1

    @property
    def frames(self) -> int:
        """Over how many intervals an item's tasks are spread."""
        return max(self.finish, *(slot.end for slot in self.slots.values())) // self.interval + 1

    @property
    def depths(self) -> list[int]:
        """Of every bank, and every ROM of constants."""
        banks = [bank.depth for port in self.ports.values() for bank in port.banks.values()]
        return banks + [len(port.constants) for port in self.ports.values()]

    @property
    def count_width(self) -> int:
        """How many bits of an item's number its rows depend on."""
        rings = (
            rows.length
            for port in self.ports.values()
            for x in port.banks.values()
            for rows in x.rows.values()
        )
        return (max(self.capacity, *rings, 1) - 1).bit_length()

    @property
    def has_parameters_in_block(self) -> bool:
        """Whether the RAMs of parameters are block RAM. Their rows count twice, because of the shadow."""
        return 2 * len(self.program.addresses) > self.device.target.rows_in_logic

    def is_block(self, depth: int) -> bool:
        """Whether a memory of so many rows is read with a clock, as block RAM has to be."""
        return self.read_latency > 1 and depth > self.device.target.rows_in_logic

    @property
    def size(self) -> int:
        """Roughly the LUTs."""
        memories = sum(port.width * (1 + 2 * len(port.banks)) for port in self.ports.values())
        return memories + self.interval + sum(circuit.schedule.size for circuit in self.allocation.circuits)

    def mhz(self, device: Device) -> float:
        """The clock that it should reach. The device need not be the one that it was planned for."""
        delays = device.delays
        slowest = max(
            device.chain(self.count_width + 1) + delays.hop + delays.level,
            delays.mux * math.log2(min(self.frames, self.interval)) + delays.level,
            delays.ram * self.has_parameters_in_block,
            *(
                delays.ram if self.is_block(rows) else device.table(rows) + delays.level
                for rows in self.depths
            ),
        )
        control = 1000 / (device.period(slowest, size=0) * device.margin)
        return min(
            control, *(circuit.schedule.mhz(device) for circuit in dict.fromkeys(self.allocation.circuits))
        )
