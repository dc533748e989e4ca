"""The specification and the proof of a lookup."""

from collections.abc import Sequence
from typing import NamedTuple

from ..._compiler.ir import Axis, Lookup
from ..._cores import markers
from ..._formats import TakumFormat
from .._operator_proofs import Exhaustion, Lemma, Visit, laws, spec
from .._symbolic import Term, Truth, cast, every, known_rows, row_of, where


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
