"""The circuits that both back ends use: a number between operators, and the operations that never round."""

import functools
from collections.abc import Callable
from typing import Any

from .._cores import Format, convert, from_foreign, markers, read_table, to_foreign
from .._formats import EXPONENT_WIDTH, TakumConst, TakumFormat
from .._pipeline import Target, Wire, cat, const, landmark, mux, named, named_afresh
from ..codec import Unpacked, decode, encode, flip_exponent, pack, round_in_place
from ..model import ExactOperation, fraction_width, ops
from .ir import Lookup


class Number:
    """A takum as a word, and as the decoder would unpack that. Only the forms that are used get built."""

    def __init__(
        self, fmt: TakumFormat, name: str, word: Callable[[], Wire], unpacked: Callable[[], Unpacked]
    ) -> None:
        self._format, self._name, self._word, self._unpacked = fmt, name, word, unpacked

    @classmethod
    def of_word(cls, fmt: TakumFormat, name: str, word: Wire) -> Number:
        return cls(fmt, name, lambda: word, lambda: decode(word, fmt))

    @classmethod
    def of_unpacked(cls, fmt: TakumFormat, name: str, number: Unpacked) -> Number:
        return cls(fmt, name, lambda: pack(number, fmt), lambda: number)

    @classmethod
    def nearest(cls, fmt: TakumFormat, name: str, exact: Unpacked) -> Number:
        return cls(fmt, name, lambda: encode(exact, fmt), lambda: round_in_place(exact, fmt))

    @classmethod
    def of_constant(cls, value: TakumConst) -> Number:
        fmt = value.shape()
        word = const(value.as_bits(), fmt.width)
        # Through plain bits, so that the cores do not take up the decoder's last step.
        return cls(fmt, "", lambda: word, lambda: Unpacked.from_bits(cat(decode(word, fmt))))

    @classmethod
    def of_port(cls, fmt: TakumFormat, name: str, bits: Wire, shape: Format, target: Target) -> Number:
        if isinstance(shape, TakumFormat):
            return cls.of_word(fmt, name, named(name, convert, bits, shape, fmt, target))
        return cls.nearest(fmt, name, named(name, from_foreign, bits, shape, fraction_width(fmt.width)))

    @functools.cached_property
    def word(self) -> Wire:
        return self._named(self._word)

    @functools.cached_property
    def unpacked(self) -> Unpacked:
        return self._named(self._unpacked)

    @property
    def forms(self) -> tuple[Wire | None, Unpacked | None]:
        """The word and the unpacked number, as far as they have been built."""
        return vars(self).get("word"), vars(self).get("unpacked")

    def _named[T](self, build: Callable[[], T]) -> T:
        """After this number, whichever operation is the first to ask."""
        return named_afresh(lambda: named(self._name, build))

    def to_port(self, name: str, shape: Format, target: Target) -> Wire:
        if isinstance(shape, TakumFormat):
            return named(name, convert, self.word, self._format, shape, target)
        return named(name, to_foreign, self.unpacked, shape)


def joined_width(fmt: TakumFormat) -> int:
    return EXPONENT_WIDTH + fraction_width(fmt.width) + 3


def exact_circuit(operation: ExactOperation, fmt: TakumFormat, *operands: Any) -> Any:
    """A number is `Unpacked`, and a condition is a `Wire`."""
    x, y = operands[0], operands[-1]
    match operation:
        case ops.NEG | ops.ABS:
            return negate_if(x.sign if operation is ops.ABS else const(1), x, fmt)
        case ops.LESS:
            return is_less(x, y, fmt)
        case ops.EQUAL:
            return is_equal(x, y)
        case ops.WHERE:
            return choose(*operands)
    return operation.meaning(None, x, y)  # Logic works on wires as it does on Python's truth values.


def entry_of(table: Lookup, fmt: TakumFormat, *indices: Unpacked) -> Wire:
    """As a word, which takes less memory than an unpacked number."""
    return read_table(fmt, [fmt.const(x).as_bits() for x in table.entries], table.axes, *indices).word


def choose(condition: Wire, x: Unpacked, y: Unpacked) -> Unpacked:
    return Unpacked.from_bits(mux(condition, cat(x), cat(y)))


@landmark(markers.Unrounded)
def scaled(x: Unpacked, power_of_two: Unpacked) -> Unpacked:
    return x._replace(exponent=x.exponent + power_of_two.exponent)


def is_less(x: Unpacked, y: Unpacked, fmt: TakumFormat) -> Wire:
    return (_rank(x, fmt) - _rank(y, fmt))[-1]


def is_equal(x: Unpacked, y: Unpacked) -> Wire:
    return ~(cat(x)[:-2] ^ cat(y)[:-2]).any()


def _rank(x: Unpacked, fmt: TakumFormat) -> Wire:
    """A signed integer that compares as the word does."""
    characteristic = flip_exponent(x.exponent, x.sign, fmt)
    return cat(x.fraction, characteristic[:-1], ~characteristic[-1], x.sign).as_signed()


def negate_if(condition: Wire, x: Unpacked, fmt: TakumFormat) -> Unpacked:
    """Negating a word negates its characteristic plus mantissa. Zero and NaR stay as they are."""
    negates = condition & ~x.is_zero & ~x.is_nar
    barred = cat(x.fraction, flip_exponent(x.exponent, x.sign, fmt)).negate_if(negates)
    sign = x.sign ^ negates
    exponent = flip_exponent(barred[x.point :].as_signed(), sign, fmt)
    return x._replace(sign=sign, exponent=exponent, fraction=barred[: x.point])
