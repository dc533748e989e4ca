"""a + b, or a - b."""

from ...._formats import LinearTakum, TakumFormat
from ..._symbolic import Term
from .. import spec, sums, tables
from ..lemmas import Lemma
from ..pieces import Pieces

_UNPACKED_PLACES = 4


def exact(fmt: TakumFormat, a: Term, b: Term, subtract: Term) -> spec.Exact:
    if not isinstance(fmt, LinearTakum):
        return tables.log_total(fmt, a, b, subtract.bit(0))
    x, y = (spec.stored_value(word, fmt.width) for word in (a, b))
    return spec.total(x, spec.negated_if(subtract.bit(0), y), spec.SUM_PLACES)


def exact_of_unpacked(fmt: TakumFormat, a: Term, b: Term, subtract: Term) -> spec.Exact:
    """The same number, from fractions that lie as a formula has them, which spares a solver two shifts."""
    if not isinstance(fmt, LinearTakum):
        return exact(fmt, a, b, subtract)
    x, y = (spec.value(spec.fields(word, fmt.width)) for word in (a, b))
    return spec.total(x, spec.negated_if(subtract.bit(0), y), _UNPACKED_PLACES)


def argue(pieces: Pieces) -> Lemma:
    return (
        sums.linear_sum(pieces)
        if pieces.is_linear
        else tables.log_sum(pieces, pieces.inputs["subtract"].bit(0))
    )
