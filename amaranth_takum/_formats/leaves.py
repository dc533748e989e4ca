"""The plain fields of a shape, at any depth."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

from amaranth.hdl import Shape, ShapeLike
from amaranth.lib import data

from .guards import as_layout


class Leaf(NamedTuple):
    path: tuple[str, ...]  # the names of the structures' fields that lead to it
    dims: tuple[int, ...]  # the lengths of the arrays around it
    place: tuple[int, ...]
    shape: Any  # that of a number, or else plain bits


def leaves(shape: ShapeLike) -> list[Leaf]:
    """In the order of their bits. Fields that may overlap, as in a union, are one leaf."""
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
