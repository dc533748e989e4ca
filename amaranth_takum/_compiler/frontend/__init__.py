"""The front end: from a Python function, or from the text of a formula, to the IR."""

from .arguments import arguments_of, by_name
from .recording import record
from .text import parse

__all__ = ["arguments_of", "by_name", "parse", "record"]
