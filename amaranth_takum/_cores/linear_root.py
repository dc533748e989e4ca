"""The square root of a linear takum, two bits at a step."""

from math import isqrt

from .._pipeline import Wire, cat, const, landmark, mux, repeat, tabulate
from ..codec import Unpacked
from .exponents import split
from .markers import Extraction, RootChoice, RootStep, Trials

_TABLE_BITS = 3  # of the root, which take twice as many of the radicand


def square_root(a: Unpacked, iterative: bool) -> Unpacked:
    steps = max(a.point // 2, iterative)
    count = _TABLE_BITS + 2 * steps
    whole = cat(a.fraction, 1)
    radicand = mux(_is_odd(a.exponent), whole.shift_left(1), whole).pad_right(2 * _TABLE_BITS)
    first = tabulate(_first_bits, radicand.top(2 * _TABLE_BITS), 2 * _TABLE_BITS + 2)
    state = Extraction(
        cat(first[: _TABLE_BITS - 1], 1), first[_TABLE_BITS:].as_signed(), radicand[: -2 * _TABLE_BITS]
    )
    if iterative:
        state = _chosen(repeat(lambda last: _turn(last, count), _loaded(state, count), steps), in_loop=True)
        sticky = _is_inexact(state)
    else:
        states = [state]
        for _ in range(steps):
            state = _chosen(_step(state, len(state.root) + 2))
            states.append(state)
        # An exact root is half as long as its radicand, so there is no need to wait for the last step.
        sticky = _is_inexact(next(state for state in states if 2 * len(state.root) >= a.point + 4))
    return Unpacked(
        sign=const(0),
        exponent=a.exponent.shift_right(1),
        fraction=cat(sticky, state.root[:-1]),
        is_zero=a.is_zero,
        is_nar=a.sign,
    )


def _is_odd(exponent: Wire) -> Wire:
    base, step = split(exponent)
    return base[0] ^ step.constant % 2


def _is_inexact(state: Extraction) -> Wire:
    """Past the end of an exact root its last bit is clear, and the remainder is -2 * root - 1."""
    return (~state.remainder ^ cat(0, state.root, 0).as_signed()).any()


def _first_bits(radicand: int) -> int:
    root = isqrt(radicand)
    return root | (radicand - (root | 1) ** 2) % (4 << _TABLE_BITS) << _TABLE_BITS


def _loaded(state: Extraction, count: int) -> Trials:
    """For a loop. Both trials have zeros on top, so that no LUT follows their adders, only a reset."""
    size, width = state.remainder[:-1], count + 2
    not_high, low = (~size).resize(width), size.resize(width)
    return Trials(state.root[1:].resize(count - 1), ~state.remainder[-1], not_high, low, state.radicand)


def _turn(last: Trials, count: int) -> Trials:
    return _step(_chosen(last, in_loop=True), count, in_loop=True)


@landmark(RootStep)
def _step(state: Extraction, count: int, *, in_loop: bool = False) -> Trials:
    """Extend the root to `count` bits. The second bit is tried both ways while the first is being found."""
    root, fresh = state.root[: count - 2], state.radicand.top(4)
    trial = cat(1, 1, cat(root, 0).invert_if(root[0]))
    middle = (cat(fresh[2:], state.remainder) + trial)[: count + 1]
    widened = cat(fresh[:2], middle)[: count + 2]
    high = cat(0, 0, 1, root) - widened if in_loop else widened - cat(1, 0, 1, root)
    low = widened + cat(1, 1, 0, root)
    radicand = state.radicand.shift_left(4)[: len(state.radicand)]
    return Trials(cat(~middle[-1], root), middle[-1], high[: count + 2], low[: count + 2], radicand)


@landmark(RootChoice)
def _chosen(trials: Trials, *, in_loop: bool = False) -> Extraction:
    _, takes_low, high, low, _ = trials
    remainder = mux(takes_low, low, ~high if in_loop else high).as_signed()
    # Each iteration begins with this bit, so there it does not wait for the wide multiplexer.
    last_bit = mux(takes_low, ~low[-1], high[-1]) if in_loop else ~remainder[-1]
    return Extraction(cat(last_bit, trials.root), remainder, trials.radicand)
