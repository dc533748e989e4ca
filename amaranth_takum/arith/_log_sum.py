"""Addition of logarithmic takums. docs/derivations.md has the reasoning."""

from functools import partial

from amaranth.hdl import Cat, Mux

from .._bits import invert_if, negate_if
from .._steps import Step, Wires
from ._frame import adder_delay, drive_barred
from ._gaussian import gaussian_table


def adder_steps(width: int) -> list[Step]:
    table = gaussian_table(width)
    point, length = table.point, table.length
    octave_bits = (length - 1).bit_length()

    def unbar(w: Wires) -> None:
        for name in "ab":
            number = w[name]
            w[f"{name}_log"] = negate_if(number.sign, number.barred_log).as_signed()

    def compare(w: Wires) -> None:
        w.ahead, w.behind = w.a_log - w.b_log, w.b_log - w.a_log

    def order(w: Wires) -> None:
        # Zero decodes to the lowest logarithm.
        swapped, b_sign = w.ahead[-1], w.b.sign ^ w.subtract
        w.larger, w.sign = Mux(swapped, w.b_log, w.a_log), Mux(swapped, b_sign, w.a.sign)
        w.difference = Mux(swapped, w.behind, w.ahead)[:-1]
        w.subtracts = w.a.sign ^ b_sign
        w.negligible = w.difference[length:].any() | w.a.is_zero | w.b.is_zero
        w.is_zero = w.a.is_zero & w.b.is_zero | w.subtracts & (w.difference == 0)
        w.is_nar = w.a.is_nar | w.b.is_nar
        w.difference = w.difference[:length]
        # A sum stops at its last octave, as if a one stood there.
        w.smooth = ~w.subtracts & ~w.difference[length - table.sum_octaves :].any()
        w.probe = w.difference | w.smooth.shift_left(length - table.sum_octaves)

    def find_octave(w: Wires, bit: int) -> None:
        w.empty = ~w.probe[-(1 << bit) :].any()
        w.probe = Mux(w.empty, w.probe.shift_left(1 << bit)[:length], w.probe)
        w.octave = w.empty if bit == octave_bits - 1 else Cat(w.empty, w.octave)

    def address(w: Wires) -> None:
        row = Mux(w.subtracts, Mux(w.is_zero | w.negligible, 0, w.octave), w.octave + w.smooth + length)
        w.x, w.segment = w.probe[: table.x_width], Cat(w.probe[table.x_width : -1], row)

    def add(w: Wires) -> None:
        gaussian = w.approximation.shift_right(table.polynomials.point - point - 1)
        total = (w.larger.shift_left(1) + Mux(w.negligible, 0, gaussian))[: point + 11]
        # The true sum is irrational, so its sticky bit is set. That makes negation a complement.
        drive_barred(w, Cat(1, invert_if(w.sign, total)), point + 2)

    return [
        Step(unbar, 1 + adder_delay(point + 9)),
        Step(compare, adder_delay(point + 10)),
        Step(order, 4),
        *(Step(partial(find_octave, bit=bit), 1.5 + bit / 3) for bit in reversed(range(octave_bits))),
        Step(address, 2),
        *table.polynomials.steps(),
        Step(add, 2 + adder_delay(point + 11)),
    ]
