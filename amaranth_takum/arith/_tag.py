"""The type of the `tag` that every unit takes."""

from enum import EnumType

from amaranth.hdl import Shape, ShapeCastable

Tag = int | range | EnumType | Shape | ShapeCastable | None
