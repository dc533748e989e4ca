"""The two shifters of floating-point arithmetic, in steps."""

from functools import partial

from amaranth.hdl import Cat, Mux, Value

from .._bits import jam, sign_extend, top_bits
from .._steps import Step, Wires
from ._frame import adder_delay


def clamp_distance(distance: Value, most: int) -> Value:
    """An unsigned distance in just enough bits to say `most`. Any longer one becomes all ones."""
    bits = most.bit_length()
    return distance[:bits] | distance[bits:].any().replicate(min(bits, len(distance)))


def aligning(name: str, most: int) -> list[Step]:
    """Shift a signed wire right by the wire `distance`. Its lowest bit is sticky."""

    def shift(w: Wires, bit: int) -> None:
        if bit < len(w.distance):
            value = w[name]
            shifted = jam(sign_extend(value, len(value) + (1 << bit)), len(value))
            w[name] = Mux(w.distance[bit], shifted.as_signed(), value)

    return [Step(partial(shift, bit=bit), 1) for bit in range(most.bit_length())]


def normalising(most: int) -> list[Step]:
    """From the signed wire `raw` to `sign`, `exponent` and `fraction`, with a left shift of up to `most`.

    The wire `top_exponent` is the exponent if no shift is needed. The wire `vanishes` tells of a zero.
    """
    bits = max(most.bit_length(), 1)

    def shift(w: Wires, bit: int) -> None:
        top = top_bits(w.raw, (1 << bit) + 1)
        w.redundant = top.all() | ~top.any()
        w.raw = Cat(Mux(w.redundant, w.raw.shift_left(1 << bit)[: len(w.raw) - 1], w.raw[:-1]), w.raw[-1])
        w.places = w.redundant if bit == bits - 1 else Cat(w.redundant, w.places)

    def finish(w: Wires) -> None:
        w.sign, w.fraction = w.raw[-1], w.raw[:-2]
        w.exponent = (w.top_exponent - w.places).as_signed()
        w.vanishes = ~w.raw[-2:].any()

    shifts = [Step(partial(shift, bit=bit), 1.75 + bit / 3) for bit in reversed(range(bits))]
    return [*shifts, Step(finish, adder_delay(10))]
