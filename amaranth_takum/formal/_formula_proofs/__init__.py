"""Proofs of whole formulas: each operator once, and the wiring or the program with the operators left opaque.

docs/prover.md tells how the parts fit together.
"""

from .formula import formula_argument, lack_in_formula

__all__ = ["formula_argument", "lack_in_formula"]
