"""Symbolic expressions for circuits and specifications, which a proof splits up and hands to a solver."""

from .algebra import vanishes
from .bitwise import Bitwise, trimmed
from .cells import shifted_left
from .gates import (
    ONE,
    ZERO,
    Bit,
    Bits,
    Gate,
    Rows,
    cone,
    constant,
    evaluate,
    gate,
    known_rows,
    rewrite,
    sources,
    table,
    upstream,
    variable,
)
from .moments import Moment, State, at_reset, matches
from .netlist import Cycle, Netlist, Ram, Register, Write, apply
from .slices import Slices
from .smtlib import Script
from .terms import FALSE, TRUE, Term, Truth, cast, every, row_of, some, unknown, unsigned, where

__all__ = [
    "FALSE",
    "ONE",
    "TRUE",
    "ZERO",
    "Bit",
    "Bits",
    "Bitwise",
    "Cycle",
    "Gate",
    "Moment",
    "Netlist",
    "Ram",
    "Register",
    "Rows",
    "Script",
    "Slices",
    "State",
    "Term",
    "Truth",
    "Write",
    "apply",
    "at_reset",
    "cast",
    "cone",
    "constant",
    "evaluate",
    "every",
    "gate",
    "known_rows",
    "matches",
    "rewrite",
    "row_of",
    "shifted_left",
    "some",
    "sources",
    "table",
    "trimmed",
    "unknown",
    "unsigned",
    "upstream",
    "vanishes",
    "variable",
    "where",
]
