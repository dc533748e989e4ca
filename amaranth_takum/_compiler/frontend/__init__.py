"""The front end: from a Python function, or from the text of a formula, to the IR."""

from .arguments import by_name
from .recording import record
from .text import parse

__all__ = ["by_name", "parse", "record"]
