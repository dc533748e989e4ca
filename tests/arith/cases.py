"""Operands for the operators, and what the model makes of them."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

from amaranth_takum import LinearTakum
from amaranth_takum.arith import Adder, Divider, FusedMultiplyAdder, Multiplier, SquareRoot
from tests.support import random_runs


class Operation(NamedTuple):
    unit: type
    arity: int
    model: Callable
    flag: int = 0

    def pack(self, width, cases):
        """Each case as the bits of `i.payload`."""
        flag = self.flag << self.arity * width
        if self.arity == 2:
            return [a | b << width | flag for a, b in cases]
        return [sum(word << place * width for place, word in enumerate(case)) for case in cases]

    def expect(self, fmt, cases):
        return list(itertools.starmap(self.model(fmt._model), cases))


OPERATIONS = {
    "add": Operation(Adder, 2, lambda model: model.add),
    "sub": Operation(Adder, 2, lambda model: model.sub, flag=1),
    "mul": Operation(Multiplier, 2, lambda model: model.mul),
    "fma": Operation(FusedMultiplyAdder, 3, lambda model: model.fma),
    "div": Operation(Divider, 2, lambda model: model.div),
    "sqrt": Operation(SquareRoot, 1, lambda model: model.sqrt),
}


def operations(fmt):
    """The correctly rounded operations, less logarithmic sums, which have tests of their own."""
    return list(OPERATIONS) if isinstance(fmt, LinearTakum) else ["mul", "div", "sqrt"]


def word(rng, width):
    """Zero, NaR and the ends of the range; numbers near one; few set bits; or any word."""
    half, choice = 1 << width - 1, rng.random()
    if choice < 0.04:
        return rng.choice((0, half, half >> 1, 3 * half >> 1)) + rng.choice((0, 0, 1, -1, 2)) & 2 * half - 1
    bits = random_runs(rng, width)
    if choice < 0.5 and width > 5:
        return bits >> 3 ^ rng.choice((0b001, 0b010, 0b101, 0b110)) << width - 3
    return bits


def directed(rng, fmt, name, count):
    """Independent operands (huge gaps, saturation), and related ones (cancellation, near ties)."""
    width, model, arity = fmt.width, fmt._model, OPERATIONS[name].arity
    mask = (1 << width) - 1
    # A pool, since drawing a word costs as much as checking it.
    pool = [word(rng, width) for _ in range(min(count, 200_000))]
    cases = list(zip(*(rng.choices(pool, k=count) for _ in range(arity)), strict=True))
    longer = type(fmt)(width + 1)._model
    for index in range(0, count, 3):
        a, b, *_ = (*cases[index], 0)
        nudge = rng.choice((0, 0, 1, -1, rng.getrandbits(rng.randrange(width))))
        tie = 2 * a + 1
        if name in ("add", "sub") and index % 2:
            cases[index] = (a, rng.choice((a, -a)) + nudge & mask)
        elif name in ("add", "sub") and isinstance(fmt, LinearTakum):
            cases[index] = (a, model.convert(longer, longer.sub(tie, 2 * a)) + nudge & mask)
        elif name == "fma":
            cases[index] = (a, b, nudge - model.mul(a, b) & mask)
        elif name == "mul":
            cases[index] = (model.convert(longer, longer.div(tie, 2 * b)), b)
        elif name == "div":
            cases[index] = (model.convert(longer, longer.mul(tie ^ index & 1, 2 * b)), b)
        elif name == "sqrt":
            cases[index] = (model.convert(longer, longer.mul(tie ^ index & 1, tie ^ index & 1)),)
    return cases


def assert_same(found, expected, cases, label):
    if found != expected:
        wrong = [
            (case, got, want) for case, got, want in zip(cases, found, expected, strict=True) if got != want
        ]
        raise AssertionError(f"{label}: {len(wrong)} wrong; the first (case, found, expected): {wrong[:3]}")
