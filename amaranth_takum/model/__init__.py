"""Exact arithmetic on takum words, in plain integers, and the table of operations.

This is the reference that the hardware is tested against. It is internal: programs reach it through
the constants of `LinearTakum` and `LogTakum`.
"""

from . import operations as ops
from .arithmetic import Arithmetic
from .bounds import exp_bounds
from .conversions import from_ieee, to_ieee, to_integer
from .encoding import FULL_WIDTH, MAX_CHARACTERISTIC, MIN_CHARACTERISTIC, Encoding, fraction_width
from .functions import (
    ARGUMENT_ERROR,
    DOUBLE_ERROR,
    FAR,
    FUNCTIONS,
    SCALARS,
    SLOW_TURNS,
    WIDEST_IN_DOUBLES,
    Elementary,
)
from .linear import Linear
from .log import Log
from .numbers import check_unmasked, decimal_text, fused_floats, is_plus_infinity, to_decimal, to_rational
from .operations import (
    CORRECTLY_ROUNDED_WIDTH,
    OPERATIONS,
    OPERATOR_WIDTHS,
    OPERATORS,
    TABLE_WIDTHS,
    TABULATED,
    WIDEST,
    ExactOperation,
    Numbers,
    Operation,
    Operator,
    Type,
    operation_of,
    tabulated_operation,
)
from .tabulated import Tabulated

__all__ = [
    "ARGUMENT_ERROR",
    "CORRECTLY_ROUNDED_WIDTH",
    "DOUBLE_ERROR",
    "FAR",
    "FULL_WIDTH",
    "FUNCTIONS",
    "MAX_CHARACTERISTIC",
    "MIN_CHARACTERISTIC",
    "OPERATIONS",
    "OPERATORS",
    "OPERATOR_WIDTHS",
    "SCALARS",
    "SLOW_TURNS",
    "TABLE_WIDTHS",
    "TABULATED",
    "WIDEST",
    "WIDEST_IN_DOUBLES",
    "Arithmetic",
    "Elementary",
    "Encoding",
    "ExactOperation",
    "Linear",
    "Log",
    "Numbers",
    "Operation",
    "Operator",
    "Tabulated",
    "Type",
    "check_unmasked",
    "decimal_text",
    "exp_bounds",
    "fraction_width",
    "from_ieee",
    "fused_floats",
    "is_plus_infinity",
    "operation_of",
    "ops",
    "tabulated_operation",
    "to_decimal",
    "to_ieee",
    "to_integer",
    "to_rational",
]
