"""One step of a formula by itself: if its operands are right, then so is its result.

The words are new unknowns, so all steps of one kind ask the same questions.
"""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Shape

from ..._compiler.ir import Lookup, ParameterLookup
from ..._compiler.parameters import ParameterRead
from ..._compiler.ports import bits_of
from ..._compiler.program import Program
from ..._compiler.shared import MachineOp, TaskOp
from ..._cores import Format, convert, markers
from ..._formats import EXPONENT_WIDTH, LinearTakum, TakumFormat
from ..._pipeline import UNCLOCKED, Circuit, Marker, Wire, trace
from ...codec import DecoderCall, EncoderCall, Unpacked, encode
from ...model import Operation, ops
from .._errors import ProofError
from .._operator_proofs import (
    Exhaustion,
    Hypothesis,
    Lemma,
    Pieces,
    Reader,
    Visit,
    argue,
    conversion,
    exact_of,
    marked,
    spec,
)
from .._symbolic import TRUE, Term, Truth, cast, every, rewrite, unknown, unsigned, where
from .lookups import row_is_right, word_is_right


class Found(NamedTuple):
    """A value as the hardware has it. A number has a word, or its fields, or both."""

    word: Term | None = None
    fields: Sequence[
        Term
    ] = ()  # as `Unpacked` has them, and then any exponent before the decoder's last step
    truths: Sequence[Truth] = ()  # of a condition, which all tell it

    def pairs(self, wanted: Term, fmt: TakumFormat) -> list[tuple[Term, Term]]:
        """Each of those with what it has to be, for a word or a truth."""
        pairs = [(self.word, wanted)] if self.word is not None else []
        if self.fields:
            fields = fields_of_word(wanted, fmt)
            unstepped = fields[1] + where(fields[1] < 0, -1, 1)
            pairs += zip(self.fields, [*fields, unstepped], strict=False)
        return [*pairs, *((truth, wanted) for truth in self.truths)]

    def agrees(self, wanted: Term, fmt: TakumFormat) -> Truth:
        return every(ours == theirs for ours, theirs in self.pairs(wanted, fmt))


class Operand(NamedTuple):
    """`value` is a word, or a truth. With no `found`, the step has been read on that value itself."""

    value: Term
    found: Found | None = None
    unpacked: Visit[Marker[Unpacked]] | None = None  # whose result is the wires of `found.fields`


def fields_of_word(word: Term, fmt: TakumFormat) -> list[Term]:
    x = spec.fields(word, fmt.width)
    return [
        x.sign,
        spec.exponent(x) if isinstance(fmt, LinearTakum) else x.c,
        x.mantissa,
        x.is_zero,
        x.is_nar,
    ]


def field_widths(fmt: TakumFormat) -> list[int]:
    return [1, EXPONENT_WIDTH, max(fmt.width - 5, 0), 1, 1]


def joined(word: Term, fmt: TakumFormat) -> Term:
    pairs = zip(fields_of_word(word, fmt), field_widths(fmt), strict=True)
    return unsigned(tuple(bit for field, width in pairs for bit in field.low(width)))


class Step:
    """`visits` are the landmarks of its own logic."""

    def __init__(
        self, title: str, fmt: TakumFormat, visits: Sequence[Visit[Any]], operands: Sequence[Operand]
    ) -> None:
        self._title, self._format, self._visits, self._operands = title, fmt, visits, operands
        self._values = [operand.value for operand in operands]

    @property
    def _given(self) -> list[Lemma]:
        return [
            Hypothesis("an operand", x.found.pairs(x.value, self._format)) for x in self._operands if x.found
        ]

    def operating(self, op: TaskOp, result: Found, *, non_negative: bool = False) -> Iterator[Lemma]:
        """`non_negative` says that no operand is negative."""
        fmt = self._format
        if isinstance(op, Lookup):
            yield from self._looking_up(op, result)
            return
        declared = ops.MUL if op is MachineOp.SCALE else op
        if not isinstance(declared, Operation):
            yield self.giving(result, _light(op, fmt, *self._values))
            return
        operator = declared.operator
        inputs = dict(zip(operator.operands, self._values, strict=True))
        inputs |= {flag: cast(flag in declared.flags) for flag in operator.flags}
        exact = exact_of(operator, fmt, inputs, unpacked=True)
        if isinstance(exact, Term):
            yield self._on_every_word(result.agrees(exact, fmt))
            return
        pieces, rounds = self._pieces(inputs, exact, result)
        yield rounds
        if isinstance(self._core.marker, markers.Core):
            yield argue(operator, pieces)
            return
        sizes = every(value <= 1 << fmt.width - 1 for value in self._values) if non_negative else TRUE
        known = [pieces.encoder()[1], *self._given]
        yield Lemma(f"{self._title} is right", sizes.implies(pieces.claim), known, [pieces.rounded_bits])

    def _looking_up(self, op: Lookup, result: Found) -> Iterator[Lemma]:
        if len(reads := marked(self._visits, markers.TableRead)) != 1:
            raise ProofError(
                f"The logic of {self._title} has {len(reads)} tables, where its proof expects one"
            )
        yield word_is_right(self._title, op, self._format, reads[0], self._values, self._given)
        word = reads[0].term(reads[0].result.word)
        yield Lemma(f"{self._title} is unpacked rightly", result.agrees(word, self._format), free=[word])

    def reading(self, op: ParameterLookup, program: Program, result: Found) -> Iterator[Lemma]:
        """A table of parameters. What its RAM gives is converted as an input would be."""
        fmt, title, ports = self._format, self._title, {program.parameter_ports[x] for x in op.entries}
        if len(reads := marked(self._visits, ParameterRead)) != 1 or len(ports) != 1:
            raise ProofError(f"The logic of {title} does not read one table of one format")
        read, port = reads[0], bits_of(*ports)
        yield from row_is_right(title, op, fmt, port.width, read, self._values, self._given)

        bits = unknown(port.width)
        stored = dict(zip(read.term(read.result.stored).low(port.width), bits.bits, strict=False))

        def on_any_bits(wire: Wire) -> Term:
            return Term(rewrite(read.term(wire).bits, stored, ()))

        inner = [Visit(each.marker, on_any_bits) for each in read.inner]
        entry = Found(fields=list(map(on_any_bits, read.result.entry)))
        yield from Step(f"the entry of {title}", fmt, inner, ()).loading(port, bits, entry)

        word, is_valid = unknown(fmt.width), read.truth(read.result.is_valid)
        entry = Found(fields=list(map(read.term, read.result.entry)))
        yield Lemma(
            f"{title} gives its entry, or NaR",
            result.agrees(where(is_valid, word, 1 << fmt.width - 1), fmt),
            [Hypothesis("the entry", entry.pairs(word, fmt))],
            [is_valid],
        )

    def giving(self, result: Found, wanted: Term) -> Lemma:
        return Lemma(f"{self._title} is right", result.agrees(wanted, self._format), self._given)

    def loading(self, port: Format, bits: Term, result: Found) -> Iterator[Lemma]:
        fmt = self._format
        if port == fmt:
            yield self.giving(result, bits)
        elif isinstance(exact := conversion.exact(port, fmt, bits), Term):
            yield self._on_every_word(result.agrees(exact, fmt))
        elif isinstance(port, TakumFormat):
            word = Reader(_resizer(port, fmt), {"a": bits}).result
            yield Lemma(f"{self._title} is rounded rightly", spec.is_rounding(word, fmt.width, exact))
            yield Lemma(f"{self._title} is unpacked rightly", result.agrees(word, fmt), free=[word])
        else:
            pieces, rounds = self._pieces({"a": bits}, exact, result)
            yield from (rounds, conversion.argue(port, fmt, pieces))

    def storing(self, port: Format, bits: Term) -> Lemma:
        (word,), fmt = self._values, self._format
        claim = (
            bits == word
            if port == fmt
            else spec.is_rounding(bits, port.width, conversion.exact(fmt, port, word))
        )
        if conversion.changes_base(fmt, port):
            return self._on_every_word(claim)
        return Lemma(f"{self._title} is right", claim, self._given)

    def _on_every_word(self, claim: Truth) -> Lemma:
        return Exhaustion(f"{self._title} is right for every word", TRUE, claim, self._given)

    @property
    def _core(self) -> Visit[markers.Unrounded]:
        if len(cores := marked(self._visits, markers.Unrounded)) != 1:
            raise ProofError(
                f"The logic of {self._title} has {len(cores)} cores, where its proof expects one"
            )
        return cores[0]

    def _pieces(self, inputs: Mapping[str, Term], exact: spec.Exact, result: Found) -> tuple[Pieces, Lemma]:
        """The core with an encoder after it, as in a unit; and that the result is that encoder's word."""
        core, fmt = self._core, self._format
        unrounded = dict(zip(Unpacked._fields, map(core.term, core.result), strict=True))
        encoder = Reader(_encoder(fmt, len(core.result.exponent), core.result.point), unrounded)
        given = {name: x.unpacked for name, x in zip(inputs, self._operands, strict=False) if x.unpacked}
        inside = [visit for visit in self._visits if not isinstance(visit.marker, EncoderCall | DecoderCall)]
        claim = result.agrees(encoder.result, fmt)
        rounds = Lemma(f"{self._title} is rounded as the encoder would", claim, free=list(unrounded.values()))
        return Pieces([*inside, *encoder.visits], inputs, encoder.result, fmt, exact, given), rounds


@functools.lru_cache(32)
def _encoder(fmt: TakumFormat, exponent_width: int, point: int) -> Circuit:
    def encoded(**fields: Wire) -> Wire:
        return encode(Unpacked(**fields), fmt)

    return trace(
        encoded, dict(zip(Unpacked._fields, (1, Shape(exponent_width, True), point, 1, 1), strict=True))
    )


def _resizer(source: TakumFormat, fmt: TakumFormat) -> Circuit:
    return trace(lambda a: convert(a, source, fmt, UNCLOCKED), {"a": source.width})


def _light(op: TaskOp, fmt: TakumFormat, *operands: Term) -> Term:
    """What an operation that rounds nothing gives. Words are in the order of signed integers."""
    x, y = operands[0], operands[-1]
    left, right = (Term(each.low(fmt.width)) for each in (x, y))
    match op:
        case MachineOp.COPY:
            return x
        case MachineOp.MIN:
            return where(left < right, x, y)
        case MachineOp.MAX:
            return where(left < right, y, x)
        case ops.NEG:
            return (-left)[: fmt.width]
        case ops.ABS:
            return abs(left)[: fmt.width]
        case ops.WHERE:
            return where(x.bit(0), *operands[1:])
        case ops.LESS:
            return left < right
        case ops.EQUAL:
            return x == y
        case ops.AND:
            return x.bit(0) & y.bit(0)
        case ops.OR:
            return x.bit(0) | y.bit(0)
        case ops.XOR:
            return x.bit(0) ^ y.bit(0)
    raise ProofError(f"The formula has the operation {op.name}, which has no proof")
