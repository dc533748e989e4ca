"""`run`, for every unit on streams."""

from typing import Any

from amaranth.lib import data

from .._formats import load_arrays, payloads
from .._models import Model


class Runs:
    i: payloads.Stream[Any]
    o: payloads.Stream[Any]

    def _model(self) -> Model:
        raise NotImplementedError

    def run(self, /, **inputs: object) -> Any:
        """What the hardware gives for some items, from reset, bit for bit. Needs the `numpy` extra.

        Each input is an array whose first axis is the items, or one value for them all. They are values and
        never words, and are rounded to their ports. The result is what `o.payload` has, as an array or a dict
        of them: takums as a `TakumArray`, conditions as booleans, integers as such, and all else as doubles.
        """
        load_arrays()  # which says how to get NumPy
        from .._batches import run_model

        operands = self.i.payload.shape()
        fields = operands.members if isinstance(operands, data.StructLayout) else {"i": operands}
        return run_model(self._model(), fields, self.o.payload.shape(), inputs)
