"""The arguments for the linear sum and fused multiply-add, by cases of the gap between the exponents."""

from ..._cores import markers
from ...codec import UnshiftedDecoderCall
from ...model import MAX_CHARACTERISTIC, MIN_CHARACTERISTIC
from .._symbolic import Term, Truth, every, where
from . import spec
from .lemmas import Lemma
from .pieces import Operand, Pieces
from .products import multiplied

# Fewer gaps to a case would repeat too much work, and more would swamp the solver.
_GAPS_IN_A_CASE = 4


def _by_gap(gap: Term, lowest: int, highest: int) -> dict[str, Truth]:
    starts = range(lowest, highest + 1, _GAPS_IN_A_CASE)
    spans = [(start, start + _GAPS_IN_A_CASE - 1) for start in starts]
    near = {f"gaps of {low} to {high}": gap.within(low, high) for low, high in spans}
    return {f"gaps under {lowest}": gap < lowest, **near, f"gaps over {spans[-1][1]}": gap > spans[-1][1]}


def linear_sum(pieces: Pieces) -> Lemma:
    """This core may drop what its own format cannot show, so it is judged by the word that it leads to."""
    a, b = map(pieces.operand, "ab")
    known, free = [pieces.encoder()[1], *a.decoders, *b.decoders], [pieces.rounded_bits]
    if pieces.calls(UnshiftedDecoderCall):
        for name, operand in zip("ab", (a, b), strict=True):
            regime = spec.regime(pieces.inputs[name], pieces.fmt.width)
            known.append(
                Lemma(f"{name} has the fraction that its exponent allows", _is_stored(operand, regime))
            )
            free += [*operand.stored, regime]
    reach = a.fields.point + 4
    x, y = (each.stored if pieces.calls(UnshiftedDecoderCall) else each.value for each in (a, b))
    cases = _by_gap(x.scale - y.scale, -reach, reach)
    return Lemma("the core is right", pieces.claim, known, free, cases)


def _is_stored(operand: Operand, regime: Term) -> Truth:
    x, precision = operand.stored, operand.fields.point - regime
    exponent, whole = x.scale + precision, x.n >> precision
    facts = [
        ~x.inexact,
        exponent.within(MIN_CHARACTERISTIC, MAX_CHARACTERISTIC),
        (where(exponent < 0, exponent.complement(), exponent) + 1) >> regime == 1,
        (whole == 1) | (whole == -2) | (x.n == 0) & (exponent == MIN_CHARACTERISTIC),
    ]
    return every(facts)


def fused_multiply_add(pieces: Pieces) -> Lemma:
    a, b, c = map(pieces.operand, "abc")
    known, free = multiplied(pieces, a, b, or_zero=True)
    known, free, point = [*known, c.facts, *c.decoders], [*free, *c.free], c.fields.point

    # What the exponents come to, so that each case need not find that out again.
    gap = spec.product(a.value, b.value).scale - c.value.scale
    aligned, normalised = pieces.call(markers.Alignment), pieces.call(markers.Normalisation)
    distance, top = aligned.term(aligned.marker.distance), normalised.term(normalised.marker.top_exponent)
    slide, furthest = gap + (2 * point + 4), distance.bounds[1]
    c_leads = a.fields.is_zero | b.fields.is_zero | (slide < 0) & ~c.fields.is_zero
    facts = [
        c.fields.is_zero | (distance == where(c_leads, 0, where(slide > furthest, furthest, slide))),
        top == c.value.scale + where(c_leads, 0, slide) + (point + 1),
        (top - point).within(2 * MIN_CHARACTERISTIC, 2 * MAX_CHARACTERISTIC + 5),
    ]
    placed = Lemma("the exponents place the addend", every(facts), *pieces.decoded(a, b, c))
    cases = _by_gap(gap, -2 * point - 5, point + 5)
    return pieces.rounding([*known, placed], [*free, gap, c.value.scale, distance, top], cases)
