"""Letting an array of floats hold run-time values, as in `F = np.eye(2); F[0, 1] = v`.

NumPy cannot change an array's type in place. So the array that owns the memory gets a copy of objects, and
from then on the interpreter swaps that array, and each view of it, for the like view of the copy.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..._numpy import vectors
from .unknown import Refusal

Array = Any


class Arrays:
    def __init__(self) -> None:
        self._promoted: dict[
            int, Array
        ] = {}  # by the `id` of an owner: its objects, in the order of its memory
        self._owners: dict[int, Array] = {}  # the other way round
        self._views: dict[int, tuple[Array, Array]] = {}

    def owner(self, array: Array) -> Array:
        """The array whose memory it uses, as the user's code made it."""
        holder = array
        while (holder := getattr(holder, "base", None)) is not None:
            array = holder if isinstance(holder, np.ndarray) else array
        return self._owners.get(id(array), array)

    def current(self, array: Array) -> Array:
        """What stands for an array now."""
        if (
            array.dtype == object
            or not self._promoted
            or id(owner := self.owner(array)) not in self._promoted
        ):
            return array
        if id(array) not in self._views:
            self._views[id(array)] = array, self.view(array, self._promoted[id(owner)]).view(vectors.Vector)
        return self._views[id(array)][1]

    def promote(self, array: Array) -> Array:
        """Make it able to hold anything."""
        if array.dtype != object and id(owner := self.owner(array)) not in self._promoted:
            objects = owner.ravel("K").astype(object)
            self._promoted[id(owner)], self._owners[id(objects)] = objects, owner
        return self.current(array)

    def contents(self, owner: Array) -> Array:
        """A copy of its elements, in the order of its memory."""
        return np.asarray(self._promoted.get(id(owner), owner)).ravel("K").copy()

    def refill(self, owner: Array, elements: Array) -> None:
        if not are_same(self.contents(owner), elements):
            array = self.promote(owner) if elements.dtype == object else self.current(owner)
            np.asarray(array)[...] = self.view(owner, elements)

    def view(self, array: Array, elements: Array) -> Array:
        """What an array would show if its owner had these `contents`."""
        owner = self.owner(array)
        memory = self._promoted[id(owner)] if array.dtype == object != owner.dtype else owner
        if array.itemsize != memory.itemsize:
            raise Refusal(f"A view as {array.dtype} of an array of {owner.dtype} cannot be followed; copy it")
        start = (array.ctypes.data - memory.ctypes.data) // array.itemsize
        strides = [stride // array.itemsize * elements.itemsize for stride in array.strides]
        return as_strided(elements[start:], array.shape, strides)


def are_same(x: Array, y: Array) -> bool:
    """Whether two lots of contents are the very same."""
    return bool(x.dtype == y.dtype and x.tobytes() == y.tobytes())
