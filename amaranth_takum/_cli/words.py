"""`encode` and `decode`: between numbers and words, in software."""

import argparse
import re
from collections.abc import Callable

from .._formats import LinearTakum, TakumConst, TakumFormat
from .._support.checks import brief
from .._support.tables import table_text
from ..model import MAX_CHARACTERISTIC, to_decimal, to_rational
from .items import add_item_arguments, for_each_item, settle_options
from .listing import load_memory
from .parser import deliver
from .shortcuts import Shortcuts

_VERILOG = re.compile(r"([0-9]{1,9})?\s*'s?([hbod])\s*([0-9a-f][0-9a-f_]*)")
_BARE = re.compile(r"_*[0-9a-fA-F][0-9a-fA-F_]*")
_WITH_UNKNOWN_DIGITS = re.compile(r"(?!0x)[0-9a-fxz_]+", re.IGNORECASE)


def add_commands(add: Callable[..., argparse.ArgumentParser]) -> None:
    parser = add("encode", help="round numbers to words", description="round numbers to words")
    words = "print only the words, in bare hexadecimal, as $readmemh takes them"
    add_item_arguments(parser, "NUMBER", "such as 1.5, -1e-3, 1/3, 0x1.8p1 or NaR", words)
    parser.set_defaults(command=encode)

    summary = "show the value and the fields of words"
    parser = add("decode", help=summary, description=summary)
    words = "read bare hexadecimal words, and print only their values"
    add_item_arguments(parser, "WORD", "such as 0x4400, 16'h4400, 0b0100_0000 or 17408", words)
    parser.set_defaults(command=decode)


def encode(arguments: argparse.Namespace) -> None:
    fmt = settle_options(arguments)
    quick, digits = Shortcuts(fmt), f"0{-(-fmt.width // 4)}x"

    def word_of(text: str) -> int:
        word = quick.word(text)
        if word is None and "," in text:
            raise ValueError(f"{brief(text)} is ambiguous; write one number, with a point and no commas")
        return fmt.const(text).as_bits() if word is None else word

    def row(text: str) -> tuple[str, ...]:
        word = word_of(text)
        error = quick.relative_error(word, text) or _relative_error(TakumConst(fmt, word), text)
        return text, f"0x{word:{digits}}", quick.value(word), error

    if arguments.words:
        text = "".join(for_each_item(arguments, lambda text: f"{word_of(text):{digits}}\n"))
    else:
        text = table_text(["number", "word", "value", "relative error"], for_each_item(arguments, row))
    deliver(text, arguments.output)


def _relative_error(takum: TakumConst, text: str) -> str:
    fmt, exact = takum.shape(), to_rational(text)
    if exact is None:
        return "-"
    if exact == 0:
        return "0"
    if not 2.0 ** (-MAX_CHARACTERISTIC - 2) < abs(exact) < 2.0 ** (MAX_CHARACTERISTIC + 2):
        return "saturated"
    error = fmt._model.round_value(takum.as_bits(), lambda value: to_decimal(value / exact - 1, 3))
    size = abs(takum)
    low, high = fmt._model.bounds(size.as_bits(), fmt.width + 64)
    beyond = (size == fmt.max_positive and abs(exact) > high) or (
        size == fmt.min_positive and abs(exact) < low
    )
    return (f"{error:+.2e}" if error else "0") + (" saturated" if beyond else "")


def decode(arguments: argparse.Namespace) -> None:
    fmt = settle_options(arguments)
    quick = Shortcuts(fmt)
    if arguments.words:
        values = for_each_item(
            arguments, lambda text: quick.value(_read_word(fmt, text, bare=True)), load_memory
        )
        deliver("\n".join(values) + "\n", arguments.output)
    else:
        layouts = for_each_item(
            arguments, lambda text: _lay_out(fmt, _read_word(fmt, text, bare=False), quick)
        )
        deliver("\n\n".join(layouts) + "\n", arguments.output)


def _read_word(fmt: TakumFormat, text: str, *, bare: bool) -> int:
    try:
        word, size = _read_integer(text, bare)
    except ValueError:
        if bare and _WITH_UNKNOWN_DIGITS.fullmatch(text) and text.strip("_"):
            raise ValueError(f"The word {brief(text)} has x or z for a digit, and so no value") from None
        forms = "4400 or 16'h4400" if bare else "0x4400, 16'h4400, 0b0100_0000 or 17408, or pass --words"
        raise ValueError(f"Cannot read {brief(text)} as a word; write it like {forms}") from None
    half = fmt._model.nar
    if not -half <= word < 2 * half or size not in (None, fmt.width):
        raise ValueError(f"The word {text} does not fit {fmt}, which has {fmt.width} bits")
    return word % (2 * half)


def _read_integer(text: str, bare: bool) -> tuple[int, int | None]:
    """Return the integer, and its width if the text gives one."""
    if bare and _BARE.fullmatch(text):
        return int(text.replace("_", ""), 16), None
    plain = text.lower().replace("\N{MINUS SIGN}", "-").replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    if match := _VERILOG.fullmatch(plain):
        base = {"h": 16, "b": 2, "o": 8, "d": 10}[match[2]]
        return int(match[3].replace("_", ""), base), int(match[1]) if match[1] else None
    if bare and not plain.startswith("0x"):
        raise ValueError(text)
    return int(plain, 0), None


def _lay_out(fmt: TakumFormat, word: int, quick: Shortcuts) -> str:
    title = f"{fmt} {TakumConst(fmt, word)._hex()} = {quick.value(word)}"
    if fmt._model.is_special(word):
        return title
    sign, direction, regime, characteristic, precision, mantissa = fmt._model.fields(word)
    bits = f"{word:0{fmt.width}b}".ljust(5 + regime, ".")  # A dot is a ghost bit.
    part = f"{mantissa}/{1 << precision}" if precision else "0"
    if isinstance(fmt, LinearTakum):
        last, formula = (
            "fraction",
            f"({1 - 3 * sign} + {part}) * 2^{~characteristic if sign else characteristic}",
        )
    else:
        last, formula = "mantissa", f"{'-' * sign}sqrt(e)^{'-' * sign}({characteristic} + {part})"
    rows = [
        ("sign", bits[0], f"S = {sign}"),
        ("direction", bits[1], f"D = {direction}"),
        ("regime", bits[2:5], f"r = {regime}"),
        ("characteristic", bits[5 : 5 + regime], f"c = {characteristic}"),
        (last, bits[5 + regime :], f"{last[0]} = {part}"),
    ]
    column = max(len(field) for _, field, _ in rows)
    lines = [f"  {name:16}{field or '-':{column}}  {meaning}" for name, field, meaning in rows]
    return "\n".join([title, *lines, f"  {'value':16}{formula}"])
