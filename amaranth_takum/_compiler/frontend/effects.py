"""Finding out what a function keeps from one call to the next.

The interpreter runs it on copies, and each slot that has changed gets a role for the next run. That is
repeated until nothing else changes. An attribute of the object becomes state, and any other slot becomes
unknown, so that the function is refused only if a result depends on it. A slot that is merely filled once is
a cache.
"""

from .attributes import Attribute, misfit
from .errors import is_the_users
from .memory import SELF, Copier, Memory, Slot, overlap, spelled
from .objects import has_runtime, is_ndarray, reachable
from .roles import Filled, Role
from .trace import Interface, Trace
from .unknown import Refusal, Unknown, impure


class Effects:
    def __init__(self, interface: Interface, *, allows_state: bool) -> None:
        self._interface, self._allows_state = interface, allows_state
        # State may not take these names.
        self._names = {name for x in (*interface.inputs, *interface.states.values()) for name in x.ports}
        self.roles: dict[Slot, Role] = {}

    def settled(self) -> Trace:
        """A run that stands for every call."""
        while True:
            run = Trace(self._interface, dict(self.roles))
            changes = self._unexplained(run.memory)
            varying = [slot for slot in changes if has_runtime(run.memory.value_in(slot))]
            fitted = self._refit(run.memory)
            if fitted and not varying and changes:
                varying = self._not_caches(run, changes)
            if fitted and not varying:
                self._check_changes_in_place(run.memory)
                return run
            for slot in varying:
                self._assign(slot, run.memory)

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

    def _not_caches(self, first: Trace, changes: list[Slot]) -> list[Slot]:
        """Some of the slots that got the same value for all inputs, unless a second call shows them to be
        caches.
        """
        copy = Copier()
        filled = {slot: Filled(copy(first.memory.value_in(slot))) for slot in changes}
        try:
            second = Trace(self._interface, self.roles | filled)
            again = self._unexplained(second.memory)
            if moving := [x for x in changes if any(overlap(x, y) for y in again)]:
                return moving
            if not again and second.outline() == first.outline():
                return []
        except Exception as error:
            # The function's own error comes again, if it matters, once these slots have other roles.
            if not is_the_users(error):
                raise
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
