"""Running SymbiYosys and the solvers, and reading their verdicts."""

from .runner import DEFAULT_DEPTH, MAX_DEPTH, Proof
from .solvers import DEFAULT_TIMEOUT, SOLVERS, Allowance, Solver, find_solver
from .trace import constant_of

__all__ = [
    "DEFAULT_DEPTH",
    "DEFAULT_TIMEOUT",
    "MAX_DEPTH",
    "SOLVERS",
    "Allowance",
    "Proof",
    "Solver",
    "constant_of",
    "find_solver",
]
