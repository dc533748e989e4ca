"""Product, quotient and root of logarithmic takums, which are sums and a shift of barred logarithms."""

from .._bits import invert_if
from .._steps import Step, Wires
from ._frame import adder_delay, drive_barred


def product_steps(point: int, divide: bool = False) -> list[Step]:
    def add(w: Wires) -> None:
        # A barred logarithm is the logarithm times its own sign, so each meets the other's sign.
        a, b = w.a, w.b
        negates_a, negates_b = b.sign, ~a.sign if divide else a.sign
        left, right = (
            invert_if(negates_a, a.barred_log).as_signed(),
            invert_if(negates_b, b.barred_log).as_signed(),
        )
        drive_barred(w, (left + right + negates_a + negates_b)[: point + 10], point)
        w.sign = a.sign ^ b.sign
        w.is_zero = a.is_zero if divide else a.is_zero | b.is_zero
        w.is_nar = a.is_nar | b.is_nar | b.is_zero if divide else a.is_nar | b.is_nar

    return [Step(add, 2 + adder_delay(point + 10))]


def root_steps(point: int) -> list[Step]:
    def halve(w: Wires) -> None:
        drive_barred(w, w.a.barred_log, point + 1)
        w.sign, w.is_zero, w.is_nar = 0, w.a.is_zero, w.a.sign

    return [Step(halve, 0)]
