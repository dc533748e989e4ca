"""What is claimed of a unit.

With `spec.py` and each function `exact`, this is all that a reader has to agree with.
"""

import functools
from collections.abc import Mapping

from amaranth.lib import data

from ..._checks import brief
from ..._cores import Format
from ..._formats import LinearTakum, TakumFormat
from ..._timing import circuit_of
from ...arith import Converter, OperatorUnit
from ...model import OPERATORS
from .._errors import ProofError
from .._symbolic import Term, Truth
from . import conversion, spec
from .lemmas import Lemma
from .pieces import Pieces
from .statements import statement_of

Provable = OperatorUnit | Converter


def lack_of_proof(unit: Provable) -> str | None:
    """Why the unit is only tested, if it is."""
    if isinstance(unit, Converter):
        takums = [side for side in (unit.source, unit.target) if isinstance(side, TakumFormat)]
        return "rests on tables" if len({isinstance(side, LinearTakum) for side in takums}) > 1 else None
    if unit._operator.rests_on_tables(unit.fmt._model):
        return "rests on tables"
    return None if statement_of(unit._operator) else "has no proof yet"


def check_provable(unit: object) -> Provable:
    if not isinstance(unit, Provable):
        names = ", ".join(operator.title for operator in OPERATORS.values())
        raise TypeError(f"The unit must be one of {names}, Converter, not {brief(unit)}")
    if reason := lack_of_proof(unit):
        raise ProofError(f"This {type(unit).__name__} {reason}, so it is tested but not proven")
    return unit


def is_right(unit: Provable, operands: Term, result: Term) -> Truth:
    """Of the unit's two payloads."""
    i, o = _fields(operands, unit.i.payload.shape()), _fields(result, unit.o.payload.shape())
    right = spec.is_rounding(o["result"], _result_format(unit).width, _exact(unit, i))
    return right & (o["tag"] == i["tag"]) if "tag" in i else right


def argument(unit: Provable, operands: Term, result: Term) -> tuple[Pieces, Lemma]:
    """The unit taken apart, and a lemma that its result is the rounding of the exact one."""
    i, o = _fields(operands, unit.i.payload.shape()), _fields(result, unit.o.payload.shape())
    pieces = Pieces(circuit_of(unit), i, o["result"], _result_format(unit), _exact(unit, i))
    if isinstance(unit, Converter):
        return pieces, conversion.argue(unit.source, unit.target, pieces)
    statement = statement_of(unit._operator)
    assert statement
    return pieces, statement.argue(pieces)


def _fields(payload: Term, shape: object) -> dict[str, Term]:
    """A payload that is no structure is the one field `result`."""
    if not isinstance(shape, data.StructLayout):
        return {"result": payload}
    return {str(name): payload[field.offset : field.offset + field.width] for name, field in shape}


def _result_format(unit: Provable) -> Format:
    return unit.target if isinstance(unit, Converter) else unit.fmt


def _exact(unit: Provable, i: Mapping[str, Term]) -> spec.Exact:
    if isinstance(unit, Converter):
        return conversion.exact(unit.source, unit.target, i["a"])
    operator, statement = unit._operator, statement_of(unit._operator)
    assert statement
    exact = functools.partial(statement.exact, operator.name) if operator.family else statement.exact
    return exact(unit.fmt, *(i[name] for name in (*operator.operands, *operator.flags)))
