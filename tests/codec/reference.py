"""What the model says that a codec's ports should carry, as plain bits."""

from amaranth_takum import LinearTakum


def pack(fmt, sign, barred, exponent_width, fraction_width, flags=0):
    """The unpacked form for a sign and a characteristic plus mantissa."""
    exponent, fraction = divmod(barred, 1 << fraction_width)
    if isinstance(fmt, LinearTakum):
        number = (exponent ^ -sign) % (1 << exponent_width) | fraction << exponent_width
    else:
        number = barred % (1 << exponent_width + fraction_width)
    return sign | number << 1 | flags << 1 + exponent_width + fraction_width


def decoded(fmt, word):
    """The decoder's `o`, with `precision` above it."""
    model = fmt._model
    flags = (word == 0) | (word == model.nar) << 1
    unpacked = pack(fmt, word // model.nar, model.barred(word), 9, model.fraction_width, flags)
    return unpacked | model.fields(word).precision << 12 + model.fraction_width


def encoded(fmt, sign, barred, fraction_width, flags=0):
    """The encoder's result. A linear input goes by its value, and not by its fields."""
    model = fmt._model
    if flags:
        return model.nar if flags & 2 else 0
    if isinstance(fmt, LinearTakum):
        characteristic, fraction = divmod(barred, 1 << fraction_width)
        significand = (1 - 3 * sign << fraction_width) + fraction
        return model.round_scaled(significand, (-1) ** sign * (characteristic + sign) - fraction_width)
    return model.round_logarithm(sign, (-1) ** sign * barred, fraction_width)
