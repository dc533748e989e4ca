"""Matrix products, each element rounded once."""

from .rows import Rows
from .tiles import multiply

__all__ = ["Rows", "multiply"]
