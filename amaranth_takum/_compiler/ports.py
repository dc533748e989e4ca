"""An input, a state or a result as its elements: of a vector or a matrix, and of a complex number."""

import functools
import itertools
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, cast

from amaranth.hdl import Const, Shape, ShapeCastable, unsigned
from amaranth.lib import data

from .._cores import Format
from .._formats import (
    Complex,
    StrictLayout,
    TakumFormat,
    as_layout,
    is_array,
    is_complex,
    is_numpy_array,
    leaves,
    load_arrays,
)
from .._support.checks import brief
from ..fixed import _FixedFormat
from ..ieee import _IEEEFormat
from ..model import Linear, check_unmasked, from_ieee, to_ieee, to_integer

Port = Format | type  # the shape of one element; the one type is `bool`
_COMPLEX = ("real", "imag")
MOST_ELEMENTS = 65_536  # as a parameter may have; inputs, results and states have lower limits
LONE_RESULT = ""  # the name of a result that has none


@dataclass(frozen=True)
class Bundle:
    """`parts` has the port of each part of an element: the one part "", `real` and `imag`, or the fields
    of a `structure`, at any depth.

    A port of None stands for the formula's own format.
    """

    name: str
    dims: tuple[int, ...]
    parts: Mapping[str, Port | None]
    structure: ShapeCastable | None = None

    def __post_init__(self) -> None:
        if not 0 < (count := math.prod(self.dims)) <= MOST_ELEMENTS:
            raise ValueError(f"A vector or a matrix must have 1 to {MOST_ELEMENTS} elements, not {count}")

    @classmethod
    def of_port(cls, name: str, port: object) -> Bundle:
        dims: list[int] = []
        while isinstance(layout := as_layout(port), data.ArrayLayout):
            dims.append(layout.length)
            port = layout.elem_shape
        if layout is None:
            return cls(name, tuple(dims), {"": cast(Port | None, port)})
        if not isinstance(layout, data.StructLayout) or not leaves(layout):
            raise TypeError(f"A structure must be a StructLayout with at least one field, not {brief(port)}")
        if _is_pair(layout):
            return cls(name, tuple(dims), cast(Mapping[str, Port], dict(layout.members)))
        parts = {
            "_".join((*map(str, leaf.place), *leaf.path)): bool if leaf.shape == unsigned(1) else leaf.shape
            for leaf in leaves(layout)
        }
        if len(parts) != len(leaves(layout)):
            raise ValueError(f"Two fields of {brief(port)} have the same name once it is flattened")
        return cls(name, tuple(dims), cast(Mapping[str, Port], parts), cast(ShapeCastable, port))

    @classmethod
    def of_value(cls, name: str, value: object) -> Bundle:
        dims, elements = unnested(value)
        return cls(name, dims, dict.fromkeys(_COMPLEX if any(map(is_complex, elements)) else ("",)))

    @property
    def is_complex(self) -> bool:
        return "" not in self.parts and not self.structure

    @property
    def is_condition(self) -> bool:
        return self.parts.get("") is bool

    def with_port(self, port: Port | None) -> Bundle:
        return replace(self, parts=dict.fromkeys(self.parts, port))

    @functools.cached_property
    def ports(self) -> dict[str, Port | None]:
        """Of each real element, under a plain name such as `v_2_real`, in the order of their bits."""
        return {
            "_".join(filter(None, (self.name, *map(str, index), part))): port
            for index in itertools.product(*map(range, self.dims))
            for part, port in self.parts.items()
        }

    def __str__(self) -> str:
        kind = "condition" if self.is_condition else "complex number" if self.is_complex else "real number"
        return f"{' by '.join(map(str, self.dims))} {kind}s" if self.dims else f"a {kind}"

    def layout(self, fmt: Format) -> Shape | ShapeCastable:
        shapes = {part: bits_of(port or fmt) for part, port in self.parts.items()}
        element = self.structure or (StrictLayout(shapes) if self.is_complex else shapes[""])
        return self._repeated(element)

    def _repeated(self, element: Shape | ShapeCastable) -> Shape | ShapeCastable:
        return functools.reduce(data.ArrayLayout, reversed(self.dims), element)

    def take_apart(self, value: object) -> dict[str, object]:
        """A real value may stand for a complex one."""
        if self.structure:
            return dict(zip(self.ports, _fields(self._repeated(self.structure), value), strict=True))
        found = Bundle.of_value(self.name, value)
        if found.dims != self.dims or found.is_complex > self.is_complex:
            raise ValueError(f"It must be {self}, not {found}")
        parts = (getattr(x, part) if part else x for x in unnested(value)[1] for part in self.parts)
        return dict(zip(self.ports, parts, strict=True))

    def put_together(
        self,
        values: Mapping[str, object],
        pair: Callable[..., object] = Complex,
        array: Callable[[Any], object] = lambda rows: load_arrays().vectors.as_vector(rows),
    ) -> object:
        """As a function gets it. `pair` makes a complex number, and `array` a vector of nested lists."""
        found = map(values.__getitem__, self.ports)

        def build(shape: object, *, is_row: bool = False) -> object:
            layout = as_layout(shape)
            if isinstance(layout, data.ArrayLayout):
                rows = [build(layout.elem_shape, is_row=True) for _ in range(layout.length)]
                return rows if is_row else array(rows)
            if isinstance(layout, data.StructLayout):
                fields = {name: build(member) for name, member in layout.members.items()}
                return pair(**fields) if _is_pair(layout) else SimpleNamespace(**fields)
            return next(found)

        return build(self.layout(unsigned(1)))

    def as_constant(self, values: Mapping[str, object]) -> object:
        """As its layout's `const` takes it."""
        return self._nested([x if self.is_complex else x[""] for x in self._elements(values)])

    def _elements(self, values: Mapping[str, object]) -> list[dict[str, object]]:
        found = map(values.__getitem__, self.ports)
        return [{part: next(found) for part in self.parts} for _ in range(math.prod(self.dims))]

    def _nested(self, elements: list[object]) -> object:
        for length in reversed(self.dims):
            elements = [elements[start : start + length] for start in range(0, len(elements), length)]
        return elements[0]


def _is_pair(layout: data.StructLayout) -> bool:
    return layout.members.keys() == {*_COMPLEX}


def _fields(shape: object, value: Any) -> Iterator[object]:
    """The real elements of a value for a structure, whose fields it has as attributes or as keys."""
    layout = as_layout(shape)
    if isinstance(layout, data.ArrayLayout):
        if not hasattr(value, "__len__") or len(value) != layout.length:
            raise ValueError(f"{brief(value)} must have {layout.length} elements")
        yield from (element for each in value for element in _fields(layout.elem_shape, each))
    elif isinstance(layout, data.StructLayout):
        for name, member in layout.members.items():
            if (
                field := value.get(name) if isinstance(value, Mapping) else getattr(value, name, None)
            ) is None:
                raise ValueError(f"{brief(value)} must have the field {name!r}")
            yield from _fields(member, field)
    else:
        yield value


def bits_of(port: Port) -> Format:
    return unsigned(1) if isinstance(port, type) else port


def name_of(fmt: Format) -> str:
    """As the command line spells it."""
    if isinstance(fmt, _FixedFormat):
        return f"{type(fmt).__name__.lower()}{fmt.integer_bits}.{fmt.fraction_bits}"
    return f"{'int' if fmt.signed else 'uint'}{fmt.width}" if isinstance(fmt, Shape) else str(fmt)


def ports_of(bundles: Iterable[Bundle], fmt: Format) -> dict[str, Port]:
    return {name: port or fmt for bundle in bundles for name, port in bundle.ports.items()}


def unnested(value: object) -> tuple[tuple[int, ...], Sequence[object]]:
    """The dimensions, and the elements row by row."""
    if is_array(value) or is_numpy_array(value):
        check_unmasked(value)
        if value.size > MOST_ELEMENTS:
            return value.shape, []
        return value.shape, value.ravel().tolist()
    if not isinstance(value, list | tuple | deque):
        return (), [value]
    rows = list(map(unnested, value))
    if len({dims for dims, _ in rows}) > 1:
        raise ValueError(f"The rows of {brief(value)} differ in length")
    return (len(rows), *(rows[0][0] if rows else ())), [each for _, row in rows for each in row]


def convert_exactly(bits: int, source: Format, target: Format) -> int:
    """What a converter must give, from bits to bits. An integer result may be negative."""
    if isinstance(source, TakumFormat) and isinstance(target, TakumFormat):
        return target._model.convert(source._model, bits)
    takums, other = (source, target) if isinstance(source, TakumFormat) else (target, source)
    linear = Linear(takums.width)
    if isinstance(other, _IEEEFormat):
        convert = from_ieee if other is source else to_ieee
        return convert(linear, bits, other.exponent_width, other.fraction_width)
    shape, point = Shape.cast(other), getattr(other, "fraction_bits", 0)
    if other is source:
        return linear.round_scaled(Const(bits, shape).value, -point)
    return to_integer(linear, bits, shape.width, shape.signed, point)
