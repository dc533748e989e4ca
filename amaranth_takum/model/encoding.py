"""The bit string that both formats share: fields, characteristic and rounding."""

from typing import NamedTuple

MIN_CHARACTERISTIC = -255
MAX_CHARACTERISTIC = 254
FULL_WIDTH = 12  # Shorter words read as if padded with ghost bits to this length.


def fraction_width(width: int) -> int:
    """The most mantissa bits that a word can have."""
    return max(width - 5, 0)


def shift_to_even(value: int, dropped: int) -> int:
    """Divide by `2 ** dropped`, to nearest and ties to even."""
    if dropped <= 0:
        return value << -dropped
    return (value + (1 << dropped - 1) - 1 + (value >> dropped & 1)) >> dropped


def _regime_and_bias(head: int) -> tuple[int, int]:
    """Read the four bits D and R: the regime, and the characteristic when C is zero."""
    if head & 8:
        return head & 7, (1 << (head & 7)) - 1
    return 7 - head, 1 - (2 << 7 - head)


_HEADS = [_regime_and_bias(head) for head in range(16)]


class Fields(NamedTuple):
    sign: int
    direction: int
    regime: int
    characteristic: int
    precision: int
    mantissa: int


class Encoding:
    """The words of one width, as non-negative integers."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.fraction_width = fraction_width(width)
        self.nar = 1 << width - 1
        self.one = self.nar >> 1
        self._ghost_bits = max(FULL_WIDTH - width, 0)
        self._tail_width = width + self._ghost_bits - 5

    def negate(self, word: int) -> int:
        return -word & 2 * self.nar - 1

    def signed(self, word: int) -> int:
        return word - 2 * (word & self.nar)

    def is_special(self, word: int) -> bool:
        return word & self.nar - 1 == 0

    def barred(self, word: int) -> int:
        """Characteristic plus mantissa, in units of `2 ** -fraction_width`."""
        head, tail = self._split(word)
        regime, bias = _HEADS[head]
        return (bias << self._tail_width) + (tail << regime) >> self._tail_width - self.fraction_width

    def fields(self, word: int) -> Fields:
        head, _ = self._split(word)
        regime, _ = _HEADS[head]
        precision = max(self.fraction_width - regime, 0)
        characteristic = self.barred(word) >> self.fraction_width
        mantissa = word & (1 << precision) - 1
        return Fields(word >> self.width - 1, head >> 3, regime, characteristic, precision, mantissa)

    def round_barred(self, sign: int, barred: int, point: int) -> int:
        """The word for a sign and a characteristic plus mantissa of `barred / 2 ** point`."""
        characteristic = barred >> point
        if characteristic < MIN_CHARACTERISTIC:
            body = 0
        elif characteristic > MAX_CHARACTERISTIC:
            body = self.nar
        else:
            if characteristic >= 0:
                head = 7 + (characteristic + 1).bit_length()
            else:
                head = 8 - characteristic.bit_length()
            regime, bias = _HEADS[head]
            string = (head << regime + point) + barred - (bias << point)
            body = shift_to_even(string, 5 + regime + point - self.width)
        return sign * self.nar | min(max(body, 1), self.nar - 1)

    def _split(self, word: int) -> tuple[int, int]:
        """The bits D and R, and the bits C and M."""
        return divmod((word & self.nar - 1) << self._ghost_bits, 1 << self._tail_width)
