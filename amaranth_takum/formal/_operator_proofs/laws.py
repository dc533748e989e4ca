"""The facts of arithmetic that the proofs assume. Each is proven on paper, for all integers."""

from .._symbolic import Rows, Term, row_of
from .lemmas import Law

Range = tuple[int, int]


def equal_factors(x: Term, y: Term, u: Term, v: Term) -> Law:
    return Law("equal factors have equal products", ((x == u) & (y == v)).implies(x * y == u * v))


def equal_rows(rows: Rows, width: int, x: Term, y: Term) -> Law:
    return Law(
        "equal addresses have equal rows", (x == y).implies(row_of(rows, width, x) == row_of(rows, width, y))
    )


def bounded_product(x: Term, xs: Range, y: Term, ys: Range) -> Law:
    corners = [p * q for p in xs for q in ys]
    claim = (x.within(*xs) & y.within(*ys)).implies((x * y).within(min(corners), max(corners)))
    return Law("a product lies between those of its factors' bounds", claim)


def long_division(dividend: Term, divisor: Term, q: Term, d: Term, r: Term, places: int) -> Law:
    """With `places` more bits a quotient only goes on, and it ends there if it ended before."""
    whole = dividend // divisor
    premise = (divisor == d) & (dividend == (q * d + r) << places) & (r >= 0) & (r < d)
    ends = (whole * divisor == dividend) & (whole[:places] == 0)
    return Law("a quotient is unique", premise.implies((whole >> places == q) & (ends == (r == 0))))


def long_root(radicand: Term, q: Term, r: Term, places: int) -> Law:
    """With `places` more bits a root only goes on, and it is exact just if it was exact before."""
    whole = radicand.isqrt()
    premise = (radicand == (q * q + r) << 2 * places) & r.within(0, q << 1)
    ends = ((whole * whole == radicand) == (r == 0)) & (r == 0).implies(whole[:places] == 0)
    return Law("a root is unique", premise.implies((whole >> places == q) & ends))
