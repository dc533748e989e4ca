"""The paper's postencoder (its Figure 2) and its six stages."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .._support.checks import check_exponent_width, check_fraction_width, check_width
from ..model import FULL_WIDTH, MAX_CHARACTERISTIC, MIN_CHARACTERISTIC, Encoding, fraction_width
from ._wiring import add_stage, invert_if, pad_right, wire


def _mantissa_width(width: int, given: int | None) -> int:
    return fraction_width(width) if given is None else check_fraction_width("mantissa_width", given)


def _extended_width(width: int, mantissa_width: int | None) -> int:
    """Room for every mantissa bit behind the longest characteristic."""
    return FULL_WIDTH + max(_mantissa_width(width, mantissa_width), fraction_width(width))


def _number_ports(
    width: int, characteristic_width: int, mantissa_width: int | None
) -> dict[str, wiring.Member]:
    return {
        "characteristic": In(signed(check_exponent_width("characteristic_width", characteristic_width))),
        "mantissa_bits": In(_mantissa_width(width, mantissa_width)),
    }


class SaturationPredictor(wiring.Component):
    """Stage E1 of the postencoder, which predicts whether rounding would give zero or NaR.

    It works on the input alone, so it does not wait for the word to be assembled.

    Parameters
    ----------
    width : int
        The number of bits in a word.
    characteristic_width : int
        The width of the signed input `characteristic`.
    mantissa_width : int
        The number of mantissa bits before rounding, by default `max(width - 5, 0)`.

    Members
    -------
    characteristic : In(signed(characteristic_width))
        The characteristic of the number.
    mantissa_bits : In(mantissa_width)
        The mantissa, aligned to the left.
    round_down_underflows : Out(1)
        High if the input lies below the first word of its sign.
    round_up_overflows : Out(1)
        High if the input lies at or above the last word of its sign.
    out_of_range : Out(1)
        High if the characteristic lies outside -255 to 254. The rounded word then has no meaning.
    """

    characteristic: Signal
    mantissa_bits: Signal
    round_down_underflows: Signal
    round_up_overflows: Signal
    out_of_range: Signal

    def __init__(
        self, width: int, *, characteristic_width: int = 9, mantissa_width: int | None = None
    ) -> None:
        self._width = check_width(width)
        outputs = {"round_down_underflows": Out(1), "round_up_overflows": Out(1), "out_of_range": Out(1)}
        super().__init__(_number_ports(self._width, characteristic_width, mantissa_width) | outputs)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        c = self.characteristic
        below, above = c < MIN_CHARACTERISTIC, c > MAX_CHARACTERISTIC
        if self._width < FULL_WIDTH:  # Table 2
            words = Encoding(self._width)
            underflows = c < words.fields(1).characteristic
            overflows = c >= words.fields(words.nar - 1).characteristic
        else:
            # The paper looks at the rounding bit too, and so lets a tie round to zero or NaR.
            padded = pad_right(self.mantissa_bits, self._width - FULL_WIDTH)
            kept = padded[len(padded) - (self._width - FULL_WIDTH) :]
            underflows = below | (c == MIN_CHARACTERISTIC) & ~kept.any()
            overflows = above | (c == MAX_CHARACTERISTIC) & kept.all()
        m.d.comb += [
            self.round_down_underflows.eq(underflows),
            self.round_up_overflows.eq(overflows),
            self.out_of_range.eq(below | above),
        ]
        return m


class PrecursorDeterminator(wiring.Component):
    """Stage E2 of the postencoder, which finds the precursor of the paper's Proposition 2.

    Members
    -------
    direction_bit : In(1)
        High if the characteristic is not negative.
    characteristic : In(signed(9))
        The characteristic of the number.
    characteristic_precursor : Out(8)
        A one, followed by the r characteristic bits. Those bits are complemented when the direction bit is
        clear.
    """

    direction_bit: Signal
    characteristic: Signal
    characteristic_precursor: Signal

    def __init__(self) -> None:
        super().__init__(
            {"direction_bit": In(1), "characteristic": In(signed(9)), "characteristic_precursor": Out(8)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += self.characteristic_precursor.eq(
            invert_if(~self.direction_bit, self.characteristic[:8]) + 1
        )
        return m


class LeadingOneDetector(wiring.Component):
    """The postencoder's 8-bit leading-one detector (LOD8), which finds the regime.

    Members
    -------
    characteristic_precursor : In(8)
        The precursor, from `PrecursorDeterminator`.
    regime : Out(3)
        The position of the precursor's highest set bit.
    """

    characteristic_precursor: Signal
    regime: Signal

    def __init__(self) -> None:
        super().__init__({"characteristic_precursor": In(8), "regime": Out(3)})

    def elaborate(self, platform: object) -> Module:
        def place(nibble: Value) -> Value:
            return Cat(nibble[3] | ~nibble[2] & nibble[1], nibble[3] | nibble[2])

        m = Module()
        low, high = self.characteristic_precursor[:4], self.characteristic_precursor[4:]
        m.d.comb += self.regime.eq(Mux(high.any(), Cat(place(high), 1), place(low)))
        return m


class ExtendedTakumGenerator(wiring.Component):
    """Stage E3 of the postencoder, which assembles a takum that is long enough to need no rounding.

    Parameters
    ----------
    width : int
        The number of bits in a word.
    mantissa_width : int
        The number of mantissa bits before rounding, by default `max(width - 5, 0)`.

    Members
    -------
    sign_bit : In(1)
        The sign of the number.
    direction_bit : In(1)
        High if the characteristic is not negative.
    regime : In(3)
        The regime, from `LeadingOneDetector`.
    characteristic_precursor : In(8)
        The precursor, from `PrecursorDeterminator`.
    mantissa_bits : In(mantissa_width)
        The mantissa, aligned to the left.
    extended_takum : Out(12 + max(mantissa_width, width - 5))
        The word before rounding, which holds every mantissa bit.
    """

    sign_bit: Signal
    direction_bit: Signal
    regime: Signal
    characteristic_precursor: Signal
    mantissa_bits: Signal
    extended_takum: Signal

    def __init__(self, width: int, *, mantissa_width: int | None = None) -> None:
        width = check_width(width)
        super().__init__(
            {
                "sign_bit": In(1),
                "direction_bit": In(1),
                "regime": In(3),
                "characteristic_precursor": In(8),
                "mantissa_bits": In(_mantissa_width(width, mantissa_width)),
                "extended_takum": Out(_extended_width(width, mantissa_width)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tail_width = len(self.extended_takum) - 5
        regime_bits = wire(m, invert_if(~self.direction_bit, self.regime))
        characteristic_bits = wire(m, invert_if(~self.direction_bit, self.characteristic_precursor[:7]))
        unshifted = Cat(pad_right(self.mantissa_bits, tail_width), characteristic_bits)
        tail = wire(m, (unshifted >> self.regime)[:tail_width])
        m.d.comb += self.extended_takum.eq(Cat(tail, regime_bits, self.direction_bit, self.sign_bit))
        return m


class Rounder(wiring.Component):
    """Stage E4 of the postencoder, which rounds the extended takum to `width` bits.

    It rounds to nearest with ties to even, but never to zero or NaR.

    Parameters
    ----------
    width : int
        The number of bits in a word.
    mantissa_width : int
        The number of mantissa bits before rounding, by default `max(width - 5, 0)`.

    Members
    -------
    extended_takum : In(12 + max(mantissa_width, width - 5))
        The word before rounding, from `ExtendedTakumGenerator`.
    round_down_underflows : In(1)
        Forces rounding up. It comes from `SaturationPredictor`.
    round_up_overflows : In(1)
        Forces rounding down. It comes from `SaturationPredictor`.
    takum_rounded : Out(width)
        The rounded word.
    """

    extended_takum: Signal
    round_down_underflows: Signal
    round_up_overflows: Signal
    takum_rounded: Signal

    def __init__(self, width: int, *, mantissa_width: int | None = None) -> None:
        width = check_width(width)
        super().__init__(
            {
                "extended_takum": In(_extended_width(width, mantissa_width)),
                "round_down_underflows": In(1),
                "round_up_overflows": In(1),
                "takum_rounded": Out(width),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width = len(self.takum_rounded)
        dropped = self.extended_takum[:-width]
        takum_rounded_down = wire(m, self.extended_takum[-width:])
        takum_rounded_up = wire(m, (takum_rounded_down + 1)[:width])
        nearer_up = wire(m, dropped[-1] & (dropped[:-1].any() | takum_rounded_down[0]))
        round_up = wire(m, self.round_down_underflows | ~self.round_up_overflows & nearer_up)
        m.d.comb += self.takum_rounded.eq(Mux(round_up, takum_rounded_up, takum_rounded_down))
        return m


class OutputDriver(wiring.Component):
    """Stage E5 of the postencoder, which replaces the rounded word in the special cases.

    Parameters
    ----------
    width : int
        The number of bits in a word.

    Members
    -------
    takum_rounded : In(width)
        The rounded word, from `Rounder`.
    sign_bit : In(1)
        The sign of the number.
    direction_bit : In(1)
        High if the characteristic is not negative.
    out_of_range : In(1)
        Selects the last word of this sign if the direction bit is set, and the first word otherwise.
    is_zero : In(1)
        Selects zero. It overrides `out_of_range`.
    is_nar : In(1)
        Selects NaR. It overrides every other input.
    takum : Out(width)
        The final word.
    """

    takum_rounded: Signal
    sign_bit: Signal
    direction_bit: Signal
    out_of_range: Signal
    is_zero: Signal
    is_nar: Signal
    takum: Signal

    def __init__(self, width: int) -> None:
        width = check_width(width)
        flags = {name: In(1) for name in ("sign_bit", "direction_bit", "out_of_range", "is_zero", "is_nar")}
        super().__init__({"takum_rounded": In(width), **flags, "takum": Out(width)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width = len(self.takum)
        special = Cat(Const(0, width - 1), self.is_nar)
        saturated = Cat(1, self.direction_bit.replicate(width - 2), self.sign_bit)
        real = Mux(self.out_of_range, saturated, self.takum_rounded)
        m.d.comb += self.takum.eq(Mux(self.is_zero | self.is_nar, special, real))
        return m


class Postencoder(wiring.Component):
    """The paper's postencoder, which rounds a sign, a characteristic and a mantissa to a word.

    Parameters
    ----------
    width : int
        The number of bits in a word.
    characteristic_width : int
        The width of the signed input `characteristic`.
    mantissa_width : int
        The number of mantissa bits before rounding, by default `max(width - 5, 0)`.

    Members
    -------
    sign_bit : In(1)
        The sign of the number.
    characteristic : In(signed(characteristic_width))
        The characteristic. This is not the linear exponent: to encode an exponent, complement its bits when
        the sign is set.
    mantissa_bits : In(mantissa_width)
        The mantissa, aligned to the left.
    is_zero : In(1)
        Selects zero, whatever the number is.
    is_nar : In(1)
        Selects NaR. It overrides every other input.
    takum : Out(width)
        The rounded word.
    """

    sign_bit: Signal
    characteristic: Signal
    mantissa_bits: Signal
    is_zero: Signal
    is_nar: Signal
    takum: Signal

    def __init__(
        self, width: int, *, characteristic_width: int = 9, mantissa_width: int | None = None
    ) -> None:
        width = check_width(width)
        number = _number_ports(width, characteristic_width, mantissa_width)
        super().__init__(
            {"sign_bit": In(1), **number, "is_zero": In(1), "is_nar": In(1), "takum": Out(width)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width, mantissa_width = len(self.takum), len(self.mantissa_bits)
        sign_bit, characteristic, mantissa_bits = self.sign_bit, self.characteristic, self.mantissa_bits
        direction_bit = wire(m, ~characteristic[-1])

        e1 = add_stage(
            m,
            SaturationPredictor(
                width, characteristic_width=len(characteristic), mantissa_width=mantissa_width
            ),
            characteristic=characteristic,
            mantissa_bits=mantissa_bits,
        )
        e2 = add_stage(m, PrecursorDeterminator(), direction_bit=direction_bit, characteristic=characteristic)
        lod8 = add_stage(m, LeadingOneDetector(), characteristic_precursor=e2.characteristic_precursor)
        e3 = add_stage(
            m,
            ExtendedTakumGenerator(width, mantissa_width=mantissa_width),
            sign_bit=sign_bit,
            direction_bit=direction_bit,
            regime=lod8.regime,
            characteristic_precursor=e2.characteristic_precursor,
            mantissa_bits=mantissa_bits,
        )
        e4 = add_stage(
            m,
            Rounder(width, mantissa_width=mantissa_width),
            extended_takum=e3.extended_takum,
            round_down_underflows=e1.round_down_underflows,
            round_up_overflows=e1.round_up_overflows,
        )
        e5 = add_stage(
            m,
            OutputDriver(width),
            takum_rounded=e4.takum_rounded,
            sign_bit=sign_bit,
            direction_bit=direction_bit,
            out_of_range=e1.out_of_range,
            is_zero=self.is_zero,
            is_nar=self.is_nar,
        )
        m.d.comb += self.takum.eq(e5.takum)
        return m
