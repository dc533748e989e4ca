"""A formula as a program for a few shared operators.

docs/architecture.md tells how the parts fit together.
"""

from .machine import build_machine
from .plan import Plan
from .search import Search

__all__ = ["Plan", "Search", "build_machine"]
