"""The units that the command line and the benchmarks know by name."""

import functools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, cast

from amaranth.hdl import Shape
from amaranth.lib import wiring

from .. import arith, fixed, ieee
from .._compiler.frontend import parse
from .._compiler.ports import Port, name_of
from .._compiler.program import Limits, limits_for
from .._cores import Format
from .._formats import TakumFormat
from .._support.checks import brief, check_int
from ..codec import Decoder, Encoder
from ..model import OPERATORS
from ..soc import Cfu, FormulaPeripheral, Peripheral
from ._axi_stream import AxiStream

_PIPELINE = ("stages", "mhz", "device", "tag_width")
_AXI = ("axi_stream", "sign_extend")
_STREAMED = (*_PIPELINE, *_AXI)
_FORMULA = ("formula", "ports", "state", "parameters")
_MAX_TAG_WIDTH = 4096
_TRUTHS: Mapping[str, str | bool] = {"true": True, "false": False}


class Unit(NamedTuple):
    build: Callable[..., wiring.Component]
    options: tuple[str, ...]


def _keyword(option: str) -> str:
    """The constructor's name for an option."""
    return "tag" if option == "tag_width" else option


def _codec(kind: Callable[..., wiring.Component]) -> Callable[..., wiring.Component]:
    def build(fmt: TakumFormat, **options: Any) -> wiring.Component:
        pipeline = {key: options.pop(key) for key in map(_keyword, _PIPELINE) if key in options}
        if list(pipeline) == ["device"]:
            raise ValueError("A codec takes --device only on streams; add --stages, --mhz or --tag-width")
        return arith.Pipelined(kind(fmt, **options), **pipeline) if pipeline else kind(fmt, **options)

    return build


def _dot_product(fmt: TakumFormat, result: str | None = None, **options: Any) -> arith.DotProduct:
    return arith.DotProduct(fmt, result=None if result is None else TakumFormat.parse(result), **options)


def _for_a_cpu(kind: Callable[..., wiring.Component]) -> Callable[..., wiring.Component]:
    def build(fmt: TakumFormat, operations: str | None = None) -> wiring.Component:
        names = (
            None if operations is None else [_OPERATIONS.get(name, name) for name in operations.split(",")]
        )
        return kind(fmt, operations=names)

    return build


def _formula(
    fmt: TakumFormat, formula: str = "", ports: str = "", state: str = "", parameters: str = "", **timing: Any
) -> arith.Formula:
    function, shapes, initial, tuned = formula_from_text(
        formula, ports, state, parameters, fmt, limits_for(timing.get("interval"))
    )
    return arith.Formula(function, fmt, ports=shapes, state=initial, parameters=tuned, **timing)


def formula_from_text(
    formula: str, ports: str, state: str, parameters: str, fmt: TakumFormat | None, limits: Limits
) -> tuple[Callable[..., object], dict[str, Port], dict[str, str | bool], dict[str, str | bool]]:
    """The function, the ports, the state and the parameters that the options spell."""
    if not formula.strip():
        raise ValueError('A formula needs its text, such as --formula "y = a*x + b"')
    shapes: dict[str, Port] = {
        name: bool if text == "bool" else parse_format(text)
        for name, text in _pairs("--ports", ports, "x=sq1.15").items()
    }
    initial, tuned = (
        {name: _TRUTHS.get(text, text) for name, text in _pairs(*option).items()}
        for option in (("--state", state, "total=0"), ("--parameters", parameters, "gain=1"))
    )
    named = [*shapes.items(), *initial.items(), *tuned.items()]
    conditions = [name for name, x in named if x is bool or isinstance(x, bool)]
    return parse(formula, fmt, [name for name, _ in named], limits, conditions), shapes, initial, tuned


def _pairs(option: str, text: str, example: str) -> dict[str, str]:
    pairs = {}
    for item in filter(str.strip, text.split(",")):
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value:
            raise ValueError(
                f"{option} takes items such as {example}, with commas between, not {brief(item)}"
            )
        if name in pairs:
            raise ValueError(f"{option} has {brief(name)} twice")
        pairs[name] = _format_name(value)
    return pairs


UNITS = {
    "decoder": Unit(_codec(Decoder), ("architecture", *_STREAMED)),
    "encoder": Unit(_codec(Encoder), ("architecture", *_STREAMED, "exponent_width", "fraction_width")),
    **{
        name: Unit(arith.unit_class(operator), (*_STREAMED, *["iterative"] * operator.iterates))
        for name, operator in OPERATORS.items()
    },
    "converter": Unit(arith.Converter, _STREAMED),
    "formula": Unit(
        _formula, (*_FORMULA, "interval", "latency", "channels", "invalid", "wishbone", "streams", *_STREAMED)
    ),
    "dot-product": Unit(_dot_product, ("result", "eager", "mhz", "device", "tag_width", *_AXI)),
    "peripheral": Unit(_for_a_cpu(Peripheral), ("operations",)),
    "cfu": Unit(_for_a_cpu(Cfu), ("operations",)),
}
_KINDS = {
    **{Decoder: "decoder", Encoder: "encoder", arith.Converter: "converter", arith.Formula: "formula"},
    **{arith.DotProduct: "dot-product", Peripheral: "peripheral", Cfu: "cfu"},
}
_SPELLINGS = {name.replace("-", ""): name for name in UNITS} | {
    **{spelling: name for name, operator in OPERATORS.items() for spelling in operator.spellings},
    "dot": "dot-product",
}
_OPERATIONS = {"sub": "subtract", "mul": "multiply", "div": "divide"}
_IEEE = {f"{word}{bits}": f"binary{bits}" for word in ("float", "fp") for bits in (16, 32, 64)} | {
    "bf16": "bfloat16"
}


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def unit_name(text: str) -> str:
    """Takes the class's name too."""
    name = _SPELLINGS.get(re.sub("[-_]", "", text.lower()))
    if name is None:
        raise ValueError(f"Unknown unit {text!r}; the units are {', '.join(UNITS)}")
    return name


def _format_name(text: str) -> str:
    name = text.strip().lower()
    return _IEEE.get(name, name)


def parse_format(text: str) -> Format:
    name = _format_name(text)
    if name in ieee.__all__:
        return getattr(ieee, name)
    if match := re.fullmatch(r"(u?)int([1-9][0-9]{0,8})", name):
        return Shape(int(match[2]), signed=not match[1])
    if match := re.fullmatch(r"(sq|uq)([0-9]{1,9})\.([0-9]{1,9})", name):
        return getattr(fixed, match[1].upper())(int(match[2]), int(match[3]))
    if name.startswith(("linear", "log", "takum")):
        return TakumFormat.parse(name)
    raise ValueError(
        f"Unknown format {name!r}; write linearN, logN, intN, uintN, sqI.F, uqI.F, {', '.join(ieee.__all__)}"
    )


@dataclass(frozen=True)
class Design:
    """A unit with its formats and options, as the command line spells them.

    One that is made `of` a unit only describes that, so that no command can build it again.
    """

    unit: str
    formats: tuple[str, ...]
    options: Mapping[str, Any] = field(default_factory=dict)
    has_command: bool = True

    @classmethod
    def of(cls, unit: Any) -> Design:
        if isinstance(unit, FormulaPeripheral):
            plain = cls.of(unit._unit)
            return replace(plain, options={**plain.options, "wishbone": True})
        inner: Any = unit._component if isinstance(unit, arith.Pipelined) else unit
        names = (name for kind, name in _KINDS.items() if isinstance(inner, kind))
        if not (name := inner._operator.name if isinstance(inner, arith.OperatorUnit) else next(names, None)):
            raise TypeError(f"The unit must be a codec, or one from arith or soc, not {brief(unit)}")
        formats = (inner.source, inner.target) if name == "converter" else (inner.fmt,)
        given: dict[str, Any] = getattr(unit, "_arguments", ((), {}))[1]
        options = {key: given[key] for key in ("device", "eager") if given.get(key)}
        if isinstance(inner, Encoder):
            options["fraction_width"] = inner.fraction_width
        return cls(name, tuple(map(name_of, formats)), options, has_command=False)

    @classmethod
    def parse(cls, unit: str, formats: Sequence[str], options: Mapping[str, Any]) -> Design:
        name = unit_name(unit)
        given = {option: value for option, value in options.items() if value is not None}
        for option in sorted(given.keys() - UNITS[name].options):
            takes = ", ".join(map(flag, UNITS[name].options))
            raise ValueError(f"The {name} has no {flag(option)}; it takes {takes}")
        if len(formats) != (2 if name == "converter" else 1):
            wanted = "a source and a target format" if name == "converter" else "one format"
            raise ValueError(f"The {name} takes {wanted}, not {' and '.join(formats)}")
        if "sign_extend" in given and "axi_stream" not in given:
            raise ValueError("--sign-extend needs --axi-stream; without it, no result is padded")
        if "streams" in given and "wishbone" not in given:
            raise ValueError("--streams needs --wishbone; without it, a formula is on streams anyway")
        if "wishbone" in given and "axi_stream" in given:
            raise ValueError("Give --wishbone or --axi-stream, not both")
        if "tag_width" in given:
            check_int("--tag-width", given["tag_width"], 1, _MAX_TAG_WIDTH - ("axi_stream" in given))
        return cls(name, tuple(map(_format_name, formats)), given)

    def component(self) -> wiring.Component:
        options = {_keyword(option): value for option, value in self.options.items()}
        build = functools.partial(UNITS[self.unit].build, *self.shapes())
        if options.pop("axi_stream", False):
            sums, extends_signs = self.unit == "dot-product", options.pop("sign_extend", False)
            return AxiStream(functools.partial(build, **options), options.get("tag", 0), sums, extends_signs)
        if options.pop("wishbone", False):
            streams = options.pop("streams", False)
            return FormulaPeripheral(cast(arith.Formula, build(**options)), streams=streams)
        return build(**options)

    def shapes(self) -> list[Format]:
        return list(map(parse_format if self.unit == "converter" else TakumFormat.parse, self.formats))

    @property
    def label(self) -> str:
        return " ".join([self.unit, *self.formats])

    @property
    def name(self) -> str:
        """A module name that tells the design."""
        if self.unit == "cfu":
            return "Cfu"  # which VexRiscv's users instantiate
        words = ["takum", self.unit, "_to_".join(self.formats)]
        for option, value in sorted(self.options.items()):
            if option not in ("operations", *_FORMULA):
                words.append(
                    option if value is True else value if isinstance(value, str) else f"{option}{value}"
                )
        return "_".join(words).replace("-", "_").replace(".", "p")

    @property
    def arguments(self) -> list[str]:
        words = [self.unit, *self.formats]
        for option, value in sorted(self.options.items()):
            text = " ".join(str(value).split())  # on one line
            if value is True:
                words.append(flag(option))
            else:  # Standing alone, `-x` would be read as an option.
                words += [f"{flag(option)}={text}"] if text.startswith("-") else [flag(option), text]
        return words
