"""Which formulas have a proof, and which argument each takes."""

import functools

from ..._compiler.ports import bits_of
from ...arith import Formula
from ...model import Operation
from .._errors import ProofError
from .._operator_proofs import BUILT_AS_EXPECTED, Argument, fact, lack_in_conversion, lack_in_operator
from .pipelined import pipeline_lemmas
from .refutation import refute
from .shared import machine_lemmas


def lack_in_formula(unit: Formula) -> str | None:
    program = unit._program
    for operator in dict.fromkeys(
        node.op.operator for node in program.graph.nodes if isinstance(node.op, Operation)
    ):
        if reason := lack_in_operator(operator, unit.fmt):
            return f"has an operator, {operator.name}, that {reason}"
    for name, port in (*program.inputs.items(), *program.outputs.items()):
        if reason := lack_in_conversion(bits_of(port), unit.fmt):
            return f"has a converter, at {name}, that {reason}"
    return None


def formula_argument(unit: Formula) -> Argument:
    try:
        lemmas = list(machine_lemmas(unit, unit._plan) if unit._plan else pipeline_lemmas(unit))
    except (
        ProofError,
        LookupError,
    ) as error:
        # A fault may be the reason why a part is missing, so this is worth a search too.
        reason = f": {error}" if isinstance(error, ProofError) else ""
        lemmas = [fact(BUILT_AS_EXPECTED + reason, False)]
    return Argument(lemmas, functools.partial(refute, unit))
