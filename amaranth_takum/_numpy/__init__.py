"""Arrays of takums, bit for bit as constants. docs/derivations.md says when doubles may do the work."""

from . import doubles, matrices, plain, selection, sequences, vectors
from .array import TakumArray, array, array_from_bits, matrix_product
from .gathering import gathering
from .intake import MAX_WIDTH, as_numpy
from .words import word_type

__all__ = [
    "MAX_WIDTH",
    "TakumArray",
    "array",
    "array_from_bits",
    "as_numpy",
    "doubles",
    "gathering",
    "matrices",
    "matrix_product",
    "plain",
    "selection",
    "sequences",
    "vectors",
    "word_type",
]
