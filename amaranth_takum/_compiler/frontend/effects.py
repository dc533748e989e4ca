"""Finding out what a function keeps from one call to the next.

The interpreter runs it on copies, and each slot that has changed gets a role for the next run. That is
repeated until nothing else changes. An attribute of the object becomes state, and any other slot becomes
unknown, so that the function is refused only if a result depends on it. A slot that is merely filled once is
a cache.
"""

import contextlib
import functools
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Generic, NamedTuple, Protocol, TypeVar

from .attributes import Attribute, misfit
from .memory import SELF, Copier, Memory, Slot, spelled
from .objects import has_runtime, is_ndarray, reachable
from .unknown import Refusal, Unknown, impure


class Filled(NamedTuple):
    """A cache as the first call leaves it."""

    value: object


Role = Attribute | Unknown | Filled
Roles = Mapping[Slot, Role]


class Run(Protocol):
    roles: Roles
    memory: Memory

    def outline(self) -> Hashable: ...


R = TypeVar("R", bound=Run)


class Effects(Generic[R]):
    """`run` interprets the function on copies, with some roles. State may not take the `names` that are
    given.
    """

    def __init__(self, run: Callable[[Roles], R], names: Iterable[str], *, allows_state: bool) -> None:
        self._run, self._names, self._allows_state = run, set(names), allows_state
        self.roles: dict[Slot, Role] = {}

    def settled(self) -> R:
        """A run that stands for every call."""
        while True:
            run = self._run(dict(self.roles))
            changes = self._unexplained(run.memory)
            varying = [slot for slot in changes if has_runtime(run.memory.value_in(slot))]
            if self._refit(run.memory) and not varying and changes:
                varying = self._not_caches(run, changes)
            for slot in varying:
                self._assign(slot, run.memory)
            if self.roles.keys() == run.roles.keys() and all(
                self.roles[x] is run.roles[x] for x in run.roles
            ):
                self._check_changes_in_place(run.memory)
                return run

    def _unexplained(self, memory: Memory) -> list[Slot]:
        return [x for x in memory.changes() if not any(x[: end + 1] in self.roles for end in range(len(x)))]

    def _refit(self, memory: Memory) -> bool:
        """Adapt each state to what has been written to it. Returns whether they all fitted."""
        fitted = True
        for slot, role in self.roles.items():
            if isinstance(role, Attribute):
                value = memory.value_in(slot)
                if (reason := misfit(slot, role.initial, value)) is not None:
                    self.roles[slot], fitted = reason, False
                elif (wider := role.widened(value)).kinds != role.kinds:
                    self.roles[slot], fitted = wider, False
        return fitted

    def _not_caches(self, first: Run, changes: list[Slot]) -> list[Slot]:
        """Some of the slots that got the same value for all inputs, unless a second call shows them to be
        caches.
        """
        copy = Copier()
        filled = {slot: Filled(copy(first.memory.value_in(slot))) for slot in changes}
        with contextlib.suppress(Exception):  # The error comes again once these slots have other roles.
            second = self._run(self.roles | filled)
            again = self._unexplained(second.memory)
            if moving := [x for x in changes if any(x[: len(y)] == y[: len(x)] for y in again)]:
                return moving
            if not again and second.outline() == first.outline():
                return []
        return [x for x in changes if isinstance(self._role(x, first.memory, set()), Attribute)] or changes

    def _assign(self, slot: Slot, memory: Memory) -> None:
        for inner in [each for each in self.roles if each[: len(slot)] == slot]:
            del self.roles[inner]
        self.roles[slot] = self._role(slot, memory, self._names)

    def _role(self, slot: Slot, memory: Memory, names: set[str]) -> Role:
        if slot[0] != SELF or len(slot) == 1 or not self._allows_state:
            return Unknown(impure(f"in {spelled(slot)}"))
        initial, value = Copier()(memory.original(slot)), memory.value_in(slot)
        reason = misfit(slot, initial, value)
        return Attribute.of(slot, initial, names).widened(value) if reason is None else reason

    def _check_changes_in_place(self, memory: Memory) -> None:
        """A state is just its values, so it has no aliases and no type of its own."""
        for slot, role in self.roles.items():
            if not (isinstance(role, Attribute) and memory.is_changed_in_place(slot)):
                continue
            if memory.has_an_alias(slot):
                raise Refusal(
                    f"{spelled(slot)} is changed in place, and another attribute can be the same object; "
                    f"store a copy in one of them"
                )
            if any(is_ndarray(x) and x.dtype.kind in "iu" for x in reachable([role.initial])):
                raise Refusal(
                    f"{spelled(slot)} is an array of integers that changes in place; make it one of floats"
                )


def overrides(roles: Roles, state: Callable[[Attribute], object]) -> dict[Slot, Callable[[], object]]:
    """For a `Memory`. `state` gives the present value of an attribute."""

    copy = Copier()  # one for all, which keeps their aliases

    def value(role: Role) -> object:
        if isinstance(role, Filled):
            return copy(role.value)
        return state(role) if isinstance(role, Attribute) else role

    return {slot: functools.partial(value, role) for slot, role in roles.items()}
