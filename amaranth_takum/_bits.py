"""Small idioms on Amaranth values."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Mux, Value


def invert_if(condition: Value, value: Value) -> Value:
    """The bits of `value`, complemented while `condition` is high."""
    return value.as_unsigned() ^ condition.replicate(len(value))


def negate_if(condition: Value, value: Value) -> Value:
    """The two's complement of `value` while `condition` is high, in as many bits."""
    return (invert_if(condition, value) + condition)[: len(value)]


def pad_right(value: Value, width: int) -> Value:
    """Append low zeros up to at least `width` bits."""
    return Cat(Const(0, max(width - len(value), 0)), value)


def sign_extend(value: Value, width: int) -> Value:
    """Repeat the top bit up to at least `width` bits."""
    return Cat(value, value[-1].replicate(max(width - len(value), 0))).as_signed()


def top_bits(value: Value, count: int) -> Value:
    """The highest `count` bits, padded with low zeros if there are fewer."""
    padded = pad_right(value, count)
    return padded[len(padded) - count :]


def jam(value: Value, width: int) -> Value:
    """The highest `width` bits, padded if there are fewer. The lowest also tells if a dropped bit was set."""
    dropped = len(value) - width
    return pad_right(value, width) if dropped <= 0 else Cat(value[: dropped + 1].any(), value[dropped + 1 :])


def at_least(value: Value, bound: int) -> Value:
    """`value >= bound`, for a bound that `value` can reach, in plain gates and not a carry chain."""
    ones = (bound ^ bound + 1).bit_length() - 1
    result = value[:ones].all()
    for place in range(ones, len(value)):
        result = value[place] & result if bound >> place & 1 else value[place] | result
    return result


def decrement(value: Value) -> Value:
    """`value - 1`, wrapping, in plain gates: for values too short to repay a carry chain."""
    return Cat(value[place] ^ ~value[:place].any() for place in range(len(value)))


def select(index: Value, choices: Sequence[Value | int]) -> Value:
    """`choices[index]` as a tree of multiplexers. There is a choice for every index."""
    if len(choices) == 1:
        return Value.cast(choices[0])
    half = len(choices) // 2
    return Mux(index[-1], select(index[:-1], choices[half:]), select(index[:-1], choices[:half]))
