"""Structures that hold takums: the unpacked form, operands, and the leaf fields of any shape."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from amaranth.hdl import Shape, ShapeLike, signed
from amaranth.lib import data

from .._support.checks import brief, check_exponent_width, check_fraction_width
from ..model import fraction_width as word_fraction_width
from .const import TakumConst
from .guards import as_layout, choices, only_wraps
from .shapes import LinearTakum, TakumFormat
from .view import TakumView

EXPONENT_WIDTH = 9


class StrictLayout(data.StructLayout):
    """A structure that refuses any other structure, where Amaranth would copy or compare the bits."""

    def __call__(self, target: Any) -> Any:
        return _StrictView(self, target)

    def const(self, init: Any) -> Any:
        if isinstance(init, data.Const) and as_layout(init.shape()) == self:
            _check_same(self, init, "assign")  # Amaranth sees any other difference itself.
        return super().const(init)


class _StrictView(data.View):
    def eq(self, other: Any) -> Any:
        if isinstance(other, Mapping):
            other = self.shape().const(other)
        _check_same(self.shape(), other, "assign")
        return super().eq(other)

    def __eq__(self, other: Any) -> Any:
        _check_same(self.shape(), other, "compare")
        return super().__eq__(other)

    def __ne__(self, other: Any) -> Any:
        return ~(self == other)


def _check_same(layout: Any, other: object, verb: str) -> None:
    for choice in choices(other):
        if isinstance(choice, data.View | data.Const):
            theirs: Any = as_layout(choice.shape())
            fits = list(layout) == list(theirs) and _formats(layout) == _formats(theirs)
        elif isinstance(choice, TakumView | TakumConst):
            fits = only_wraps(layout, choice.shape())
        else:  # Plain values are bits. So would a number be, where a takum is meant.
            fits = not (isinstance(choice, int) and choice and _formats(layout))
        if not fits:
            what = brief(choice) if isinstance(choice, int) else repr(choice.shape())
            raise TypeError(f"Cannot {verb} {what} to {layout!r}; {_advice(layout, choice, verb)}")


def _advice(layout: Any, other: Any, verb: str) -> str:
    """Field by field, a fraction of another width would be aligned at the wrong end."""
    theirs = as_layout(other.shape()) if isinstance(other, data.View | data.Const) else None
    ours, widths = ({name: field.width for name, field in each or ()} for each in (layout, theirs))
    if not all({"is_zero", "is_nar"} <= each.keys() for each in (ours, widths)):
        return f"{verb} field by field"
    if "barred_log" in ours.keys() & widths.keys():
        widths |= {"exponent": EXPONENT_WIDTH, "fraction": widths["barred_log"] - EXPONENT_WIDTH}
    elif not {"exponent", "fraction"} <= ours.keys() & widths.keys():
        return "to go between linear and logarithmic takums, use arith.Converter"
    options = f"exponent_width={widths['exponent']}, fraction_width={widths['fraction']}"
    return f"the fields must have equal widths, so make the Encoder with {options}"


def _formats(shape: Any, offset: int = 0) -> list[tuple[int, TakumFormat]]:
    """Each takum within a shape, at any depth, with its offset."""
    if isinstance(shape, TakumFormat):
        return [(offset, shape)]
    return [
        found for _, field in as_layout(shape) or () for found in _formats(field.shape, offset + field.offset)
    ]


def unpacked_widths(fmt: TakumFormat, exponent_width: int, fraction_width: int | None) -> tuple[int, int]:
    """Check the widths of an unpacked form, and fill in the default."""
    if fraction_width is None:
        fraction_width = word_fraction_width(fmt.width)
    return (
        check_exponent_width("exponent_width", exponent_width),
        check_fraction_width("fraction_width", fraction_width),
    )


def unpacked_layout(
    fmt: TakumFormat, exponent_width: int = EXPONENT_WIDTH, fraction_width: int | None = None
) -> StrictLayout:
    exponent_width, fraction_width = unpacked_widths(fmt, exponent_width, fraction_width)
    number: dict[str, Any]
    if isinstance(fmt, LinearTakum):
        number = {"exponent": signed(exponent_width), "fraction": fraction_width}
    else:
        number = {"barred_log": signed(exponent_width + fraction_width)}
    return StrictLayout({"sign": 1, **number, "is_zero": 1, "is_nar": 1})


class Leaf(NamedTuple):
    path: tuple[str, ...]  # the names of the structures' fields that lead to it
    dims: tuple[int, ...]  # the lengths of the arrays around it
    place: tuple[int, ...]
    shape: Any  # that of a number, or else plain bits


def leaves(shape: ShapeLike) -> list[Leaf]:
    """The fields at any depth, in bit order. Fields that may overlap, as in a union, are one leaf."""
    return list(_walk(Leaf((), (), (), shape)))


def _walk(leaf: Leaf) -> Iterator[Leaf]:
    path, dims, index, shape = leaf
    if isinstance(layout := as_layout(shape), data.StructLayout):
        inner = (Leaf((*path, name), dims, index, each) for name, each in layout.members.items())
    elif isinstance(layout, data.ArrayLayout):
        inner = (
            Leaf(path, (*dims, layout.length), (*index, at), layout.elem_shape) for at in range(layout.length)
        )
    else:
        is_ours = type(shape).__module__.startswith("amaranth_takum.")
        yield leaf if is_ours else leaf._replace(shape=Shape.cast(shape))
        return
    yield from itertools.chain.from_iterable(map(_walk, inner))
