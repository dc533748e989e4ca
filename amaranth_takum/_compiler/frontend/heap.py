"""Running both arms of a branch: snapshots of all that the code can change, and the join of two of them."""

import copy
import functools
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

from ..._formats import is_array, load_arrays
from ..ir import Location
from .objects import (
    SEQUENCES,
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
from .traced import Condition, select
from .unknown import Refusal, Resized, Undefined, Unknown

Snapshot = dict[int, tuple[Any, Any]]  # each mutable object by its `id`, with its contents


class Variables(dict[Any, Any]):
    """A dict whose keys are independent, as those of a scope are."""

    def references(self) -> Iterable[object]:
        return self.values()


class Heap:
    """`roots` leads to all that the code can reach. It leaves alone the objects whose `id` is `ignored`."""

    def __init__(self, ignored: Iterable[int] = ()) -> None:
        self.roots: list[object] = []
        self.written: dict[int, object] = {}  # all that has been changed in place
        self._ignored = frozenset(ignored)
        self._first: Snapshot = {}
        # For each object that a join has made or read: those that it may really be, depending on the inputs.
        self._origins: dict[int, tuple[object, frozenset[int]]] = {}

    @functools.cached_property
    def arrays(self) -> Any:
        from .arrays import Arrays  # NumPy is optional.

        return Arrays()

    def owner(self, value: object) -> object:
        return self.arrays.owner(value) if is_ndarray(value) else value

    def current(self, value: Any) -> Any:
        """What stands for a value now: an array may have been promoted, and a container resized."""
        if is_ndarray(value):
            return self.arrays.current(value)
        if isinstance(value, (dict, *SEQUENCES)) and len(value) == 1:
            return first if isinstance(first := next(iter(value)), Resized) else value
        return value

    def deeply_current(self, value: Any) -> Any:
        """As `current`, also within lists and tuples, which are copied only if they have to be."""
        value = self.current(value)
        if not isinstance(value, list | tuple):
            return value
        new = [x if isinstance(x, float) else self.deeply_current(x) for x in value]
        if all(x is y for x, y in zip(new, value, strict=True)):
            return value
        return rebuilt(value, new) if isinstance(value, tuple) else new

    def _references(self, value: Any) -> Iterable[object]:
        if id(value) in self._ignored:
            return ()
        if is_ndarray(value):
            return [self.owner(value), *children(self.current(value))]
        return (
            value.references()
            if hasattr(type(value), "references") and not is_object(value)
            else children(value)
        )

    def snapshot(self, roots: Iterable[object] | None = None) -> Snapshot:
        found = {}
        for value in reachable(self.roots if roots is None else roots, self._references):
            if id(value) in self._ignored or self.owner(value) is not value:
                continue
            if (held := self.arrays.contents(value) if is_ndarray(value) else contents(value)) is not None:
                found[id(value)] = value, held
        return found

    def adopt(self, value: object) -> None:
        """Let an object that has only now come into view count as part of all earlier snapshots."""
        self._first = self.snapshot([value]) | self._first

    def restore(self, snapshot: Snapshot) -> None:
        for holder, held in (self._first | snapshot).values():
            self.refill(holder, held)

    def refill(self, holder: object, held: Any) -> None:
        (self.arrays.refill if is_ndarray(holder) else refill)(holder, held)

    def join(self, condition: Condition | Unknown, if_true: Snapshot, location: Location | None) -> None:
        """Make the heap `if_true` where the condition holds, and leave it as it is elsewhere."""
        sides = self._first | if_true, self._first | self.snapshot()
        join = _Join(self, condition, sides, location)
        joined = {
            key: (holder, join.contents(holder, held, sides[1][key][1]) if key in sides[1] else held)
            for key, (holder, held) in sides[0].items()
        }
        for holder, held in joined.values():
            self.refill(holder, held)

    def origins(self, value: object) -> frozenset[int]:
        owner = self.owner(value)
        return self._origins.get(id(owner), (owner, frozenset([id(owner)])))[1]

    def note_copy(self, made: object, *sources: object) -> None:
        for source in map(self.owner, sources):
            self._origins[id(source)] = source, self.origins(source)
        made = self.owner(made)
        self._origins[id(made)] = made, frozenset([id(made)]).union(*map(self.origins, sources))

    def before_write(self, holder: object) -> None:
        """A change in place must show through every alias, which a join's copy cannot do."""
        owner = self.owner(holder)
        self.written[id(owner)] = owner
        if id(owner) in self._origins and any(
            other is not owner and self.origins(other) & self.origins(owner)
            for other, _ in self.snapshot().values()
        ):
            raise Refusal(
                "This changes an object in place, and a run-time condition or index decides whether another "
                "variable is the same object; copy it in both branches, as in v = v.copy(), or as in "
                "row = table[k].copy()"
            )


class _Join:
    def __init__(
        self,
        heap: Heap,
        condition: Condition | Unknown,
        sides: tuple[Snapshot, Snapshot],
        location: Location | None,
    ) -> None:
        self._heap, self._condition, self._sides, self._location = heap, condition, sides, location
        self._made: dict[tuple[int, int], tuple[object, object, object]] = {}

    def contents(self, holder: object, x: Any, y: Any) -> Any:
        if is_ndarray(holder):
            from .arrays import are_same

            return x if are_same(x, y) else self._elements(x, y)
        if isinstance(x, list):
            if len(x) == len(y) and all(a is b for a, b in zip(x, y, strict=True)):
                return x
            if len(x) == len(y) and isinstance(holder, list | deque):
                return list(map(self.value, x, y, strict=True))
        elif x.keys() == y.keys():
            return {key: self.value(x[key], y[key]) for key in x}
        elif isinstance(holder, Variables) or is_object(holder):
            missing = self._conflict(Undefined, "is assigned in only one branch; give it a value before")
            # Where an object lacks an attribute, its class may have a default.
            defaults = {
                key: z for key in x.keys() ^ y.keys() if is_scalar(z := getattr(type(holder), key, None))
            }
            x, y = defaults | x, defaults | y
            return {key: self.value(x[key], y[key]) if key in x and key in y else missing for key in x | y}
        resized = self._conflict(Resized, f"is a {type(holder).__name__} whose length depends on a branch")
        return [resized] if isinstance(x, list) else {resized: None}

    def value(self, x: Any, y: Any) -> Any:
        if x is y:
            return x
        if (key := (id(x), id(y))) not in self._made:  # Aliases in both arms stay aliases.
            self._made[key] = x, y, self._different(x, y)
        return self._made[key][-1]

    def _different(self, x: Any, y: Any) -> Any:
        for each in (x, y):
            if isinstance(each, Unknown):
                return each
        if is_scalar(x) and is_scalar(y):
            if is_same_scalar(x, y):
                return x
            return self._condition if isinstance(self._condition, Unknown) else select(self._condition, x, y)
        held = [self._held(each, side) for each, side in zip((x, y), self._sides, strict=True)]
        if is_ndarray(held[0]) and is_ndarray(held[1]) and held[0].shape == held[1].shape:
            return self._copy(self._elements(*held).view(load_arrays().vectors.Vector), x, y)
        if type(x) is type(y) and not is_ndarray(held[0]) and held[0] is not None and _fit(x, y, *held):
            if isinstance(x, tuple):
                return rebuilt(x, map(self.value, x, y, strict=True))
            refill(made := copy.copy(x), self.contents(x, *held))
            return self._copy(made, x, y)
        if type(x) is type(y) and isinstance(x, str | bytes | range | slice) and x == y:
            return x
        described = " in one branch and ".join(map(_described, (x, y), held, strict=True))
        if (
            any(each is not None for each in held)
            and None not in (type(x), type(y))
            and x is not None is not y
        ):
            return self._conflict(Undefined, f"is {described} in the other; give both the same shape")
        return self._conflict(Unknown, f"is {described} in the other; use numbers or booleans for both")

    def _held(self, value: Any, side: Snapshot) -> Any:
        if is_array(value):
            return value.astype(object)
        if is_ndarray(value):
            known = side.get(id(self._heap.owner(value)))
            return self._heap.arrays.view(value, known[1]) if known else value
        if isinstance(value, tuple):
            return list(value)
        return side[id(value)][1] if id(value) in side else contents(value)

    def _elements(self, x: Any, y: Any) -> Any:
        joined = x.astype(object)
        for index, pair in enumerate(zip(x.ravel().tolist(), y.ravel().tolist(), strict=True)):
            joined.flat[index] = self.value(*pair)
        return joined

    def _copy(self, made: object, *sources: object) -> object:
        self._heap.note_copy(made, *sources)
        return made

    def _conflict(self, kind: Callable[..., Unknown], problem: str) -> Unknown:
        return kind(
            Refusal(f"A value that is used after a branch on a run-time condition {problem}"), self._location
        )


def _fit(x: object, y: object, held_by_x: Any, held_by_y: Any) -> bool:
    if isinstance(x, dict) or is_object(x):
        return is_object(x) or held_by_x.keys() == held_by_y.keys()
    return len(held_by_x) == len(held_by_y) and getattr(x, "maxlen", 0) == getattr(y, "maxlen", 0)


def _described(value: object, held: Any) -> str:
    if is_ndarray(held):
        return f"an array of shape {held.shape}"
    if isinstance(held, list):
        return f"a {type(value).__name__} of {len(held)}"
    return "a number" if is_scalar(value) else repr(value) if held is None else f"a {type(value).__name__}"
