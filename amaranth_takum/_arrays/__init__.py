"""Arrays of takums, bit for bit as constants. docs/derivations.md says when doubles may do the work."""

from . import plain
from .array import TakumArray, array, array_from_bits, matrix_product

__all__ = ["TakumArray", "array", "array_from_bits", "matrix_product", "plain"]
