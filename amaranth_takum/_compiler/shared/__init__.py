"""A formula as a program for a few shared operators.

docs/architecture.md tells how the parts fit together.
"""

from .machine import build_machine
from .operators import PORTS, Kind, duty_of, operand_width
from .plan import Plan
from .search import Search
from .tasks import Read, Task

__all__ = ["PORTS", "Kind", "Plan", "Read", "Search", "Task", "build_machine", "duty_of", "operand_width"]
