"""The specification and the proof of a lookup."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..._compiler.ir import Axis, Lookup, ParameterLookup
from ..._compiler.parameters import ParameterRead
from ..._cores import markers
from ..._formats import TakumFormat
from .._operator_proofs import Exhaustion, Lemma, Visit, fact, laws, spec
from .._symbolic import Term, Truth, cast, every, known_rows, row_of, table, where
from .tables import committed_rows


class _Index(NamedTuple):
    place: Term  # counted from the start
    is_valid: Truth


def _index(word: Term, axis: Axis, fmt: TakumFormat) -> _Index:
    x, bits = spec.value(spec.fields(word, fmt.width)), axis.length.bit_length()
    scale = x.scale + (axis.point or 0)
    # With a scale above `bits`, any number but zero is out of range.
    whole = spec.shortened(x._replace(n=x.n << bits), bits - scale)
    is_valid = ~x.is_nar & (scale <= bits) & whole.n.within(-axis.length, axis.length - 1)
    if axis.point is None:
        is_valid &= ~whole.inexact
    return _Index(where(whole.n < 0, whole.n + axis.length, whole.n)[:bits], is_valid)


def word_is_right(
    title: str,
    op: Lookup,
    fmt: TakumFormat,
    visit: Visit[markers.TableRead],
    operands: Sequence[Term],
    given: Sequence[Lemma],
) -> Lemma:
    """A solver checks the addresses, and the ROM is tried at every one of them."""
    words = [fmt.const(entry).as_bits() for entry in op.entries]
    rows = known_rows(words + [0] * ((1 << len(words).bit_length()) - len(words)))
    wanted = [_index(word, axis, fmt) for word, axis in zip(operands, op.axes, strict=True)]
    found = [_Index(visit.term(x.address), visit.truth(x.is_valid)) for x in visit.result.positions]
    stored, word = visit.term(visit.result.stored), visit.term(visit.result.word)

    def flat(indices: Sequence[_Index]) -> Term:
        first, last = indices[0].place, indices[-1].place
        return first * cast(op.axes[1].length) + last if len(indices) > 1 else first

    addresses = [
        Lemma(
            f"{title} gets the right address",
            (ours.is_valid == theirs.is_valid)
            & theirs.is_valid.implies((ours.place == theirs.place) & (ours.place < axis.length)),
            given,
        )
        for ours, theirs, axis in zip(found, wanted, op.axes, strict=True)
    ]
    our_row, their_row = (row_of(rows, fmt.width, flat(each)) for each in (found, wanted))
    contents = Exhaustion(
        f"{title} has the right entries",
        every(ours.place < axis.length for ours, axis in zip(found, op.axes, strict=True)),
        stored == our_row,
        free=[ours.place for ours in found],
    )
    return Lemma(
        f"{title} gives its entry, or NaR",
        word == where(every(each.is_valid for each in wanted), their_row, 1 << fmt.width - 1),
        [*addresses, contents, laws.equal_rows(rows, fmt.width, flat(found), flat(wanted))],
        [stored, our_row, their_row, *(term for index in (*found, *wanted) for term in index)],
    )


def row_is_right(
    title: str,
    op: ParameterLookup,
    fmt: TakumFormat,
    width: int,
    visit: Visit[ParameterRead],
    operands: Sequence[Term],
    given: Sequence[Lemma],
) -> Iterator[Lemma]:
    """With valid indices, it reads the `width` bits of the committed parameter that they stand for."""
    steps = (range(0, x.length * stride, stride) for x, stride in zip(op.axes, op.strides, strict=True))
    is_even = op.entries == tuple(op.span[0] + sum(each) for each in itertools.product(*steps))
    row, found = visit.term(visit.result.row), visit.term(visit.result.stored)
    stored = table(committed_rows(op.span), width, row.low((len(op.span) - 1).bit_length()))
    yield fact(f"{title} reads its table", is_even and min(op.strides) > 0 and found.low(width) == stored)

    wanted = [_index(word, axis, fmt) for word, axis in zip(operands, op.axes, strict=True)]
    offset = sum((x.place * cast(stride) for x, stride in zip(wanted, op.strides, strict=True)), cast(0))
    is_valid = every(each.is_valid for each in wanted)
    yield Lemma(
        f"{title} gets the right address",
        (visit.truth(visit.result.is_valid) == is_valid) & is_valid.implies(row == offset),
        given,
    )
