"""Register allocation: the row of RAM in which each value waits for its readers.

Each port of a lane has a bank for each lane that feeds it, so a bank has one writer and one reader. A value
that has to outlast the next item's, such as state or a delay line, gets a ring of rows: item n writes row n
of it.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..._formats import TakumConst, TakumFormat
from .operators import operand_width
from .scheduling import IssueSlot
from .tasks import Read, Task


class Rows(NamedTuple):
    """`length` is a power of two, and `first` a multiple of it."""

    first: int
    length: int
    # If it is not lasting, the row is shared with other values, and may be written in a frame with no item.
    is_lasting: bool


class Bank:
    """`waits` has, for each value, its furthest distance and the last start of a task that reads it."""

    def __init__(
        self, waits: Mapping[Task, tuple[int, int]], slots: Mapping[Task, IssueSlot], interval: int
    ) -> None:
        # A row is read in the cycle before a task starts, and may be written again at the end of that one.
        lives = {task: last - 1 - slots[task].end for task, (_, last) in waits.items()}
        counts = {
            task: max(distance, -(-lives[task] // interval), 1) for task, (distance, _) in waits.items()
        }
        lasting = {task for task, (distance, _) in waits.items() if distance or counts[task] > 1}
        self.rows: dict[Task, Rows] = {}
        self.depth = 0
        for task in sorted((task for task in waits if task in lasting), key=lambda task: -counts[task]):
            self.rows[task] = Rows(self.depth, 1 << (counts[task] - 1).bit_length(), is_lasting=True)
            self.depth += self.rows[task].length

        in_use: list[int] = []  # for each further row, its cycles modulo the interval, as bits
        for task in sorted(
            (task for task in waits if task not in lasting), key=lambda x: slots[x].end % interval
        ):
            span = (1 << lives[task]) - 1 << slots[task].end % interval
            cycles = (span | span >> interval) & (1 << interval) - 1
            row = next((row for row, used in enumerate(in_use) if not used & cycles), len(in_use))
            in_use[row : row + 1] = [cycles | sum(in_use[row : row + 1])]
            self.rows[task] = Rows(self.depth + row, 1, is_lasting=False)
        self.depth += len(in_use)


@dataclass
class OperandPort:
    """One operand of a lane's instances. Its reads are by the cycle in which their task starts."""

    width: int = 0
    reads: dict[int, Read] = field(default_factory=dict)
    forwarded: dict[int, int] = field(default_factory=dict)  # the lane that has just written the value
    banked: dict[int, int] = field(default_factory=dict)  # the lane whose bank has it
    banks: dict[int, Bank] = field(default_factory=dict)  # by the lane that writes each

    @property
    def constants(self) -> list[TakumConst]:
        """The rows of its ROM: the constants, and the state at reset.

        Zero comes first, and stands for none.
        """
        values = {read.value.as_bits(): read.value for read in self.reads.values()}
        zero = next(iter(values.values())).shape().const(0)
        return list(({0: zero} | values).values())


def allocate_registers(
    slots: Mapping[Task, IssueSlot], interval: int, fmt: TakumFormat
) -> dict[tuple[int, int], OperandPort]:
    """The ports, by their lane and their place among the operands."""
    ports = defaultdict[tuple[int, int], OperandPort](OperandPort)
    waits = defaultdict[tuple[int, int, int], dict[Task, tuple[int, int]]](dict)
    for task, (instance, start) in slots.items():
        for place, read in enumerate(task.operands):
            port = ports[instance.lane, place]
            port.width, port.reads[start] = max(port.width, operand_width(task.op, place, fmt)), read
            if read.source is None:
                continue
            written = slots[read.source]
            if not read.distance and start == written.end + 1:
                port.forwarded[start] = written.instance.lane
                continue
            port.banked[start] = written.instance.lane
            values = waits[instance.lane, place, written.instance.lane]
            distance, last = values.get(read.source, (0, 0))
            values[read.source] = max(distance, read.distance), max(last, start + read.distance * interval)
    for (lane, place, writer), values in sorted(waits.items(), key=lambda item: item[0]):
        ports[lane, place].banks[writer] = Bank(values, slots, interval)
    return dict(sorted(ports.items(), key=lambda item: item[0]))
