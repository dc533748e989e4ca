"""Where each value waits for its readers.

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
from .tasks import Read, Task
from .timetable import Turn


class Rows(NamedTuple):
    """`length` is a power of two, and `first` a multiple of it."""

    first: int
    length: int
    is_lasting: (
        bool  # If not, other values use the row in other cycles, and anything may be written for no item.
    )


class Bank:
    """`waits` has, for each value, its furthest distance and the last start of a task that reads it."""

    def __init__(
        self, waits: Mapping[Task, tuple[int, int]], turns: Mapping[Task, Turn], interval: int
    ) -> None:
        # A row is read in the cycle before a task starts, and may be written again at the end of that one.
        lives = {task: last - 1 - turns[task].end for task, (_, last) in waits.items()}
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
            (task for task in waits if task not in lasting), key=lambda x: turns[x].end % interval
        ):
            span = (1 << lives[task]) - 1 << turns[task].end % interval
            cycles = (span | span >> interval) & (1 << interval) - 1
            row = next((row for row, used in enumerate(in_use) if not used & cycles), len(in_use))
            in_use[row : row + 1] = [cycles | sum(in_use[row : row + 1])]
            self.rows[task] = Rows(self.depth + row, 1, is_lasting=False)
        self.depth += len(in_use)


@dataclass
class Port:
    """One operand of a lane's units. Its reads are by the cycle in which their task starts."""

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


def allot(turns: Mapping[Task, Turn], interval: int, fmt: TakumFormat) -> dict[tuple[int, int], Port]:
    """The ports, by their lane and their place among the operands."""
    ports = defaultdict[tuple[int, int], Port](Port)
    waits = defaultdict[tuple[int, int, int], dict[Task, tuple[int, int]]](dict)
    for task, (unit, start) in turns.items():
        for place, read in enumerate(task.operands):
            port = ports[unit.lane, place]
            port.width, port.reads[start] = max(port.width, operand_width(task.operation, place, fmt)), read
            if read.source is None:
                continue
            written = turns[read.source]
            if not read.distance and start == written.end + 1:
                port.forwarded[start] = written.unit.lane
                continue
            port.banked[start] = written.unit.lane
            values = waits[unit.lane, place, written.unit.lane]
            distance, last = values.get(read.source, (0, 0))
            values[read.source] = max(distance, read.distance), max(last, start + read.distance * interval)
    for (lane, place, writer), values in sorted(waits.items(), key=lambda item: item[0]):
        ports[lane, place].banks[writer] = Bank(values, turns, interval)
    return dict(sorted(ports.items(), key=lambda item: item[0]))
