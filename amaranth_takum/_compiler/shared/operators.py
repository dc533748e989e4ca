"""The circuits that do the tasks: the table's operators, a few light ones, the ports', and the rounder.

Values are kept unpacked, so only the ports have a codec. An operator gives its exact result, and the rounder
of its lane does the rest.
"""

import functools
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..._cores import Site, core_of, from_foreign, narrowed
from ..._formats import TakumFormat
from ..._pipeline import Device, FreeRunning, Target, Wire, cat, const, embed, mux, named, select
from ...codec import Unpacked, round_in_place
from ...model import OPERATORS, Operator, fraction_width
from ..frontend import (
    Number,
    Port,
    Program,
    bits_of,
    choose,
    is_equal,
    is_less,
    joined_width,
    negate_if,
    scaled,
    split,
)
from .tasks import Task

PORTS = "abc"
_EXPONENT_WIDTH = 10  # of an exact result; all beyond it saturates alike

_TWIN = "as_twin"
# For each operation that is not the table's: the light operator that does it, and the flags that are set.
_LIGHT_DUTIES: dict[str, tuple[str, tuple[str, ...]]] = {
    "scale": ("scaler", ()),
    "neg": ("negator", ("always",)),
    "abs": ("negator", ()),
    "copy": ("chooser", ("if_less", "if_not_less")),
    "min": ("chooser", ("if_less",)),
    "max": ("chooser", ("if_not_less",)),
    "where": ("chooser", ("if_told",)),
    "less": ("chooser", ("tests", "if_less")),
    "equal": ("chooser", ("tests", "if_equal")),
    "and": ("chooser", ("tests", "if_both")),
    "xor": ("chooser", ("tests", "if_one")),
    "or": ("chooser", ("tests", "if_both", "if_one")),
}


class Duty(NamedTuple):
    """What does a task, and the flags that are set for it."""

    doer: Operator | str
    flags: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.doer if isinstance(self.doer, str) else self.doer.name


def duty_of(task: Task, fmt: TakumFormat) -> Duty:
    if not task.declared:
        return Duty(*_LIGHT_DUTIES[task.operation])
    operator = task.declared.operator
    if operator.twin and not operator.is_word_table(fmt._model):
        return Duty(OPERATORS[operator.twin], (_TWIN,))
    return Duty(operator, task.declared.flags)


@dataclass(frozen=True, eq=False)
class Kind:
    """Alike units share one of these. `flags` are those of its inputs that differ from task to task."""

    name: str
    circuit: FreeRunning
    flags: tuple[str, ...] = ()
    rounds: bool = False  # whether its results need the rounder
    converts: bool = False  # at a port of another format

    @property
    def reads(self) -> bool:
        return self.name != "loader"

    @property
    def writes(self) -> bool:
        return self.name != "storer"


def operand_width(operation: str, port: int, fmt: TakumFormat) -> int:
    """Of a condition, only the sign counts, and that is the first bit."""
    return 1 if operation in ("and", "or", "xor") or (operation, port) == ("where", 2) else joined_width(fmt)


class Catalogue:
    """Each kind for one formula and one clock, made when it is first asked for."""

    def __init__(self, program: Program, device: Device, mhz: float | None) -> None:
        self.fmt, self._device, self._mhz = program.graph.fmt, device, mhz
        self._point, self._converts = fraction_width(self.fmt.width), program.converts
        self.operator = functools.cache(self._operator)
        self.loader, self.storer = functools.cache(self._loader), functools.cache(self._storer)

    def _staged(self, function: Callable[..., Wire], widths: Mapping[str, int]) -> FreeRunning:
        return FreeRunning(function, widths, self._device, self._mhz)

    def _operator(self, duties: Collection[Duty], iterative: bool) -> Kind:
        """With only the logic that these duties need. They have one doer."""
        doer, name = next((duty.doer, duty.name) for duty in duties)
        settings = [duty.flags for duty in duties]
        fixed = {flag: const(all(flag in each for each in settings)) for each in settings for flag in each}
        flags = tuple(sorted(flag for flag, bit in fixed.items() if not bit.constant))
        operator = doer if isinstance(doer, Operator) else None

        def function(target: Target, **wires: Wire) -> Wire:
            site = Site(self.fmt, target, iterative)
            a, b, c = (named(port, _operand, wires.pop(port)) for port in PORTS)

            def flag(name: str) -> Wire:
                return (fixed | wires).get(name, const(0))

            if operator:
                operands = (a, b, c)[: len(operator.operands)]
                options = {_TWIN: flag(_TWIN)} if _TWIN in fixed else {}
                return self._exact(core_of(operator)(site, *operands, *map(flag, operator.flags), **options))
            if name == "chooser":
                return self._exact(_chooser(self.fmt, a, b, c.sign, flag))
            return self._exact(
                scaled(a, b) if name == "scaler" else negate_if(a.sign | flag("always"), a, self.fmt)
            )

        widths = dict.fromkeys(PORTS, joined_width(self.fmt)) | dict.fromkeys(flags, 1)
        return Kind(name, self._staged(function, widths), flags, rounds=bool(operator) or name == "scaler")

    def _loader(self, port: Port, count: int) -> Kind:
        """It takes one of `count` inputs of this shape."""
        shape = bits_of(port)
        width, index_width = shape.width, (count - 1).bit_length()

        def function(target: Target, fields: Wire, index: Wire) -> Wire:
            starts = (min(at, count - 1) * width for at in range(1 << index_width))
            bits = select(index, [fields[start : start + width] for start in starts])
            if port is bool:  # The rounder keeps a sign only for NaR, or for a number that is not zero.
                return self._exact(
                    Number.of_constant(self.fmt.const(0)).unpacked._replace(sign=bits, is_nar=bits)
                )
            if isinstance(shape, TakumFormat):
                return self._exact(Number.of_port(self.fmt, "input", bits, shape, target).unpacked)
            return self._exact(from_foreign(bits, shape, self._point))

        circuit = self._staged(function, {"fields": count * width, "index": index_width})
        converts = self._converts(port)
        return Kind(
            "loader", circuit, rounds=converts and not isinstance(shape, TakumFormat), converts=converts
        )

    def _storer(self, port: Port) -> Kind:
        def function(target: Target, a: Wire) -> Wire:
            number, shape = Number.of_unpacked(self.fmt, "result", _operand(a)), bits_of(port)
            return (
                number.unpacked.sign
                if port is bool
                else number.to_port("output", shape, target).resize(shape.width)
            )

        return Kind(
            "storer", self._staged(function, {"a": joined_width(self.fmt)}), converts=self._converts(port)
        )

    @functools.cached_property
    def rounder(self) -> FreeRunning:
        return self._staged(
            lambda target, exact: cat(round_in_place(_inexact(_gathered(exact)), self.fmt)),
            {"exact": _EXPONENT_WIDTH + self._point + 5},
        )

    @functools.cached_property
    def narrower(self) -> FreeRunning:
        """In the rounder's place, in a lane whose results are takums already."""

        def function(target: Target, exact: Wire) -> Wire:
            number = _inexact(_gathered(exact))
            return cat(number._replace(exponent=number.exponent[:-1], fraction=number.fraction[2:]))

        return self._staged(function, {"exact": _EXPONENT_WIDTH + self._point + 5})

    def _exact(self, number: Unpacked) -> Wire:
        return cat(narrowed(number, _EXPONENT_WIDTH, self._point))


def _gathered(bits: Wire) -> Wire:
    """As they are, but late by the level of logic that gathers them from several registers."""
    return embed(lambda m, value: value, bits, len(bits), lambda device: device.delays.level)


def _operand(bits: Wire) -> Unpacked:
    return split(_gathered(bits))


def _inexact(bits: Wire) -> Unpacked:
    return split(bits, _EXPONENT_WIDTH)


def _chooser(fmt: TakumFormat, a: Unpacked, b: Unpacked, told: Wire, flag: Callable[[str], Wire]) -> Unpacked:
    """`a` if a test holds that a flag asks for, and else `b`.

    If it only `tests`, NaR and zero in their place.
    """
    less = is_less(a, b, fmt)
    tests: Sequence[tuple[str, Wire]] = [
        ("if_told", told),
        ("if_equal", is_equal(a, b)),
        ("if_both", a.sign & b.sign),
        ("if_one", a.sign ^ b.sign),
    ]
    holds = cat(mux(less, flag("if_less"), flag("if_not_less")), *(flag(x) & y for x, y in tests)).any()
    chosen = a if flag("tests").constant else choose(holds, a, b)
    return chosen._replace(
        sign=mux(flag("tests"), holds, chosen.sign),
        is_zero=flag("tests") | chosen.is_zero,
        is_nar=mux(flag("tests"), holds, chosen.is_nar),
    )
