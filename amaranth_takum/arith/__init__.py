"""Takum operators, on streams."""

from ._converter import Converter
from ._dot_product import DotProduct
from ._formula import Formula
from ._function import Function
from ._operator import OperatorUnit as OperatorUnit
from ._operator import unit_class as unit_class
from ._operators import Adder, Divider, FusedMultiplyAdder, Multiplier, SquareRoot
from ._pipelined import Pipelined

__all__ = [
    "Adder",
    "Converter",
    "Divider",
    "DotProduct",
    "Formula",
    "Function",
    "FusedMultiplyAdder",
    "Multiplier",
    "Pipelined",
    "SquareRoot",
]
