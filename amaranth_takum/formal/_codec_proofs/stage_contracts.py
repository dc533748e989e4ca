"""A contract for each of the paper's stages."""

from collections.abc import Callable
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring

from ... import codec
from .._amaranth_reader import Claim, declared_ports
from .spec import Fixed, aligned, read_word, rounds


def _regime(m: Module, s: Any) -> Value:
    regime, _ = read_word(m, Cat(s.regime_bits, s.direction_bit, 0))
    return (s.regime == regime) & (s.antiregime == 7 - regime)


def _raw_characteristic(m: Module, s: Any) -> Value:
    regime_bits = Mux(s.direction_bit, 7 - s.antiregime, s.antiregime)[:3]
    _, barred = read_word(m, Cat(s.characteristic_raw_bits, regime_bits, s.direction_bit, 0))
    return barred.bits.shift_right(barred.point)


def _characteristic(m: Module, s: Any) -> Value:
    return s.characteristic_or_exponent == _raw_characteristic(m, s)


def _exponent(m: Module, s: Any) -> Value:
    c = _raw_characteristic(m, s)
    return s.characteristic_or_exponent == Mux(s.sign_bit, -(c + 1), c)


def _special_cases(m: Module, s: Any) -> Value:
    return (s.is_zero == (s.takum == 0)) & (s.is_nar == (s.takum == 2 ** (len(s.takum) - 1)))


def _number(s: Any, characteristic: Value) -> Fixed:
    return Fixed(Cat(s.mantissa_bits, characteristic).as_signed(), len(s.mantissa_bits))


def _saturation(m: Module, s: Any, width: int) -> Value:
    ends = [read_word(m, Const(word, width))[1] for word in (1, 2 ** (width - 1) - 1)]
    x, first, last = aligned(_number(s, s.characteristic), *ends)
    outside = (s.characteristic < -255) | (s.characteristic > 254)
    return (
        (s.round_down_underflows == (x < first))
        & (s.round_up_overflows == (x >= last))
        & (s.out_of_range == outside)
    )


def _precursor(m: Module, s: Any) -> Value:
    c = s.characteristic
    applies = (c >= -255) & (c <= 254) & (s.direction_bit == (c >= 0))
    return ~applies | (s.characteristic_precursor == Mux(c >= 0, c + 1, -c))


def _leading_one(m: Module, s: Any) -> Value:
    return (s.characteristic_precursor == 0) | (s.characteristic_precursor >> s.regime == 1)


def _extended_takum(m: Module, s: Any) -> Value:
    precursor = s.characteristic_precursor
    _, barred = read_word(m, s.extended_takum)
    found, expected = aligned(barred, _number(s, Mux(s.direction_bit, precursor - 1, -precursor)))
    return (precursor >> s.regime != 1) | (found == expected) & (s.extended_takum[-1] == s.sign_bit)


def _rounder(m: Module, s: Any) -> Value:
    width = len(s.takum_rounded)
    kept = s.extended_takum[-width:-1]
    applies = (s.round_down_underflows == (kept == 0)) & (
        s.round_up_overflows == (kept == 2 ** (width - 1) - 1)
    )
    right = rounds(m, read_word(m, s.extended_takum)[1], s.takum_rounded[:-1])
    return ~applies | right & (s.takum_rounded[-1] == s.extended_takum[-1])


def _output(m: Module, s: Any) -> Value:
    half = 2 ** (len(s.takum) - 1)
    saturated = s.sign_bit * half + Mux(s.direction_bit, half - 1, 1)
    return s.takum == Mux(s.is_nar, half, Mux(s.is_zero, 0, Mux(s.out_of_range, saturated, s.takum_rounded)))


def stage_claims(width: int) -> list[Claim]:
    contracts: list[tuple[wiring.Component, Callable[[Module, Any], Value]]] = [
        (codec.RegimeDeterminator(), _regime),
        (codec.CharacteristicDeterminator(), _characteristic),
        (codec.CharacteristicDeterminator(output_exponent=True), _exponent),
        (codec.SpecialCaseDetector(width), _special_cases),
        (codec.SaturationPredictor(width), lambda m, s: _saturation(m, s, width)),
        (codec.PrecursorDeterminator(), _precursor),
        (codec.LeadingOneDetector(), _leading_one),
        (codec.ExtendedTakumGenerator(width), _extended_takum),
        (codec.Rounder(width), _rounder),
        (codec.OutputDriver(width), _output),
    ]
    claims = []
    for stage, contract in contracts:
        m = Module()
        m.submodules.stage = stage
        title = f"{type(stage).__name__} meets its contract at {width} bits"
        claims.append(Claim(title, m, declared_ports(stage, wiring.In), contract(m, stage)))
    return claims
