"""Proofs of the arithmetic units, as they elaborate. docs/prover.md tells how the parts fit together."""

from . import conversion, laws, spec
from .landmarks import Reader, Visit, marked
from .lemmas import Exhaustion, Hypothesis, Lemma, Question, fact
from .monitor import Traffic, rough_runs
from .pieces import Operand, Pieces
from .products import multiplied
from .prover import BUILT_AS_EXPECTED, Argument, Checker, Directory, operator_argument
from .refutation import Search
from .rig import Rig
from .statement import argue, exact_of, fields_of, lack_in_conversion, lack_in_operator
from .stream import Change, Stream, any_truth

__all__ = [
    "BUILT_AS_EXPECTED",
    "Argument",
    "Change",
    "Checker",
    "Directory",
    "Exhaustion",
    "Hypothesis",
    "Lemma",
    "Operand",
    "Pieces",
    "Question",
    "Reader",
    "Rig",
    "Search",
    "Stream",
    "Traffic",
    "Visit",
    "any_truth",
    "argue",
    "conversion",
    "exact_of",
    "fact",
    "fields_of",
    "lack_in_conversion",
    "lack_in_operator",
    "laws",
    "marked",
    "multiplied",
    "operator_argument",
    "rough_runs",
    "spec",
]
