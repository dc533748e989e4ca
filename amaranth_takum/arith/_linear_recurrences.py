"""Division and square root of linear takums, a bit at a time. docs/derivations.md has the reasoning."""

from amaranth.hdl import Cat, Const, Mux

from .._bits import invert_if, sign_extend
from .._steps import Step, Wires
from ._frame import adder_delay, significand
from ._shifters import normalising


def _repeat(step: Step, times: int, iterative: bool, state: tuple[str, ...]) -> list[Step]:
    return [step._replace(cycles=times, state=state)] if iterative else [step] * times


def quotient_steps(point: int, iterative: bool) -> list[Step]:
    """Non-restoring division, which takes operands of either sign as they are."""
    count = point + 4
    length = point + 3  # The remainder has one more fraction bit, since it starts as half the dividend.

    def start(w: Wires) -> None:
        w.remainder = sign_extend(significand(w.a), length)
        w.divisor = significand(w.b).shift_left(1)
        w.digits = Const(0, count if iterative else 0)
        w.top_exponent = w.a.exponent - w.b.exponent
        w.is_zero, w.is_nar = w.a.is_zero, w.a.is_nar | w.b.is_nar | w.b.is_zero

    def towards_zero(w: Wires, remainder_shift: int) -> None:
        w.subtracts = w.remainder[-1] == w.divisor[-1]
        total = w.remainder.shift_left(remainder_shift) + invert_if(w.subtracts, w.divisor) + w.subtracts
        w.remainder = total[:length].as_signed()

    def digit(w: Wires) -> None:
        towards_zero(w, 1)
        w.digits = Cat(w.subtracts, w.digits)[:count]

    def test_exactness(w: Wires) -> None:
        # A remainder that once was zero has been minus the divisor's size ever since.
        towards_zero(w, 0)
        w.exact = w.remainder == 0

    def gather(w: Wires) -> None:
        # Digits of +1 and -1 sum to an odd number, whose last bit serves as the sticky bit.
        odd = Cat(1, w.digits[:-1], ~w.digits[-1])
        w.raw = (odd + Cat(w.exact, (w.exact & ~w.divisor[-1]).replicate(count)))[: count + 1]

    return [
        Step(start, adder_delay(10)),
        *_repeat(Step(digit, 1.5 + adder_delay(length)), count, iterative, ("remainder", "digits")),
        Step(test_exactness, 3.5 + adder_delay(length)),
        Step(gather, adder_delay(count)),
        *normalising(2),
    ]


def root_steps(point: int, iterative: bool) -> list[Step]:
    """Restoring square root, of the significand doubled if the exponent is odd."""
    count = point + 2

    def start(w: Wires) -> None:
        whole = Cat(w.a.fraction, 1)
        w.radicand = Mux(w.a.exponent[0], whole.shift_left(1), whole)
        # Unrolled, the root and the remainder grow by a bit each step.
        w.root = Const(0, count if iterative else 0)
        w.remainder = Const(0, len(w.root) + 1)
        w.sign, w.exponent = 0, w.a.exponent.shift_right(1)
        w.is_zero, w.is_nar = w.a.is_zero, w.a.sign

    def digit(w: Wires) -> None:
        w.widened = Cat(w.radicand[-2:], w.remainder)
        w.trial = w.widened - Cat(1, 0, w.root)
        fits = ~w.trial[-1]
        w.root = Cat(fits, w.root)[:count]
        w.remainder = Mux(fits, w.trial[:-1], w.widened)[: len(w.root) + 1]
        w.radicand = w.radicand.shift_left(2)[:count]

    def gather(w: Wires) -> None:
        w.fraction = Cat(w.remainder.any(), w.root[:-1])

    return [
        Step(start, 1),
        *_repeat(Step(digit, 1 + adder_delay(count)), count, iterative, ("radicand", "root", "remainder")),
        Step(gather, 2),
    ]
