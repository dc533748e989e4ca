"""Any combinational component on a stream."""

from typing import Any

from amaranth.hdl import Cat, Fragment, Module, Value
from amaranth.lib import wiring

from .._compiler.evaluate import DecoderModel, EncoderModel, Model, SimulatedModel
from .._formats import StrictLayout
from .._pipeline import DEFAULT_DEVICE, Inspection, Pipeline, Timing, Wire, cat, embed
from ..codec import Decoder, Encoder, function_of
from ._running import Runs
from ._tag import Tag


class Pipelined(Runs, Pipeline):
    """A unit that puts a combinational component between two streams, and adds pipeline registers.

    The registers go inside a `Decoder` or an `Encoder`, unless its architecture is `"paper"`. Any other
    component gains from at most two stages: the first register goes after it, and the second before it.
    Further registers go after it.

    Parameters
    ----------
    component : wiring.Component
        The combinational component. It becomes part of this unit, so do not add it to a module yourself.
    stages, mhz, device, tag
        The pipelining options, which `Adder` describes. With a tag, an input that is not a structure becomes
        the field `i` of the payload.

    Members
    -------
    i : In(stream.Signature)
        If the component's only input is called `i`, the payload is that input. Otherwise it is a structure of
        all the inputs.
    o : Out(stream.Signature)
        If the component has an output called `o`, the payload is that output. Otherwise it is a structure of
        all the outputs.
    """

    def __init__(
        self,
        component: wiring.Component,
        *,
        stages: int | None = None,
        mhz: float | None = None,
        device: str = DEFAULT_DEVICE,
        tag: Tag = None,
    ) -> None:
        if not isinstance(component, wiring.Component):
            raise TypeError(f"Pipelined takes a wiring.Component, not {component!r}")
        members = component.signature.members
        for name in members:
            if not members[name].is_port or members[name].dimensions:
                raise TypeError(f"Pipelined takes a component with plain ports, and {name!r} is not one")
        inputs = [name for name in members if members[name].flow == wiring.In]
        outputs = [name for name in members if name not in inputs]
        if not inputs or not outputs:
            raise TypeError(f"{type(component).__name__} needs an input and an output to be pipelined")
        outputs = ["o"] if "o" in outputs else outputs

        def shape(names: list[str], sole: str) -> Any:
            return (
                members[sole].shape if names == [sole] else StrictLayout({n: members[n].shape for n in names})
            )

        self._component, self._inside = component, function_of(component)
        self._inputs, self._outputs = (
            Cat(getattr(component, name) for name in names) for names in (inputs, outputs)
        )
        self._built: tuple[Fragment, Inspection] | None = None
        if mhz is not None:
            self._check_estimate()
        self._shapes = shape(inputs, "i"), shape(outputs, "o")
        super().__init__(*self._shapes, self._compute, Timing(stages, mhz, device, tag))

    @property
    def max_stages(self) -> int:
        """The most stages that can help the clock. Up to 4,096 more are accepted, and only add latency."""
        return super().max_stages if self._inside else 2

    def estimate_mhz(self, device: str | None = None) -> float:
        """Estimate the clock frequency in MHz, for a unit with registers before and after it.

        For a component of your own, the estimate is rough.

        Parameters
        ----------
        device : str
            The FPGA to estimate for. The default is the device that the unit was built for.
        """
        self._check_estimate()
        return super().estimate_mhz(device)

    def _check_estimate(self) -> None:
        for kind in () if self._inside else self._build()[1].instances:
            raise ValueError(f"The delay of an instance of {kind} is not known; give stages, and measure")

    def _compute(self, target: object, /, **fields: Wire) -> Wire:
        if self._inside:
            return self._inside(**fields)

        def connect(m: Module, operands: Value) -> Value:
            m.d.comb += self._inputs.eq(operands)
            return self._outputs

        return embed(
            connect, cat(fields.values()), len(self._outputs), lambda device: self._build()[1].delay(device)
        )

    def _model(self) -> Model:
        if type(self._component) is Decoder:
            return DecoderModel(self._component)
        if type(self._component) is Encoder:
            return EncoderModel(self._component)
        return SimulatedModel(self._build()[0], self._inputs, self._outputs, self._shapes)

    def _build(self, platform: Any = None) -> tuple[Fragment, Inspection]:
        """An estimate needs the component elaborated. Not all bear that twice, so the result is kept."""
        if self._built is None or platform is not None:
            fragment = Fragment.get(self._component, platform)
            inspection = Inspection(fragment, self._inputs)
            if inspection.state:
                found = f"{type(self._component).__name__} has {inspection.state}"
                raise TypeError(f"Pipelined takes a combinational component, and {found}")
            self._built = fragment, inspection
        return self._built

    def elaborate(self, platform: Any) -> Module:
        if self._inside:
            Fragment.get(self._component, platform)  # Or Amaranth would warn that it was never used.
            return super().elaborate(platform)
        fragment, _ = self._build(platform)
        m = super().elaborate(platform)
        m.submodules.component, self._built = fragment, None
        return m
