"""a / b."""

from ...._formats import LinearTakum, TakumFormat
from ..._symbolic import Term
from .. import recurrences, spec
from ..lemmas import Lemma
from ..pieces import Pieces


def exact(fmt: TakumFormat, a: Term, b: Term) -> spec.Exact:
    x, y = (spec.fields(word, fmt.width) for word in (a, b))
    if isinstance(fmt, LinearTakum):
        return spec.quotient(spec.value(x), spec.value(y), spec.places(fmt.width))
    return spec.log_quotient(x, y)


def argue(pieces: Pieces) -> Lemma:
    return recurrences.linear_quotient(pieces) if pieces.is_linear else pieces.directly()
