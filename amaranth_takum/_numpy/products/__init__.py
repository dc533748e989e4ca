"""Matrix products, each element rounded once."""

from .rows import MatrixRows
from .tiles import multiply

__all__ = ["MatrixRows", "multiply"]
