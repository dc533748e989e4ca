"""The arguments for the linear quotient and root: an invariant for each step, and algebra to add them up."""

from typing import Any

from ..._cores import markers
from .._errors import ProofError
from .._symbolic import Term, Truth, cast, where
from . import laws, spec
from .landmarks import Visit
from .lemmas import Equation, Identity, Lemma
from .pieces import Pieces


def _appended(high: Term, low: Term, width: int) -> Term:
    return Term(low.low(width) + high.bits)


def _weighted(equations: list[Equation], bits: int) -> list[tuple[int, Equation]]:
    """Each step works so many bits further down."""
    return [(1 << bits * age, equation) for age, equation in enumerate(reversed(equations))]


def linear_quotient(pieces: Pieces) -> Lemma:
    """With the divisor's size d, each step keeps `q * d + r` a multiple of the dividend, and r under d."""
    a, b = map(pieces.operand, "ab")
    known, free = pieces.decoded(a, b)
    if not (steps := pieces.calls(markers.DivisionStep)):
        raise ProofError("The unit has no steps of a division, where its proof expects some")
    first, last = steps[0], steps[-1]
    less_one = first.term(first.marker.less_one)
    d, sign = -less_one, a.fields.sign ^ b.fields.sign

    def remainder(step: Visit[markers.DivisionStep], state: markers.Division) -> Term:
        """Measured from zero."""
        size = step.term(state.remainder)
        return where(step.truth(state.tail), d - 1 - size, size)

    def invariant(step: Visit[markers.DivisionStep], state: markers.Division) -> Truth:
        return (step.term(state.remainder) < d) & (d <= 2 << a.fields.point)

    ready = Lemma("the first remainder is in range", invariant(first, first.marker.state), known, free)
    q, r = Term((~sign).low(1) + sign.low(1)), remainder(first, first.marker.state)
    start, atoms, equations = q * d + r, [d, r], []
    for number, step in enumerate(steps, 1):
        before, after = step.marker.state, step.result
        digit, old_r, r = step.term(after.digits[:2]), remainder(step, before), remainder(step, after)
        inputs = [less_one, step.term(before.remainder), step.term(before.tail)]
        title, holds = f"step {number} finds two bits of the quotient", invariant(step, after)
        equations.append(Equation(title, digit * d + r, old_r << 2, holds, [ready], inputs))
        ready = Lemma(
            f"step {number} keeps the invariant", holds, equations[-1:], [holds, digit * d + r, old_r]
        )
        q = _appended(q, digit, 2)
        atoms += [digit, r]
    summed = Identity("the steps add up", q * d + r, start << 2 * len(steps), atoms, _weighted(equations, 2))

    places = spec.places(pieces.fmt.width)
    dividend, divisor = spec.dividend(a.value, b.value, places), abs(b.value.n)
    # The leading one lies in one of three places, or the dividend is zero.
    unique = [laws.long_division(dividend, divisor, q, d, r, places - 2 * len(steps) - k) for k in range(3)]
    unique.append(laws.long_division(dividend, divisor, cast(0), divisor, cast(0), 0))
    results = [*map(last.term, last.result), pieces.exact.n, pieces.exact.n * divisor]
    return pieces.rounding([*known, summed, ready, *unique], [*free, *results])


def linear_root(pieces: Pieces) -> Lemma:
    """Each step keeps `q * q + r` equal to the radicand so far, and r at most `2 * q`."""
    a, steps, places = pieces.operand("a"), pieces.calls(markers.RootStep), spec.places(pieces.fmt.width)
    known, free = pieces.decoded(a)
    if a.fields.point < 3 or not steps:  # A solver takes so short a root whole.
        return pieces.rounding(known, free)

    def root_and_rest(step: Visit[Any], state: markers.Extraction) -> tuple[Term, Term]:
        q = step.term(state.root)
        return q, step.term(state.remainder) + where(q.bit(0), 0, _appended(q, cast(1), 1))

    q, r = root_and_rest(steps[0], steps[0].marker.state)
    ready = Lemma("the first bits of the root are right", r.within(0, q << 1), known, free)
    square, atoms, equations = q * q + r, [q, r], []
    radicand, point = spec.radicand(a.value, places), a.fields.point
    known = [*known, laws.long_root(radicand, cast(0), cast(0), 0)]
    free = [*free, pieces.exact.n, pieces.exact.n * pieces.exact.n]
    # A loop makes each choice at the start of its next iteration, and the last one outside.
    choices = sorted(
        pieces.calls(markers.RootChoice), key=lambda choice: choice.term == pieces.call(markers.Core).term
    )
    for number, (step, choice) in enumerate(zip(steps, choices[-len(steps) :], strict=True), 1):
        before, after = step.marker.state, choice.result
        (old_q, old_r), (q, r) = root_and_rest(step, before), root_and_rest(choice, after)
        fresh, digit, holds = step.term(before.radicand.top(4)), q[:2], r.within(0, q << 1)
        grown, inputs = _appended(old_q, digit, 3) * digit + r, list(map(step.term, before))
        title = f"step {number} finds two bits of the root"
        equations.append(Equation(title, grown, _appended(old_r, fresh, 4), holds, [ready], inputs))
        ready = Lemma(
            f"step {number} keeps the invariant", holds, equations[-1:], [holds, grown, old_r, fresh]
        )
        square, atoms = _appended(square, fresh, 4), [*atoms, q, r, fresh]
        free += [digit, choice.term(after.remainder)]
        # The core judges exactness when the radicand has just run out, or else at the end.
        if 0 <= 4 * number + 2 - point < 4 or step is steps[-1]:
            spares = sorted({places + half - 2 * number - 2 for half in (point // 2, (point + 1) // 2)})
            known += [
                ready,
                Identity(f"{number} steps add up", q * q + r, square, atoms, _weighted(equations, 4)),
                Lemma(
                    "an odd root has an odd square", (q * q + r).bit(0) == q.bit(0) ^ r.bit(0), free=[q, r]
                ),
                *(laws.long_root(radicand, q, r, spare) for spare in spares),
            ]
    return pieces.rounding(known, free)
