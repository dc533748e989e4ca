"""What is claimed of a unit.

With `spec.py` and each function `exact`, this is all that a reader has to agree with.
"""

import functools
from collections.abc import Mapping

from amaranth.lib import data

from ..._cores import Format, converts_correctly
from ..._formats import TakumFormat
from ..._pipeline import circuit_of
from ...arith import Converter, OperatorUnit
from ...model import Operator
from .._symbolic import Term, Truth, row_of
from . import conversion, spec
from .intervals import has_intervals, results_of
from .landmarks import Reader
from .lemmas import Lemma
from .pieces import Pieces
from .statements import statement_of
from .tables import by_trying_all

Provable = OperatorUnit | Converter
_FAITHFUL = "is faithful, and tested on samples"


def lack_in_operator(operator: Operator, fmt: TakumFormat) -> str | None:
    """The reason why the unit has no proof, if it has none."""
    if not operator.rounds_correctly(fmt._model):
        return (
            "is faithful, and tested on every input at 17, 24 and 32 bits"
            if len(operator.operands) == 1
            else _FAITHFUL
        )
    has_proof = (
        has_intervals(operator.operations[0])
        if operator.is_word_table(fmt._model)
        else statement_of(operator)
    )
    return None if has_proof else "has no proof yet"


def lack_in_conversion(source: Format, target: Format) -> str | None:
    return None if converts_correctly(source, target) else _FAITHFUL


def exact_of(
    operator: Operator, fmt: TakumFormat, fields: Mapping[str, Term], *, unpacked: bool = False
) -> spec.Exact:
    """`fields` has its operands and its flags."""
    if operator.is_word_table(fmt._model):
        return row_of(results_of(operator.operations[0], fmt), fmt.width, fields["a"])
    statement = statement_of(operator)
    assert statement
    exact = getattr(statement, "exact_of_unpacked", statement.exact) if unpacked else statement.exact
    exact = functools.partial(exact, operator.name) if operator.family else exact
    return exact(fmt, *(fields[name] for name in (*operator.operands, *operator.flags)))


def argue(operator: Operator, pieces: Pieces) -> Lemma:
    if operator.is_word_table(pieces.fmt._model):
        return by_trying_all(pieces)
    statement = statement_of(operator)
    assert statement
    return statement.argue(pieces)


def is_right(unit: Provable, operands: Term, result: Term) -> Truth:
    """Whether an output payload is right for an input payload."""
    i, o = fields_of(operands, unit.i.payload.shape()), fields_of(result, unit.o.payload.shape())
    right = spec.is_rounding(o["result"], _result_format(unit).width, _exact(unit, i))
    return right & (o["tag"] == i["tag"]) if "tag" in i else right


def argument(unit: Provable, operands: Term, result: Term) -> tuple[Pieces, Lemma]:
    """The unit taken apart, and a lemma that its result is the rounding of the exact one."""
    i, o = fields_of(operands, unit.i.payload.shape()), fields_of(result, unit.o.payload.shape())
    pieces = Pieces(Reader(circuit_of(unit), i).visits, i, o["result"], _result_format(unit), _exact(unit, i))
    if isinstance(unit, Converter):
        return pieces, conversion.argue(unit.source, unit.target, pieces)
    return pieces, argue(unit._operator, pieces)


def fields_of(payload: Term, shape: object) -> dict[str, Term]:
    """A payload that is no structure is the one field `result`."""
    if not isinstance(shape, data.StructLayout):
        return {"result": payload}
    return {str(name): payload[field.offset : field.offset + field.width] for name, field in shape}


def _result_format(unit: Provable) -> Format:
    return unit.target if isinstance(unit, Converter) else unit.fmt


def _exact(unit: Provable, i: Mapping[str, Term]) -> spec.Exact:
    if isinstance(unit, Converter):
        return conversion.exact(unit.source, unit.target, i["a"])
    return exact_of(unit._operator, unit.fmt, i)
