"""The claims about a decoder and an encoder."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import wiring

from ..._formats import TakumFormat
from ..._pipeline import Wire, cat, instantiate
from ...codec import Decoder, Encoder, Unpacked, pack, round_in_place
from ...model import Encoding, fraction_width
from .._amaranth_reader import Claim, declared_ports, loose_ports
from . import spec

_WIDEST_EXPONENT = 13  # of any core: that of a binary64 number


def decoder_claim(decoder: Any, fmt: TakumFormat, title: str = "the decoder is right") -> Claim:
    m = Module()
    m.submodules.decoder = decoder
    word = fmt(Value.cast(decoder.i))
    holds = spec.decodes(m, word.as_value().as_unsigned(), decoder.o, decoder.precision)
    claim = Claim(title, m, {"i": word}, holds, {"o": decoder.o, "precision": decoder.precision})
    return _with_other_inputs(claim, decoder)


def encoder_claim(
    encoder: Any, fmt: TakumFormat, fraction_width: int, title: str = "the encoder is right"
) -> Claim:
    m = Module()
    m.submodules.encoder = encoder
    word = fmt(Value.cast(encoder.o))
    holds = spec.encodes(m, encoder.i, fraction_width, word.as_value().as_unsigned())

    def expected(values: dict[str, Any]) -> dict[str, Any]:
        number = values["i"]
        if number.is_nar or number.is_zero:
            return {"expected": fmt.nar if number.is_nar else fmt.const(0)}
        if hasattr(number, "barred_log"):
            barred = number.barred_log
        else:
            barred = (
                (~number.exponent if number.sign else number.exponent) << fraction_width
            ) + number.fraction
        rounded = Encoding(fmt.width).round_barred(number.sign, barred, fraction_width)
        return {"expected": fmt.from_bits(rounded)}

    return _with_other_inputs(Claim(title, m, {"i": encoder.i}, holds, {"o": word}, expected), encoder)


def _with_other_inputs(claim: Claim, component: Any) -> Claim:
    """A claim has to hold whatever is on the ports that it does not mention."""
    mentioned = list(claim.ports)
    claim.inputs |= declared_ports(component, wiring.In, but=mentioned)
    claim.loose |= loose_ports(component, but=mentioned)
    return claim


def codec_claims(fmt: TakumFormat, architecture: str) -> dict[str, Claim]:
    """Everything that is claimed of our codec at its default widths, by a short name."""
    subject = f"the {architecture} {fmt}"

    def decode(m: Module, word: Any) -> Any:
        m.submodules += (decoder := Decoder(fmt, architecture=architecture))
        m.d.comb += decoder.i.eq(word)
        return decoder.o

    def round_trip() -> Claim:
        m, word = Module(), Signal(fmt)
        m.submodules += (encoder := Encoder(fmt, architecture=architecture))
        m.d.comb += encoder.i.eq(decode(m, word))
        return Claim(
            f"{subject} encoder undoes the decoder", m, {"i": word}, encoder.o == word, {"o": encoder.o}
        )

    def order() -> Claim:
        m, a, b = Module(), Signal(fmt), Signal(fmt)
        holds = (a < b) == spec.is_less(decode(m, a), decode(m, b))
        return Claim(f"{subject} decoder keeps order", m, {"a": a, "b": b}, holds)

    def negation() -> Claim:
        m, word = Module(), Signal(fmt)
        holds = spec.is_negation(decode(m, word), decode(m, -word))
        return Claim(f"{subject} decoder negates a negated word", m, {"i": word}, holds)

    encoder = Encoder(fmt, architecture=architecture)
    return {
        "decoder": decoder_claim(Decoder(fmt, architecture=architecture), fmt, f"{subject} decoder is right"),
        "encoder": encoder_claim(encoder, fmt, encoder.fraction_width, f"{subject} encoder is right"),
        "round trip": round_trip(),
        "order": order(),
        "negation": negation(),
    }


def in_place_claim(fmt: TakumFormat) -> Claim:
    """All bits are compared, even for zero and NaR, since the cores rely on the decoder's bits there."""
    m, point = Module(), fraction_width(fmt.width) + 3
    m.submodules.encoder = encoder = Encoder(fmt, exponent_width=_WIDEST_EXPONENT, fraction_width=point)
    m.submodules.decoder = decoder = Decoder(fmt)
    m.d.comb += decoder.i.eq(encoder.o)

    def rounded(sign: Wire, is_zero: Wire, is_nar: Wire, **size: Wire) -> Wire:
        if "barred_log" in size:
            exact = Unpacked.from_barred(sign, size["barred_log"], point, is_zero, is_nar)
        else:
            exact = Unpacked(sign, size["exponent"], size["fraction"], is_zero, is_nar)
        number = round_in_place(exact, fmt)
        return cat(number.packed(fmt), pack(number, fmt))

    found, word = Signal.like(decoder.o), Signal(fmt)
    fields = {name: encoder.i[name] for name in encoder.i.shape().members}
    m.d.comb += Cat(found, word).eq(instantiate(m, rounded, **fields))
    title = f"rounding {fmt} in place is encoding and then decoding, and packing then gives the word"
    shown = {"o": found, "expected": decoder.o, "packed": word, "encoded": encoder.o}
    return Claim(title, m, {"i": encoder.i}, (found == decoder.o) & (word == encoder.o), shown)
