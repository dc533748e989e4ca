"""The argument for the linear product."""

import itertools

from .._symbolic import TRUE, Term, every
from . import laws
from .lemmas import Agreement, Equation, Identity, Lemma
from .pieces import Operand, Pieces


def linear_product(pieces: Pieces) -> Lemma:
    a, b = map(pieces.operand, "ab")
    return pieces.rounding(*multiplied(pieces, a, b, "significand_product"))


def multiplied(pieces: Pieces, a: Operand, b: Operand, function: str) -> tuple[list[Lemma], list[Term]]:
    """All that a core needs to know of two operands and of what `function` gives, and what is then free."""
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

    visit = pieces.call(function)
    found, (gathered, x, y) = visit.term(visit.result), _gathering(pieces)
    title, given = (
        "the significands are multiplied",
        [*known, gathered, laws.equal_factors(x, y, a.value.n, b.value.n)],
    )
    if function == "product_or_zero":
        return [*known, Agreement(title, [(found, exact)], given, [*free, exact, x * y])], [*free, exact]
    return [*known, Lemma(title, is_zero | (found == exact), given, [*free, exact, x * y])], [
        *free,
        exact,
        found,
    ]


def _shifted_pieces(pieces: Pieces) -> list[tuple[int, Equation]]:
    """Each piece that is a sum of shifts, and its weight. Algebra cannot follow a chain that ends early."""
    found = []
    for visit in pieces.calls("_by_shifts"):
        place, x, y, _ = visit.arguments
        for at, value in visit.result:
            ours, theirs = visit.term(value) << at - place, visit.term(x) * visit.term(y)
            found.append((1 << place, Equation("a piece is multiplied by shifts", ours, theirs, TRUE)))
    return found


def _sums_of_rows(pieces: Pieces) -> list[tuple[int, Equation]]:
    """Each sum or negation of partial products, and its weight."""
    within_shifts = {id(inner) for visit in pieces.calls("_by_shifts") for inner in visit.inner}
    found = []
    for visit in pieces.calls("_add", "_negated"):
        if id(visit) not in within_shifts:
            place, value = visit.result
            rows = [visit.term(row) << at - place for at, row in visit.arguments]
            wanted = rows[0] + rows[1] if visit.name == "_add" else -rows[0]
            found.append((1 << place, Equation("two rows are added", visit.term(value), wanted, TRUE)))
    return found


def _gathering(pieces: Pieces) -> tuple[Identity, Term, Term]:
    """That the partial products, which are taken as given, add up to the product of two factors."""
    visit = pieces.call("product")
    x, y = map(visit.term, visit.arguments[:2])
    title = "the partial products are gathered"
    shifted = _shifted_pieces(pieces)
    free = [x, y, *(equation.left for _, equation in shifted)]
    gathered = Identity(title, visit.term(visit.result), x * y, free, shifted, width=len(visit.result))
    if not gathered.holds:  # A chain ends early where two rows share a bit, as they do in a square.
        steps = [*shifted, *_sums_of_rows(pieces)]
        gathered = Identity(title, gathered.left, gathered.right, free, steps, width=len(visit.result))
    if visit.arguments[2].has_dsp:
        return gathered, x, y
    # As an equation, since a bit of the result may be a bit of a factor, which nothing can replace.
    fractions = Equation(title, gathered.left, gathered.right, TRUE, [gathered], [gathered.right])
    visit = pieces.call("significand_product")
    x, y = (visit.term(each.significand) for each in visit.arguments[:2])
    free = [visit.term(part) for each in visit.arguments[:2] for part in (each.sign, each.fraction)]
    title = "the cross terms are gathered"
    found, multiples = visit.term(visit.result), [(1, fractions)]
    return Identity(title, found, x * y, free, multiples, width=len(visit.result)), x, y
