"""The argument for the linear product."""

import itertools

from ..._cores import markers
from .._symbolic import TRUE, Term, every
from . import laws
from .lemmas import Agreement, Equation, Identity, Lemma
from .pieces import Operand, Pieces


def linear_product(pieces: Pieces) -> Lemma:
    a, b = map(pieces.operand, "ab")
    return pieces.rounding(*multiplied(pieces, a, b))


def multiplied(
    pieces: Pieces, a: Operand, b: Operand, *, or_zero: bool = False
) -> tuple[list[Lemma], list[Term]]:
    """The lemmas about two operands and the product of their significands, and the terms that they free.

    With `or_zero`, that product is zero if an operand is.
    """
    exact, (known, free) = a.value.n * b.value.n, pieces.decoded(a, b)
    is_zero, sign, point = a.fields.is_zero | b.fields.is_zero, a.fields.sign ^ b.fields.sign, a.fields.point
    one = 1 << 2 * point
    sizes = [
        is_zero.implies(exact == 0),
        (~is_zero & sign).implies(exact.within(1 - 4 * one, -1 - one)),
        (~is_zero & ~sign).implies(exact.within(one, 4 * one)),
    ]
    ranges = [(-2 << point, (-1 << point) - 1), (0, 0), (1 << point, (2 << point) - 1)]
    bounds = [
        laws.bounded_product(a.value.n, xs, b.value.n, ys) for xs, ys in itertools.product(ranges, ranges)
    ]
    known.append(Lemma("the product is in range", every(sizes), bounds, [*free, exact]))

    visit = pieces.call(markers.ProductOrZero) if or_zero else pieces.call(markers.SignificandProduct)
    found, (gathered, x, y) = visit.term(visit.result), _gathering(pieces)
    title = "the significands are multiplied"
    given = [*known, gathered, laws.equal_factors(x, y, a.value.n, b.value.n)]
    if or_zero:
        return [*known, Agreement(title, [(found, exact)], given, [*free, exact, x * y])], [*free, exact]
    is_product = Lemma(title, is_zero | (found == exact), given, [*free, exact, x * y])
    return [*known, is_product], [*free, exact, found]


def _shifted_pieces(pieces: Pieces) -> list[tuple[int, Equation]]:
    """Each piece that is a sum of shifts, and its weight. Algebra cannot follow a chain that ends early."""
    found = []
    for visit in pieces.calls(markers.ProductByShifts):
        place, x, y = visit.marker.place, visit.marker.x, visit.marker.y
        for at, value in visit.result:
            ours, theirs = visit.term(value) << at - place, visit.term(x) * visit.term(y)
            found.append((1 << place, Equation("a piece is multiplied by shifts", ours, theirs, TRUE)))
    return found


def _sums_of_rows(pieces: Pieces) -> list[tuple[int, Equation]]:
    """Each sum or negation of partial products, and its weight."""
    within_shifts = {inner for visit in pieces.calls(markers.ProductByShifts) for inner in visit.inner}
    found = []
    for visit in pieces.calls(markers.RowOperation):
        if visit not in within_shifts:
            marker, (place, value) = visit.marker, visit.result
            if isinstance(marker, markers.RowSum):
                low, high = (visit.term(row) << at - place for at, row in (marker.low, marker.high))
                wanted = low + high
            else:
                assert isinstance(marker, markers.RowNegation)
                wanted = -visit.term(marker.term.value)
            found.append((1 << place, Equation("two rows are added", visit.term(value), wanted, TRUE)))
    return found


def _gathering(pieces: Pieces) -> tuple[Identity, Term, Term]:
    """That the partial products, which are taken as given, add up to the product of two factors."""
    visit = pieces.call(markers.Product)
    x, y = visit.term(visit.marker.x), visit.term(visit.marker.y)
    title = "the partial products are gathered"
    shifted = _shifted_pieces(pieces)
    free = [x, y, *(equation.left for _, equation in shifted)]
    gathered = Identity(title, visit.term(visit.result), x * y, free, shifted, width=len(visit.result))
    if not gathered.holds:  # A chain ends early where two rows share a bit, as they do in a square.
        steps = [*shifted, *_sums_of_rows(pieces)]
        gathered = Identity(title, gathered.left, gathered.right, free, steps, width=len(visit.result))
    if visit.marker.target.has_dsp:
        return gathered, x, y
    # As an equation, since a bit of the result may be a bit of a factor, which nothing can replace.
    fractions = Equation(title, gathered.left, gathered.right, TRUE, [gathered], [gathered.right])
    whole = pieces.call(markers.SignificandProduct)
    factors = whole.marker.a, whole.marker.b
    x, y = (whole.term(each.significand) for each in factors)
    free = [whole.term(part) for each in factors for part in (each.sign, each.fraction)]
    title = "the cross terms are gathered"
    found, multiples = whole.term(whole.result), [(1, fractions)]
    return Identity(title, found, x * y, free, multiples, width=len(whole.result)), x, y
