"""What stands in, during a run, for each slot that the function changes."""

import functools
from collections.abc import Callable, Mapping
from typing import NamedTuple

from .attributes import Attribute
from .memory import Copier, Slot
from .unknown import Unknown


class Filled(NamedTuple):
    """A cache as the first call leaves it."""

    value: object


Role = Attribute | Unknown | Filled
Roles = Mapping[Slot, Role]


def overrides(roles: Roles, state: Callable[[Attribute], object]) -> dict[Slot, Callable[[], object]]:
    """For a `Memory`. `state` gives the present value of an attribute."""

    copy = Copier()  # one for all, which keeps their aliases

    def value(role: Role) -> object:
        if isinstance(role, Filled):
            return copy(role.value)
        return state(role) if isinstance(role, Attribute) else role

    return {slot: functools.partial(value, role) for slot, role in roles.items()}
