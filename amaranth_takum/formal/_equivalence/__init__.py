"""Equivalence checking of a Verilog file against a component, without trusting the Verilog writer."""

from .equivalence import file_argument

__all__ = ["file_argument"]
