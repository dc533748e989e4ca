"""A unit taken apart: the lemmas about its decoders and its encoder, which every argument starts from."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..._formats import LinearTakum, TakumFormat
from ..._pipeline import Marker
from ...codec import DecoderCall, EncoderCall, SteppedExponent, Unpacked, UnshiftedDecoderCall
from ...model import MAX_CHARACTERISTIC, MIN_CHARACTERISTIC
from .._errors import ProofError
from .._symbolic import TRUE, Bit, Term, Truth, every, unsigned, where
from . import spec
from .landmarks import Visit, marked
from .lemmas import Agreement, Hypothesis, Lemma


class Operand:
    """A takum at the unit's input. Given `facts` and `decoders`, a core's proof can set its fields `free`."""

    def __init__(
        self,
        name: str,
        word: Term,
        fmt: TakumFormat,
        decoders: Sequence[Visit[Any]],
        kind: type[Agreement] = Agreement,
    ) -> None:
        self.fields = x = spec.fields(word, fmt.width)
        self.value, self.stored = spec.value(x), spec.stored_value(word, fmt.width)
        is_linear = isinstance(fmt, LinearTakum)
        self._exponent = exponent = spec.exponent(x) if is_linear else x.c
        self.free: list[Term] = [x.sign, exponent, x.mantissa, x.is_zero, x.is_nar]
        facts = [
            exponent.within(MIN_CHARACTERISTIC, MAX_CHARACTERISTIC),
            x.is_zero.implies(~x.sign & (exponent == MIN_CHARACTERISTIC) & (x.mantissa == 0)),
            x.is_nar.implies(x.sign),
        ]
        self.facts = Lemma(f"the fields of {name} are in range", every(facts))
        self.decoders = [kind(f"the decoder of {name} is right", self._pairs(each)) for each in decoders]

    def _pairs(self, decoder: Visit[Any]) -> list[tuple[Term, Term]]:
        found, exponent = decoder.result, self._exponent
        unshifted = [self.stored.scale + (self.fields.point + 1), self.stored.n, self.fields.is_nar]
        wanted = self.free if isinstance(found, Unpacked) else unshifted
        pairs = list(zip(map(decoder.term, found), wanted, strict=True))
        if isinstance(found.exponent, SteppedExponent):
            pairs.append((decoder.term(found.exponent.unstepped), exponent + where(exponent < 0, -1, 1)))
        return pairs


class Pieces:
    """`claim` is that `word`, which the unit makes of its `inputs`, is the rounding of `exact`.

    In a formula an operand has no decoder here. `given` then has the wires that an earlier step made.
    """

    def __init__(
        self,
        visits: Sequence[Visit[Any]],
        inputs: Mapping[str, Term],
        word: Term,
        fmt: Any,
        exact: spec.Exact,
        given: Mapping[str, Visit[Any]] | None = None,
    ) -> None:
        self.inputs, self.word, self.fmt = inputs, word, fmt
        self.exact: Any = exact
        self.is_linear = isinstance(fmt, LinearTakum)
        self.claim = spec.is_rounding(word, fmt.width, exact)
        self.decoded_bits: set[Bit] = set()
        self._visits, self._given = visits, given or {}

    def calls[M: Marker[Any]](self, kind: type[M]) -> list[Visit[M]]:
        return marked(self._visits, kind)

    def call[M: Marker[Any]](self, kind: type[M]) -> Visit[M]:
        if len(found := self.calls(kind)) != 1:
            raise ProofError(f"The unit has {len(found)} of {kind.__name__}, where its proof expects one")
        return found[0]

    def operand(self, name: str, fmt: TakumFormat | None = None) -> Operand:
        word = self.inputs[name]
        decoders: list[Visit[DecoderCall | UnshiftedDecoderCall]] = [
            *self.calls(DecoderCall),
            *self.calls(UnshiftedDecoderCall),
        ]
        own = [each for each in decoders if each.term(each.marker.word).bits == word.bits]
        if name in self._given:
            operand = Operand(name, word, fmt or self.fmt, [self._given[name]], Hypothesis)
        else:
            operand = Operand(name, word, fmt or self.fmt, own)
        self.decoded_bits.update(bit for term in (*operand.free, *operand.stored) for bit in term.bits)
        return operand

    @staticmethod
    def decoded(*operands: Operand) -> tuple[list[Lemma], list[Term]]:
        """What is known of some operands, and what is then free."""
        known = [lemma for each in operands for lemma in (each.facts, *each.decoders)]
        return known, [term for each in operands for term in each.free]

    def encoder(self) -> tuple[spec.Fields, Lemma]:
        """What the encoder is given, and that it rounds that rightly."""
        visit = self.call(EncoderCall)
        number = visit.marker.number
        sign, is_zero, is_nar = map(visit.truth, (number.sign, number.is_zero, number.is_nar))
        exponent = visit.term(number.exponent)
        c = where(sign, exponent.complement(), exponent) if isinstance(self.fmt, LinearTakum) else exponent
        x = spec.Fields(sign, c, visit.term(number.fraction), number.point, is_zero, is_nar)
        title = f"the encoder is right with {len(number.exponent)} exponent and {number.point} fraction bits"
        claim = spec.rounds_to(x, visit.term(visit.result), self.fmt.width)
        return x, Lemma(title, claim, free=list(map(visit.term, number)))

    @property
    def rounded_bits(self) -> Term:
        """The bits of the word that the encoder makes. Constants can turn others into its very inputs."""
        visit = self.call(EncoderCall)
        given = {bit for wire in visit.marker.number for bit in visit.term(wire).bits}
        return unsigned(tuple(bit for bit in self.word.bits if bit not in given))

    def directly(self) -> Lemma:
        """For a core so simple that a solver takes it whole."""
        if not self.calls(EncoderCall):
            return Lemma("the circuit is right", self.claim)
        return self.rounding(*self.decoded(*(self.operand(name) for name in "abc" if name in self.inputs)))

    def rounding(
        self, given: Sequence[Lemma], free: Sequence[Term], cases: Mapping[str, Truth] | None = None
    ) -> Lemma:
        """The claim holds because the core hands the encoder the exact result, up to a sticky bit."""
        found, encoder = self.encoder()
        is_real = isinstance(self.exact, spec.Real)
        wanted, is_fine = spec.normalised(self.exact, self.fmt.width) if is_real else (self.exact, TRUE)
        core = Lemma("the core is right", is_fine & _are_alike(found, wanted), given, free, cases or {})
        joints = [part for part in (self.word, is_fine, *found, *wanted) if isinstance(part, Term)]
        return Lemma("the core and the encoder are joined", self.claim, [core, encoder], joints)


def _are_alike(found: spec.Fields, wanted: spec.Fields) -> Truth:
    dropped = found.point - wanted.point + 1
    mantissa = (
        (found.mantissa >> dropped << 1) + (found.mantissa[:dropped] != 0) if dropped > 1 else found.mantissa
    )
    same_real = (found.sign == wanted.sign) & (found.c == wanted.c) & (mantissa == wanted.mantissa)
    same = (found.is_zero == wanted.is_zero) & (wanted.is_zero | same_real)
    return (found.is_nar == wanted.is_nar) & (wanted.is_nar | same)
