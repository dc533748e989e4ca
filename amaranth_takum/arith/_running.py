"""`run`, for every unit on streams."""

from typing import Any, Self

from amaranth.lib import data

from .._compiler.evaluate import Model
from .._formats import load_arrays, payloads


class Runs:
    i: payloads.Stream[Any]
    o: payloads.Stream[Any]

    _arguments: tuple[tuple[object, ...], dict[str, object]]

    def __new__(cls, *args: object, **kwargs: object) -> Self:
        unit = super().__new__(cls, src_loc_at=1)  # type: ignore[call-arg]
        unit._arguments = args, kwargs
        return unit

    def _with_tag(self, tag: int | None) -> Any:
        """The same unit, built again with another tag."""
        args, kwargs = self._arguments
        return type(self)(*args, **kwargs | {"tag": tag})

    def _model(self) -> Model:
        raise NotImplementedError

    def _run_inputs(self) -> dict[str, Any]:
        """The shape of each argument of `run`, in the order of the model's inputs. A tag comes last."""
        operands = self.i.payload.shape()
        return dict(operands.members) if isinstance(operands, data.StructLayout) else {"i": operands}

    def run(self, /, **inputs: object) -> Any:
        """Run the unit's model, which gives the same bits as the hardware does after a reset.

        This needs the `numpy` extra. A formula gives a `RuntimeWarning` if a value that its results or its
        next state depend on turns into NaR, which `np.errstate(invalid=...)` can silence or make an error.

        Parameters
        ----------
        **inputs
            One argument for each input field. Each is an array whose first axis runs over the items, or a
            single value for all items. They are values, not words, and are rounded to the shapes of their
            ports. A formula's run-time parameters may be given likewise, and otherwise are as at reset.

        Returns
        -------
        array or dict of arrays
            The contents of `o.payload` for each result. Takums are returned as a `TakumArray`, conditions as
            booleans, integers as integers, and everything else as doubles.
        """
        load_arrays()  # which says how to get NumPy
        from .._compiler.evaluate.arrays import run_model

        return run_model(self._model(), self._run_inputs(), self.o.payload.shape(), inputs)
