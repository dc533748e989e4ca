"""a * b."""

from ...._formats import LinearTakum, TakumFormat
from ..._symbolic import Term
from .. import products, spec
from ..lemmas import Lemma
from ..pieces import Pieces


def exact(fmt: TakumFormat, a: Term, b: Term) -> spec.Exact:
    x, y = (spec.fields(word, fmt.width) for word in (a, b))
    if isinstance(fmt, LinearTakum):
        return spec.product(spec.value(x), spec.value(y))
    return spec.log_product(x, y)


def argue(pieces: Pieces) -> Lemma:
    return products.linear_product(pieces) if pieces.is_linear else pieces.directly()
