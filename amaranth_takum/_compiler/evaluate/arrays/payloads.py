"""Between users' arrays and the elements of a unit's payloads."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from amaranth.hdl import ShapeLike

from ...._formats import Complex, Leaf, leaves
from ...._numpy import TakumArray, as_numpy
from ...._support.checks import brief, explained
from ...ports import Port, bits_of
from .. import Model
from .fixed_point import FixedPoint
from .system import Column, Values, exactly
from .systems import storage_of
from .units import run_columns

Results = Values | dict[str, "Results"]


def run_model(
    model: Model, fields: Mapping[str, ShapeLike], result: ShapeLike, values: Mapping[str, object]
) -> Results:
    """`fields` are those of the input. With a field `tag`, `result` is a structure that has it too."""
    for name in values.keys() - fields.keys():
        raise TypeError(
            f"run() got {name!r}, which is no input; the inputs are: {', '.join(fields) or 'none'}"
        )
    inputs = [
        leaf._replace(path=(name, *leaf.path)) for name, shape in fields.items() for leaf in leaves(shape)
    ]
    tags = [leaf.shape for leaf in inputs[len(model.inputs) :]]
    defaults = {**model.defaults, **dict.fromkeys(range(len(model.inputs), len(inputs)), 0)}
    arrays: dict[tuple[str, ...], Any] = {}
    columns, counts = [], {}
    for place, (leaf, port) in enumerate(zip(inputs, (*model.inputs, *tags), strict=True)):
        if (name := leaf.path[0]) not in values:
            if place not in defaults:
                raise TypeError(f"run() needs the input {name!r}")
            columns.append(storage_of(port).from_bits([defaults[place] % (1 << bits_of(port).width)]))
            continue
        with explained(f"The input {name!r}"):
            if leaf.path not in arrays:  # All the elements of one path have one port.
                arrays[leaf.path] = _rounded(select(values[name], leaf.path[1:], leaf.dims), port)
        if (array := arrays[leaf.path]).ndim > len(leaf.dims):
            counts[name] = len(array)
        columns.append(array[..., *leaf.place].reshape(-1))
    count = count_of(counts)
    found, ends = run_columns(model, columns[: len(model.inputs)], count)
    passed = (np.broadcast_to(column, count) for column in columns[len(model.inputs) :])
    found += [column if ends is None else column[ends] for column in passed]
    return _assembled(zip(leaves(result), (*model.outputs, *tags), found, strict=True))


def words_of(value: object, shape: ShapeLike, ports: Iterable[Port]) -> list[int]:
    """The bits of each element of one value, rounded as `run_model` rounds it."""
    arrays: dict[tuple[str, ...], Any] = {}
    words = []
    for leaf, port in zip(leaves(shape), ports, strict=True):
        if leaf.path not in arrays:
            if (array := select(value, leaf.path, None)).shape not in (leaf.dims, ()):
                raise ValueError(f"It must have the shape {leaf.dims}, not {array.shape}")
            bits = storage_of(port).to_bits(_rounded(array, port).ravel())
            arrays[leaf.path] = np.broadcast_to(np.array(bits, object).reshape(array.shape), leaf.dims)
        words.append(arrays[leaf.path][leaf.place])
    return words


def count_of(counts: Mapping[str, int]) -> int:
    """Inputs with no axis for the items make one item."""
    if len(set(counts.values())) > 1:
        listed = ", ".join(f"{count} of {name}" for name, count in counts.items())
        raise ValueError(f"The inputs must have equally many items, not {listed}")
    return max(counts.values(), default=1)


def select(value: Any, path: Sequence[str], dims: tuple[int, ...] | None) -> Values:
    """A field of what a user gave. It ends in `dims`, if those are known, and may have the items before."""
    for key in path:
        if isinstance(value, Mapping) and key in value:
            value = value[key]
        elif key in ("real", "imag") and not isinstance(value, Mapping):
            value = _part(value if isinstance(value, Complex | TakumArray) else as_numpy(value), key)
        else:
            raise TypeError(f"It must be a dict with the field {key!r}, not {brief(value)}")
    array = value if isinstance(value, TakumArray) else as_numpy(value)
    if dims is None:
        return array
    if not array.ndim:
        return np.broadcast_to(array, dims)
    if array.shape not in (dims, (len(array), *dims)):
        allowed = ", ".join(map(str, ("items", *dims)))
        raise ValueError(f"It must have the shape ({allowed}), or {dims} for every item, not {array.shape}")
    return array


def _part(value: Any, key: str) -> object:
    if isinstance(value, np.ndarray) and value.dtype == object:
        return np.frompyfunc(lambda x: getattr(x, key), 1, 1)(value)
    return getattr(value, key)


def _rounded(values: Values, port: Port) -> Column:
    """In the same shape."""
    storage, flat = storage_of(port), values.reshape(-1)
    if isinstance(storage, FixedPoint) and ((exact := exactly(flat)) != exact).any():
        raise ValueError(f"{port!r} has no NaN")
    return storage.round(flat).reshape(values.shape)


def _assembled(found: Iterable[tuple[Leaf, Port, Column]]) -> Results:
    by_path: dict[tuple[str, ...], list[tuple[Leaf, Port, Column]]] = {}
    for each in found:
        by_path.setdefault(each[0].path, []).append(each)
    tree: dict[str, Any] = {}
    for path, elements in by_path.items():
        (leaf, port, first), node, (*above, last) = elements[0], tree, ("", *path)
        for key in above:
            node = node.setdefault(key, {})
        stacked = np.stack([column for *_, column in elements], axis=1)
        node[last] = storage_of(port).result(stacked.reshape(len(first), *leaf.dims))
    return tree[""]
