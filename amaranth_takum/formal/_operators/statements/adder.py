"""a + b, or a - b."""

from ...._formats import TakumFormat
from ..._symbolic import Term
from .. import spec, sums
from ..lemmas import Lemma
from ..pieces import Pieces


def exact(fmt: TakumFormat, a: Term, b: Term, subtract: Term) -> spec.Exact:
    x, y = (spec.stored_value(word, fmt.width) for word in (a, b))
    return spec.total(x, spec.negated_if(subtract.bit(0), y), spec.SUM_PLACES)


def argue(pieces: Pieces) -> Lemma:
    return sums.linear_sum(pieces)
