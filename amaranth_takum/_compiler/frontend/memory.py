"""All that outlives a call: the method's object, globals, closures, defaults and class attributes.

The code runs on copies of these. A *slot* is a place in them that holds a number, a structure of numbers, or
something that the compiler does not look into.
"""

import copy
import functools
import sys
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from types import MethodType, SimpleNamespace
from typing import Any, NamedTuple

from ..._formats import load_arrays
from .heap import Heap
from .objects import (
    children,
    contents,
    is_ndarray,
    is_object,
    is_same_scalar,
    is_scalar,
    reachable,
    rebuilt,
    refill,
)
from .unknown import Unknown, impure

MISSING: Any = object()


class Root(NamedTuple):
    """A variable: the `id` of the module, class, function or cell that has it, and its name."""

    holder: int
    name: str


SELF = Root(0, "self")
Slot = tuple[Hashable, ...]  # a root, and then the attribute names, keys and indices that lead on from it


def spelled(slot: Slot) -> str:
    root, *steps = slot
    assert isinstance(root, Root)
    return root.name + "".join(
        f".{x}" if isinstance(x, str) and x.isidentifier() else f"[{x!r}]" for x in steps
    )


def overlap(one: Slot, other: Slot) -> bool:
    """Whether either lies within the other."""
    return one[: len(other)] == other[: len(one)]


class Copier:
    """Deep copies that keep aliases, and that share all that is not the user's data."""

    def __init__(self) -> None:
        self.copies: dict[int, tuple[object, object]] = {}

    def __call__(self, value: Any) -> Any:
        if id(value) in self.copies:
            return self.copies[id(value)][1]
        if isinstance(value, tuple):
            return (
                rebuilt(value, map(self, value))
                if hasattr(value, "_fields") or type(value) is tuple
                else value
            )
        if isinstance(value, MethodType):
            return MethodType(value.__func__, self(value.__self__))
        if isinstance(value, functools.partial):
            return functools.partial(self(value.func), *self(value.args), **self(dict(value.keywords)))
        if isinstance(value, Iterator):  # It cannot be copied, and reading it would change it.
            return Unknown(impure("in an iterator"))
        if is_ndarray(value) and (view := self._view(value)) is not None:
            self.copies[id(value)] = value, view
            return view
        if is_ndarray(value):
            self.copies[id(value)] = value, (made := value.copy("K"))
            for index, element in enumerate(children(value)):
                made.flat[index] = self(element)
            return made
        if (held := contents(value)) is None:
            return value
        is_plain = is_object(value) and not isinstance(value, SimpleNamespace)
        self.copies[id(value)] = (
            value,
            (made := object.__new__(type(value)) if is_plain else copy.copy(value)),
        )
        refill(
            made, list(map(self, held)) if isinstance(held, list) else {k: self(x) for k, x in held.items()}
        )
        return made

    def _view(self, array: Any) -> Any:
        """A view stays a view, of the copy of its owner."""
        from .arrays import Arrays  # NumPy is optional.

        owner = (arrays := Arrays()).owner(array)
        is_plain = type(array) is type(owner) and array.dtype == owner.dtype and owner.flags.forc
        if owner is array or not is_plain or hasattr(array, "mask"):
            return None
        return arrays.view(array, self(owner).ravel("K")).view(type(array))


class Memory:
    """The variables for one call. Those in `overrides` get another value in some slots.

    In a `dry` run every variable is a copy. Otherwise only the object is, so that the code's logs and
    counters in globals and closures see the call.
    """

    def __init__(self, heap: Heap, overrides: Mapping[Slot, Callable[[], object]], *, dry: bool) -> None:
        self._heap, self._overrides, self.is_dry = heap, overrides, dry
        self.copier = Copier()
        self.originals: dict[Root, object] = {}
        self.given: dict[Slot, object] = {}  # what the overrides have made
        self._at_start: dict[Slot, object] = {}
        self._seen: set[int] = set()
        self._cells: dict[Root, list[object]] = {}

    def load(self, root: Root, actual: object) -> Any:
        if not self.is_dry and root != SELF:
            return self.copier.copies.get(id(actual), (None, actual))[1]
        if root not in self._cells:
            self.originals[root] = actual
            self._cells[root] = cell = [self.copier(actual)]
            for slot in (slot for slot in self._overrides if slot[0] == root):
                self.given[slot] = self._overrides[slot]()
                cell[0] = replaced(cell[0], slot[1:], self.given[slot])
            self._at_start |= self._slots((root,), cell[0], self._seen)
            self._heap.roots.insert(0, cell)
            self._heap.adopt(cell)
        return self._cells[root][0]

    def store(self, root: Root, actual: object, value: object, write: Callable[[], object]) -> None:
        """`write` changes the real variable."""
        if self.is_dry:
            self.load(root, actual)
            self._cells[root][0] = value
        else:
            write()

    def value_in(self, slot: Slot) -> Any:
        root, *steps = slot
        assert isinstance(root, Root)
        return self._heap.deeply_current(follow(self._cells[root][0], steps, self._heap.current))

    def original(self, slot: Slot) -> Any:
        root, *steps = slot
        assert isinstance(root, Root)
        return follow(self.originals[root], steps)

    def in_order(self, slots: Iterable[Slot]) -> list[Slot]:
        """As the attributes were defined. Those that the call has added come last."""
        places = {slot: place for place, slot in enumerate(self._at_start)}
        return sorted(dict.fromkeys(slots), key=lambda slot: places.get(slot, len(places)))

    def changes(self) -> list[Slot]:
        """The outermost slots that differ from when the call began."""
        now: dict[Slot, object] = {}
        seen: set[int] = set()
        for root, cell in self._cells.items():
            now |= self._slots((root,), cell[0], seen)
        slots = self._at_start | now
        changed = {x for x in slots if not _are_same(self._at_start.get(x, MISSING), now.get(x, MISSING))}
        return [x for x in slots if x in changed and not any(x[:end] in changed for end in range(1, len(x)))]

    def _slots(self, slot: Slot, value: Any, seen: set[int]) -> dict[Slot, object]:
        """Each with a record of its value, for `_are_same`."""
        value = self._heap.deeply_current(value)
        if (structure := flattened(value)) is not None:
            return {slot: structure}
        if not (isinstance(value, dict | list | tuple | deque) or is_object(value)):
            held = list(children(value)) if is_ndarray(value) else contents(value)
            return {slot: Flat("opaque", [value] if held is None else list(held))}
        if id(value) in seen:  # Its first path has its slots.
            return {slot: Flat("alias", [value])}
        if not isinstance(value, tuple):
            seen.add(id(value))
        parts = members(value)
        found: dict[Slot, object] = {slot: Flat((type(value), () if is_object(value) else tuple(parts)), [])}
        for key, member in parts.items():
            found |= self._slots((*slot, key), member, seen)
        return found

    def is_changed_in_place(self, slot: Slot) -> bool:
        """Of a slot that has an override."""
        written = frozenset().union(*map(self._heap.origins, self._heap.written.values()))
        return any(id(self._heap.owner(x)) in written for x in reachable([self.given[slot]]))

    def has_an_alias(self, slot: Slot) -> bool:
        """Whether another slot may be the same object, before the call or after it."""
        before = _is_aliased(self._heap, self.original(slot), self.originals.values())
        return before or _is_aliased(self._heap, self.value_in(slot), [x[0] for x in self._cells.values()])


def _is_aliased(heap: Heap, value: object, roots: Any) -> bool:
    def mutables(roots: Any) -> list[object]:
        """Once for each reference to it."""
        found = (child for holder in reachable([list(roots)]) for child in children(holder))
        return [x for x in found if isinstance(x, list | deque) or is_ndarray(x)]

    others = list(map(heap.origins, mutables(roots)))
    return any(sum(bool(heap.origins(x) & other) for other in others) > 1 for x in mutables([value]))


class Flat(NamedTuple):
    """A structure of numbers, taken apart."""

    shape: object
    elements: list[Any]


def flattened(value: Any) -> Flat | None:
    """None unless it is a number, a condition, or an array, list, tuple or deque of such structures."""
    if is_scalar(value):
        return Flat((), [value])
    if is_ndarray(value):
        elements = value.ravel().tolist()
        return Flat(("array", value.shape), elements) if all(map(is_scalar, elements)) else None
    if not isinstance(value, list | tuple | deque):
        return None
    parts = []
    for each in value:
        if (part := flattened(each)) is None:
            return None
        parts.append(part)
    shape = type(value), getattr(value, "maxlen", None), *(part.shape for part in parts)
    return Flat(shape, [element for part in parts for element in part.elements])


def unflattened(like: Any, elements: Iterator[object], *, holds_objects: bool = True) -> Any:
    """The inverse of `flattened`, in the shape of `like`."""
    if is_scalar(like):
        return next(elements)
    if is_ndarray(like):
        make = load_arrays().vectors.as_vector if holds_objects else sys.modules["numpy"].array
        return make([next(elements) for _ in range(like.size)]).reshape(like.shape).copy()
    parts = [unflattened(each, elements, holds_objects=holds_objects) for each in like]
    if isinstance(like, deque):
        return deque(parts, like.maxlen)
    return rebuilt(like, parts) if isinstance(like, tuple) else parts


def _are_same(x: Any, y: Any) -> bool:
    if x is MISSING or y is MISSING or x.shape != y.shape or len(x.elements) != len(y.elements):
        return False
    return all(map(_is_same_element, x.elements, y.elements, strict=True))


def _is_same_element(x: object, y: object) -> bool:
    if x is y or (type(x) is not type(y) and not (is_scalar(x) and is_scalar(y))):
        return x is y
    return is_same_scalar(x, y) if is_scalar(x) else isinstance(x, str | bytes | MethodType) and x == y


def members(value: Any) -> dict[Any, Any]:
    """An object's include the numbers that its class gives as defaults."""
    if isinstance(value, list | tuple | deque):
        return dict(enumerate(value))
    held = contents(value)
    if not isinstance(held, dict):
        return {}
    kinds = reversed(type(value).__mro__) if is_object(value) else ()
    defaults = {
        name: x for kind in kinds for name, x in vars(kind).items() if is_scalar(x) and name[:2] != "__"
    }
    return held | {name: x for name, x in defaults.items() if name not in held}


def follow(value: Any, steps: Iterable[Hashable], current: Callable[[Any], Any] = lambda x: x) -> Any:
    for step in steps:
        value = members(current(value)).get(step, MISSING)
    return value


def replaced(holder: Any, steps: Slot, value: object) -> Any:
    """The holder with another value at the end of some steps. Only a tuple is not changed in place."""
    if not steps:
        return value
    member = replaced(members(holder).get(steps[0], MISSING), steps[1:], value)
    if isinstance(holder, tuple):
        return rebuilt(holder, (member if place == steps[0] else x for place, x in enumerate(holder)))
    held: Any = contents(holder)
    held[steps[0]] = member
    refill(holder, held)
    return holder
