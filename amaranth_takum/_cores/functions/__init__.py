"""The elementary functions. Up to 16 bits each is a table of words, and beyond that polynomials."""

from .arctangent import arctan2
from .exponential import exponential
from .logarithm import logarithm
from .sine import sine
from .tanh import tanh
from .word_table import word_table

__all__ = ["arctan2", "exponential", "logarithm", "sine", "tanh", "word_table"]
