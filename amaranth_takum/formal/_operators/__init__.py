"""Proofs of the arithmetic units, as they elaborate. docs/prover.md tells how the parts fit together."""

from . import conversion, spec
from .landmarks import Reader, Visit
from .lemmas import Exhaustion, Hypothesis, Lemma, Question, fact
from .pieces import Operand, Pieces
from .products import multiplied
from .prover import Argument, Checker, Directory, operator_argument
from .rig import Rig
from .statement import argue, exact_of, fields_of, lack_in_conversion, lack_in_operator
from .stream import Change, Stream, any_truth

__all__ = [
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
    "Stream",
    "Visit",
    "any_truth",
    "argue",
    "conversion",
    "exact_of",
    "fact",
    "fields_of",
    "lack_in_conversion",
    "lack_in_operator",
    "multiplied",
    "operator_argument",
    "spec",
]
