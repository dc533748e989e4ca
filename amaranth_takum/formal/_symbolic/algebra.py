"""Proving polynomial identities by expanding them, since they are too hard for an SMT solver.

A polynomial's unknowns are bits, so a square of one is itself.
"""

from collections import Counter
from collections.abc import Collection, Iterable

from .gates import Bit, Bits, Gate, cone
from .terms import Term, exact_shape

Polynomial = Counter[frozenset[Bit]]
_MOST_MONOMIALS = 500_000  # A right circuit of 128 bits needs a tenth of this.
_BITWISE = ("not", "and", "mux")
_UNIT: frozenset[Bit] = frozenset()


def vanishes(total: Iterable[tuple[int, Term]], atoms: Collection[Bit], modulus: int = 0) -> bool:
    """True only if the weighted sum is always zero, or a multiple of `modulus`. False shows nothing.

    Working back from the result, each gate's bits give way to its operands, as far as the `atoms`.
    """
    weighted = list(total)
    polynomial = _sum((weight, _value(term.bits)) for weight, term in weighted)
    for each in reversed(list(cone(*(term.bits for _, term in weighted)))):
        bits = {bit for bit in each.bits if bit not in atoms}
        if each.kind not in (*_BITWISE, "add", "subtract", "multiply") or not bits:
            continue
        present = sorted({at for monomial in polynomial for _, at in monomial & bits})
        for place in present if each.kind in _BITWISE else present[:1]:
            polynomial = _substitute(polynomial, (each, place), _definition(each, place))
        polynomial = _reduced(polynomial, modulus)
        if len(polynomial) > _MOST_MONOMIALS:
            return False
    return not _reduced(polynomial, modulus)


def _definition(each: Gate, place: int) -> Polynomial:
    """What a bit equals. For arithmetic that is in terms of the bits above it, which ought to cancel."""
    if each.kind == "not":
        return _sum([(1, Counter({_UNIT: 1})), (-1, _bit(each.operands[0][place]))])
    if each.kind == "mux":
        choice, if_set, if_clear = map(_bit, (each.operands[0][0], *(x[place] for x in each.operands[1:])))
        return _sum([(1, if_clear), (1, _product(choice, _sum([(1, if_set), (-1, if_clear)])))])
    left, right = map(Term, each.operands)
    if each.kind == "and":
        return _product(*(_bit(x.low(place + 1)[place]) for x in (left, right)))
    width, signed = exact_shape(each.kind, left, right)
    if width != each.width or place >= width - signed or place > (each.kind == "add"):
        return _bit((each, place))
    if place:  # a sum whose last place only makes a carry
        carry = _product(_bit(left.bits[0]), _bit(right.bits[0]))
        whole = _sum([(1, _value((left >> 1).bits)), (1, _value((right >> 1).bits)), (1, carry)])
    elif each.kind == "multiply":
        whole = _product(_value(left.bits), _value(right.bits))
    else:
        whole = _sum([(1, _value(left.bits)), (1 if each.kind == "add" else -1, _value(right.bits))])
    above = each.bits[place + 1 :]
    return _sum([(1, whole), (-2, _value(above if signed else (*above, (None, 0))))])


def _bit(bit: Bit) -> Polynomial:
    return Counter({frozenset([bit]): 1} if bit[0] else {_UNIT: bit[1]})


def _value(bits: Bits) -> Polynomial:
    return _sum(((1 if place < len(bits) - 1 else -1) << place, _bit(bit)) for place, bit in enumerate(bits))


def _sum(weighted: Iterable[tuple[int, Polynomial]]) -> Polynomial:
    total: Polynomial = Counter()
    for weight, polynomial in weighted:
        for monomial, coefficient in polynomial.items():
            total[monomial] += weight * coefficient
    return _reduced(total, 0)


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    total: Polynomial = Counter()
    for x, p in left.items():
        for y, q in right.items():
            total[x | y] += p * q
    return total


def _substitute(polynomial: Polynomial, bit: Bit, definition: Polynomial) -> Polynomial:
    """Changes `polynomial`, and returns it."""
    factor = Counter({x - {bit}: polynomial.pop(x) for x in [x for x in polynomial if bit in x]})
    polynomial.update(_product(factor, definition))
    return polynomial


def _reduced(polynomial: Polynomial, modulus: int) -> Polynomial:
    return Counter({x: c for x, c in polynomial.items() if (c % modulus if modulus else c)})
