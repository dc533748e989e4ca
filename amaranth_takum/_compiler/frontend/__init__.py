"""The front end: from a Python function, or from the text of a formula, to the IR."""

from .recording import by_name, record
from .text import parse

__all__ = ["by_name", "parse", "record"]
