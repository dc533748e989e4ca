"""Proving any of our units, and the Verilog file that is generated from one."""

import functools

from amaranth.lib import wiring

from .._support.checks import brief
from ..arith import Converter, DotProduct, Formula, OperatorUnit
from ._equivalence import file_argument
from ._errors import ProofError
from ._formula_proofs import check_front_end, formula_argument, lack_in_formula
from ._operator_proofs import (
    Argument,
    Checker,
    Directory,
    lack_in_conversion,
    lack_in_operator,
    operator_argument,
)
from ._quire_proofs import dot_product_argument

Provable = OperatorUnit | Converter | Formula | DotProduct


def lack_of_proof(unit: object) -> str | None:
    """The reason why the unit has no proof, or None if it has one."""
    if isinstance(unit, OperatorUnit):
        return lack_in_operator(unit._operator, unit.fmt)
    if isinstance(unit, Converter):
        return lack_in_conversion(unit.source, unit.target)
    if isinstance(unit, Formula):
        return lack_in_formula(unit)
    return None if isinstance(unit, DotProduct) else "has no proof as a whole"


def _argument(unit: Provable) -> Argument:
    if isinstance(unit, Formula):
        return formula_argument(unit)
    return dot_product_argument(unit) if isinstance(unit, DotProduct) else operator_argument(unit)


class Prover(Checker):
    def prove(self, unit: object, directory: Directory = None) -> None:
        """Return if the unit is proven."""
        if not isinstance(unit, Provable):
            raise TypeError(
                "The unit must be one of Adder, Multiplier, FusedMultiplyAdder, Divider, SquareRoot, "
                f"Function, Converter, Formula, DotProduct, not {brief(unit)}"
            )
        kind = type(unit).__name__
        if reason := lack_of_proof(unit):
            raise ProofError(f"This {kind} {reason}, but is not proven")
        if isinstance(unit, Formula):
            check_front_end(unit._program.recording, unit.fmt)

        def failure(title: str) -> str:
            return f"The {kind} is not proven: it could not be shown that {title}"

        self.check(functools.partial(_argument, unit), failure, directory)

    def prove_file(
        self, component: wiring.Component, text: str, file: str, directory: Directory = None
    ) -> None:
        """Return if some Verilog is the same circuit as the component."""

        def failure(title: str) -> str:
            return f"{file} is not the circuit of its unit: it could not be shown that {title}"

        self.check(
            functools.partial(file_argument, component, text, file, self.is_unsatisfiable), failure, directory
        )
