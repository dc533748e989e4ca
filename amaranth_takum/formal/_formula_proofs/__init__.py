"""Proofs of whole formulas: each operator once, and the wiring or the program with the operators left opaque.

docs/prover.md tells how the parts fit together.
"""

from .formula import formula_argument, lack_in_formula
from .front_end import check_front_end

__all__ = ["check_front_end", "formula_argument", "lack_in_formula"]
