"""Exact arithmetic on takum words, in plain integers, and the table of operations.

This is the reference that the hardware is tested against. It is internal: programs reach it through
the constants of `LinearTakum` and `LogTakum`.
"""

from .arithmetic import Arithmetic
from .bounds import exp_bounds
from .conversions import from_ieee, to_ieee, to_integer
from .encoding import FULL_WIDTH, MAX_CHARACTERISTIC, MIN_CHARACTERISTIC, Encoding, fraction_width
from .linear import Linear
from .log import Log
from .numbers import check_unmasked, decimal_text, fused_floats, is_plus_infinity, to_decimal, to_rational
from .operations import (
    CORRECTLY_ROUNDED_WIDTH,
    OPERATIONS,
    OPERATOR_WIDTHS,
    OPERATORS,
    TABLE_WIDTHS,
    WIDEST,
    Operation,
    Operator,
    operation_of,
)

__all__ = [
    "CORRECTLY_ROUNDED_WIDTH",
    "FULL_WIDTH",
    "MAX_CHARACTERISTIC",
    "MIN_CHARACTERISTIC",
    "OPERATIONS",
    "OPERATORS",
    "OPERATOR_WIDTHS",
    "TABLE_WIDTHS",
    "WIDEST",
    "Arithmetic",
    "Encoding",
    "Linear",
    "Log",
    "Operation",
    "Operator",
    "check_unmasked",
    "decimal_text",
    "exp_bounds",
    "fraction_width",
    "from_ieee",
    "fused_floats",
    "is_plus_infinity",
    "operation_of",
    "to_decimal",
    "to_ieee",
    "to_integer",
    "to_rational",
]
