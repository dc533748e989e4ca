"""The kinds of step that a proof is made of. With the laws, this is all that an argument can do.

Every claim is about the unit's own logic. Setting some of its wires free only makes a claim harder, so a
wrong argument, or a unit that is not joined as the argument expects, can fail but never pass.
"""

import functools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .._symbolic import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Bit,
    Script,
    Slices,
    Term,
    Truth,
    every,
    rewrite,
    some,
    vanishes,
)


class Question(NamedTuple):
    """The lemma holds in this case if `text` is unsatisfiable. With no text, it has already failed."""

    lemma: Lemma
    case: str
    text: str | None
    witness: Truth | None = None  # holds just in a case that has failed

    @property
    def title(self) -> str:
        return f"{self.lemma.title} ({self.case})" if self.case else self.lemma.title


@dataclass(eq=False)
class Lemma:
    """The `given` lemmas imply the claim, whatever the `free` terms are; by `cases`, if there are any."""

    title: str
    claim: Truth
    given: Sequence[Lemma] = ()
    free: Sequence[Term] = ()
    cases: Mapping[str, Truth] = field(default_factory=dict)

    def questions(self) -> Iterator[Question]:
        if self.claim.bits == TRUE.bits:
            return
        if self.claim.bits == FALSE.bits:
            yield Question(self, "", None)
            return
        given = every(lemma.claim for lemma in self.given)
        parts = [given, ~self.claim, ~some(self.cases.values()), *self.cases.values()]
        bits = rewrite(tuple(part.bits[0] for part in parts), self._replaced(), self._freed())
        premise, failure, uncovered, *cases = ((bit,) for bit in bits)
        script = Script(premise, failure, uncovered, *cases)
        if not cases:
            yield Question(self, "", script.asking([premise, failure]))
            return
        yield Question(self, "the cases cover every input", script.asking([premise, uncovered]))
        for name, case in zip(self.cases, cases, strict=True):
            yield Question(self, name, script.asking([premise, failure, case]))

    def loosened(self, wish: Truth, fixed: Collection[Bit]) -> Truth:
        """A condition as this lemma's solver would see it, except that the `fixed` bits are not freed."""
        whole = every(lemma.claim for lemma in self.given) & wish
        replaced = {old: new for old, new in self._replaced().items() if new not in fixed}
        return Truth(rewrite(whole.bits, replaced, self._freed().difference(fixed))[0])

    def _freed(self) -> set[Bit]:
        return {bit for term in self.free for bit in term.bits}

    def _replaced(self) -> dict[Bit, Bit]:
        """Where two terms are known to be equal, the solver need see only one."""
        pairs = (pair for lemma in self.given if isinstance(lemma, Agreement) for pair in lemma.pairs)
        found = {
            old: new
            for ours, theirs in pairs
            for old, new in zip(ours.bits, theirs.low(len(ours.bits)), strict=True)
            if old[0]
        }
        # To replace both a bit and its inverse would hide that they differ.
        return {old: new for old, new in found.items() if _inverse_of(old) not in found}


def _inverse_of(bit: Bit) -> Bit | None:
    source, place = bit
    if source and source.kind == "mux":  # A choice between constants may invert its condition.
        choice, *arms = (bits[: place + 1][-1] for bits in source.operands)
        return choice if arms == [ZERO, ONE] else None
    return source.operands[0][: place + 1][-1] if source and source.kind == "not" else None


class Agreement(Lemma):
    """The two terms of each pair are equal. A lemma that is given this sees only the second."""

    def __init__(
        self,
        title: str,
        pairs: Sequence[tuple[Term, Term]],
        given: Sequence[Lemma] = (),
        free: Sequence[Term] = (),
    ) -> None:
        super().__init__(title, every(ours == theirs for ours, theirs in pairs), given, free)
        self.pairs = pairs


class Equation(Lemma):
    """`left == right`, and perhaps more. An `Identity` can add up a multiple of it."""

    def __init__(
        self,
        title: str,
        left: Term,
        right: Term,
        also: Truth,
        given: Sequence[Lemma] = (),
        free: Sequence[Term] = (),
    ) -> None:
        super().__init__(title, (left == right) & also, given, free)
        self.left, self.right = left, right


class Identity(Agreement):
    """`left == right`, by algebra alone: their difference is a sum of `multiples` of equations.

    Multiplying out stops at the `free` terms. With a `width`, only so many low bits are claimed to agree.
    """

    def __init__(
        self,
        title: str,
        left: Term,
        right: Term,
        free: Sequence[Term],
        multiples: Sequence[tuple[int, Equation]] = (),
        *,
        width: int | None = None,
    ) -> None:
        pair = (left, right) if width is None else (left[:width], right[:width])
        super().__init__(title, [pair], [equation for _, equation in multiples], free)
        self.left, self.right = left, right
        self._modulus = 0 if width is None else 1 << width
        self._difference = [(1, left), (-1, right)]
        for weight, equation in multiples:
            self._difference += [(-weight, equation.left), (weight, equation.right)]

    def questions(self) -> Iterator[Question]:
        if not self.holds:
            yield Question(self, "", None)

    @functools.cached_property
    def holds(self) -> bool:
        return vanishes(self._difference, self._freed(), self._modulus)


class Exhaustion(Lemma):
    """`premise` implies `conclusion`, by trying every value of the few bits that they depend on.

    In such a case no table may be read beyond its rows.
    """

    def __init__(
        self,
        title: str,
        premise: Truth,
        conclusion: Truth,
        given: Sequence[Lemma] = (),
        free: Sequence[Term] = (),
    ) -> None:
        claim = conclusion if premise.bits == TRUE.bits else premise.implies(conclusion)
        super().__init__(title, claim, given, free)
        self._premise, self._conclusion = premise & every(lemma.claim for lemma in given), conclusion

    def questions(self) -> Iterator[Question]:
        freed = [bit for bit in self._freed() if bit[0]]
        wanted = (self._premise.bits[0], self._conclusion.bits[0], *freed)
        premise, conclusion, *stand_ins = rewrite(wanted, self._replaced(), freed)
        slices = Slices((premise, conclusion))
        applies, holds = slices.of((premise, conclusion))
        if failures := applies & (slices.invert(holds) | slices.astray):
            originals, case = dict(zip(stand_ins, freed, strict=True)), failures.bit_length() - 1
            bits = (
                Truth(originals.get(bit, bit)) == (case >> at & 1) for at, bit in enumerate(slices.unknowns)
            )
            yield Question(self, "", None, every(bits))


class Hypothesis(Agreement):
    """A fact about an operand that an earlier step of a formula has proven."""

    def questions(self) -> Iterator[Question]:
        return iter(())


def fact(title: str, holds: bool) -> Lemma:
    """A lemma that needs no solver, such as that two terms are the same logic."""
    return Lemma(title, TRUE if holds else FALSE)


class Law(Lemma):
    """An axiom of integer arithmetic, proven on paper. Only `laws.py` makes these."""

    def questions(self) -> Iterator[Question]:
        return iter(())
