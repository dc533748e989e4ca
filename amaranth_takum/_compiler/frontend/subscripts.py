"""Subscripts that have a run-time value in them: `table[k]`, `table[k, j]`, `v[k] = x` and `np.take`."""

import itertools
import math
import sys
from collections import deque
from collections.abc import Sequence
from typing import Any

from ..._formats import is_array, load_arrays
from ..._support.checks import brief
from ..ir import Axis
from .multiplexers import MAX_ELEMENTS, Selector
from .objects import has_runtime, is_ndarray, is_runtime, is_scalar, reachable, rebuilt
from .parameter_tables import look_up_parameters
from .tables import Index, look_up
from .traced import Condition, Traced, as_number, select
from .unknown import Refusal, Unknown

_MOST_AXES = 2  # of one lookup
_LISTS = (list, tuple, deque)


def is_dynamic(key: object) -> bool:
    parts = key if isinstance(key, tuple) else (key,)
    if has_runtime([[x.start, x.stop, x.step] for x in parts if isinstance(x, slice)]):
        raise Refusal("The bounds of a slice must be known at compile time; index each element by itself")
    return has_runtime(key)


def read(holder: Any, key: Any) -> Any:
    """A row comes back as a copy."""
    if is_array(holder):
        holder = holder.astype(object)
    if not is_ndarray(holder):
        return pick(_elements(holder), [_index(key, len(holder))])
    if isinstance(key, list) or is_ndarray(key):
        if any(isinstance(x, Condition) for x in sys.modules["numpy"].asarray(key, object).flat):
            raise Refusal("A run-time mask would select a number of elements that is not known; use np.where")
        return _vector([read(holder, each) for each in key])
    view, indices = _view(holder, key)
    rows = view.reshape(-1, math.prod(view.shape[len(indices) :]))
    found = [pick(column, indices) for column in rows.T.tolist()]
    return _vector(found).reshape(view.shape[len(indices) :]) if view.ndim > len(indices) else found[0]


def changeable(value: object) -> list[object]:
    """The lists and arrays in a table or a row, at any depth."""
    return [x for x in reachable([value]) if isinstance(x, list | deque) or is_ndarray(x)]


def write(holder: Any, key: Any, value: Any) -> None:
    """The holder is ready to take run-time values."""
    if not is_ndarray(holder):
        old, selector = _elements(holder), Selector(_index(key, len(holder)))
        if not all(map(is_scalar, (value, *old))):
            raise Refusal("Only numbers can be written to a list at a run-time index; use an array for rows")
        value = selector.spoiled(value)
        for at, hit in enumerate(selector.hits()):
            holder[at] = select(hit, value, old[at])
        return
    vectors, (view, indices) = load_arrays().vectors, _view(holder, key)
    if len(indices) > 1:
        row = vectors.as_vector(read(view, indices[0].value)).copy()
        write(row, tuple(index.value for index in indices[1:]), value)
        value = row
    selector = Selector(indices[0])
    value = vectors.spread(selector.spoiled, value)
    for at, hit in enumerate(selector.hits()):
        view[at] = vectors.spread(select, hit, value, view[at])


def take(a: Any, indices: Any, axis: int | None = None, **options: object) -> Any:
    """`np.take`."""
    for name, value in options.items():
        if (name, value) not in (("mode", "raise"), ("out", None)):
            raise Refusal(f"numpy.take with {name}={brief(value)} is not defined in a formula")
    numpy = sys.modules["numpy"]
    table = a.astype(object) if is_array(a) else numpy.asarray(a, object)
    if not has_runtime(indices):
        return load_arrays().vectors.spread(lambda x: x, table.take(indices, axis))
    keys = numpy.asarray(indices, object)
    rows = table.ravel() if axis is None else numpy.moveaxis(table, axis, 0)
    found = _vector([read(rows, as_number(key)) if is_runtime(key) else rows[key] for key in keys.flat])
    found = numpy.asarray(found).reshape(keys.shape + rows.shape[1:])
    start = (axis or 0) % table.ndim
    found = numpy.moveaxis(found, range(keys.ndim), range(start, start + keys.ndim))
    return load_arrays().vectors.spread(lambda x: x, found)


def pick(elements: Sequence[Any], indices: Sequence[Index]) -> Any:
    """The elements go row by row. Each is a number or a condition, or all are rows of one length."""
    if all(isinstance(x, _LISTS) or is_ndarray(x) for x in elements):
        if len(set(map(len, elements))) > 1:
            raise Refusal("The rows of a table that is read at a run-time index must have one length")
        row = [pick(column, indices) for column in zip(*elements, strict=True)]
        if is_ndarray(first := elements[0]):
            return _vector(row)
        return rebuilt(first, row) if isinstance(first, tuple) else row
    for element in itertools.filterfalse(is_scalar, elements):
        if isinstance(element, Unknown):
            return element
        raise Refusal(f"A run-time index can choose only among numbers or rows of them, not {brief(element)}")
    if len(indices) <= _MOST_AXES and not any(map(is_runtime, elements)):
        return look_up(elements, indices)
    is_large = len(indices) <= _MOST_AXES and len(elements) > MAX_ELEMENTS
    if is_large and (entry := look_up_parameters(elements, indices)) is not None:
        return entry
    selector, size = Selector(indices[0]), len(elements) // indices[0].axis.length
    if len(indices) > 1:
        elements = [pick(elements[at : at + size], indices[1:]) for at in range(0, len(elements), size)]
    return selector.read(elements)


def _elements(holder: Any) -> list[Any]:
    if isinstance(holder, Unknown):
        holder.refuse()
    if not isinstance(holder, (*_LISTS, range)):
        raise Refusal(f"A run-time index needs a list, a tuple or an array, not {brief(holder)}")
    return list(holder)


def _index(key: Any, length: int) -> Index:
    if not isinstance(key, Traced | Condition):
        raise Refusal(f"A run-time index must be one real number, not {brief(key)}")
    if not length:
        raise Refusal("An empty table has no entry for a run-time index")
    return Index(as_number(key), Axis(length))


def _view(array: Any, key: Any) -> tuple[Any, list[Index]]:
    """With the known parts of the key applied, and the axes of the run-time parts in front."""
    numpy, parts = sys.modules["numpy"], list(key) if isinstance(key, tuple) else [key]
    for part in parts:
        if isinstance(part, Condition | bool):
            raise Refusal(
                "To NumPy a condition is a mask, and no index; write int(condition) or use np.where"
            )
        if isinstance(part, _LISTS) or is_ndarray(part):
            raise Refusal("An array of indices is defined only alone, and only for reading; use a loop")
    used = sum(part is not None and part is not ... for part in parts)
    parts = [x for part in parts for x in ([slice(None)] * (array.ndim - used) if part is ... else [part])]
    view = numpy.asarray(array)[tuple(slice(None) if is_runtime(part) else part for part in parts)]
    kept = [part for part in parts if is_runtime(part) or part is None or isinstance(part, slice)]
    axes = [axis for axis, part in enumerate(kept) if is_runtime(part)]
    indices = [_index(kept[axis], view.shape[axis]) for axis in axes]
    return numpy.moveaxis(view, axes, range(len(axes))), indices


def _vector(elements: list[Any]) -> Any:
    return load_arrays().vectors.as_vector(elements)
