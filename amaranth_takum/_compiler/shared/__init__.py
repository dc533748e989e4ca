"""The back end that shares operators: allocation, modulo scheduling, register allocation and microcode."""

from .allocation import loader_inputs
from .machine import build_machine
from .operators import PORTS, opcode_of, operand_width
from .plan import Plan
from .search import Search
from .tasks import MachineOp, Read, Task, TaskOp

__all__ = [
    "PORTS",
    "MachineOp",
    "Plan",
    "Read",
    "Search",
    "Task",
    "TaskOp",
    "build_machine",
    "loader_inputs",
    "opcode_of",
    "operand_width",
]
