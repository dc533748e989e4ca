"""A function between two streams."""

import bisect
import enum
import functools
import math
import numbers
import sys
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from amaranth.hdl import Module, Shape, ShapeCastable, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .._formats import StrictLayout, payloads
from .._support.checks import brief, check_choice, check_int
from .._support.garbage import few_collections
from .._support.progress import step
from .circuit import Circuit, trace
from .devices import DEFAULT_DEVICE, DEVICES, UNCLOCKED, Target, device_named
from .emit import emit
from .handshake import Link, handshake, interval_of
from .schedule import Schedule, useful_stages
from .wire import Wire, cat

MAX_TAG_WIDTH = 4096
MAX_PADDING = 4096  # how many stages a unit accepts beyond `max_stages`
# With no registers products are laid out differently. That never gains this much, so few need to try it.
_UNCLOCKED_GAIN = 4
# A DSP block's clock varies by about this much with its place, so rows of LUTs have to gain more.
_GAIN_OF_ROWS = 1.25


class Timing(NamedTuple):
    """The options that every pipelined unit takes."""

    stages: int | None = None
    mhz: float | None = None
    device: str = DEFAULT_DEVICE
    tag: Any = None


class Pipeline(wiring.Component):
    """`function(target, **operands)` gives the bits of the result. Each field of `operands` is a wire.

    Operands that are no structure are the one field `i`.
    """

    i: payloads.Stream[Any]
    o: payloads.Stream[Any]
    _title = ""  # for messages, in place of the class's name
    _parts = 1  # how many operators the function has
    _channels = 1  # how many copies its state has, which the items take in turn
    _steady: Mapping[str, int] = {}  # the widths of further operands, which do not travel with the items
    _members: Mapping[str, wiring.Member] = {}  # beside the two streams

    def __init__(self, operands: Any, result: Any, function: Callable[..., Wire], timing: Timing) -> None:
        self._function, self._is_tagged = function, timing.tag is not None
        self._device = check_choice("device", timing.device, DEVICES)
        self._fields = dict(operands.members) if isinstance(operands, data.StructLayout) else {"i": operands}
        self._result_width = Shape.cast(result).width
        if self._is_tagged:
            operands, result = self._tagged_layouts(result, timing.tag)
            self._fields = dict(operands.members)
        self._circuits: dict[Target, Circuit] = {}
        self._stages, self._mhz = self._choose_stages(timing.stages, timing.mhz), timing.mhz
        self._circuits = {
            target: circuit
            for target, circuit in self._circuits.items()
            if (target != UNCLOCKED) == bool(self._stages)
        }
        streams = {"i": In(stream.Signature(operands)), "o": Out(stream.Signature(result))}
        super().__init__({**streams, **self._members})

    def _tagged_layouts(self, result: Any, tag: Any) -> tuple[StrictLayout, StrictLayout]:
        return tagged_layouts(self._fields, result, tag)

    @property
    def stages(self) -> int:
        """The number of pipeline stages, as given by `stages` or as chosen for `mhz`."""
        return self._stages

    @functools.cached_property
    def _max_stages(self) -> int:
        device = DEVICES[DEFAULT_DEVICE]
        return (
            useful_stages(self._circuit(device.target), device, self._parts) + 2
        )  # the output and the input

    @property
    def max_stages(self) -> int:
        """The most stages that can help the clock. Up to 4,096 more are accepted, and only add latency."""
        return self._max_stages

    @property
    def latency(self) -> int:
        """The number of cycles from the transfer of an item to the offer of its result, if nothing stalls."""
        return self._stages + (self.interval if self._schedule.circuit.loop else 0)

    @property
    def interval(self) -> int:
        """The initiation interval, which is the smallest number of cycles from one item to the next."""
        if loop := self._schedule.circuit.loop:
            return 1 + loop.times
        return max((interval_of(*span, self._channels) for span in self._schedule.spans), default=1)

    def estimate_mhz(self, device: str | None = None) -> float:
        """Estimate the clock frequency in MHz, for a unit with registers before and after it.

        Parameters
        ----------
        device : str
            The FPGA to estimate for. The default is the device that the unit was built for.
        """
        return self._schedule.mhz(
            DEVICES[check_choice("device", self._device if device is None else device, DEVICES)]
        )

    def _circuit(self, target: Target) -> Circuit:
        def whole(**wires: Wire) -> Wire:
            tag = [wires.pop("tag")] if self._is_tagged else []
            return cat(self._function(target, **wires).resize(self._result_width), tag)

        if target not in self._circuits:
            self._circuits[target] = trace(whole, {**self._fields, **self._steady})
        return self._circuits[target]

    def _scheduled(self, stages: int, mhz: float | None = None) -> Schedule:
        device = DEVICES[self._device]

        def laid_out(target: Target) -> Schedule:
            return Schedule(self._circuit(target), device, stages, self._parts, mhz)

        usual = laid_out(device.target if stages else UNCLOCKED)
        if not usual.outgrows_its_block:
            return usual
        in_rows = laid_out(device.target.sparing_dsp)
        return in_rows if in_rows.reaches(_GAIN_OF_ROWS * usual.mhz(device)) else usual

    @functools.cached_property
    def _schedule(self) -> Schedule:
        return self._scheduled(self._stages, self._mhz)

    @few_collections()
    @step("Choosing the stages")
    def _choose_stages(self, stages: int | None, mhz: float | None) -> int:
        unit = self._title or type(self).__name__
        if mhz is None:
            is_plain = stages is None or (type(stages) is int and stages == 0)  # No need to trace anything.
            if is_plain:
                return 0
            return check_int(f"stages for this {unit}", stages, 0, self.max_stages + MAX_PADDING)
        if stages is not None:
            raise ValueError(f"Give stages or mhz, not both: stages={brief(stages)} and mhz={brief(mhz)}")
        check_mhz(mhz)

        device = DEVICES[self._device]
        is_near = Schedule(self._circuit(device.target), device, 0, self._parts).reaches(
            min(mhz, sys.maxsize) / _UNCLOCKED_GAIN
        )
        if is_near and self._scheduled(0).reaches(mhz):
            return 0
        if not self._scheduled(self.max_stages).reaches(mhz):
            best = max(self._scheduled(stages).mhz(device) for stages in (0, self.max_stages))
            raise out_of_reach(unit, mhz, self._device, best)
        return bisect.bisect_left(
            range(self.max_stages), True, 1, key=lambda k: self._scheduled(k).reaches(mhz)
        )

    def elaborate(self, platform: object) -> Module:
        self._build_pipeline(m := Module(), Link(self.i.valid, self.i.ready), {})
        return m

    def _build_pipeline(self, m: Module, source: Link, steady: Mapping[str, Value]) -> None:
        schedule, payload, inputs, at = self._schedule, Value.cast(self.i.payload), dict(steady), 0
        for name in self._fields:
            inputs[name] = payload[at : (at := at + schedule.circuit.inputs[name].shape.width)]
        loop = schedule.circuit.loop
        loops = {} if loop is None else {schedule.stage_of[loop]: loop.times}
        sink = Link(self.o.valid, self.o.ready)
        control = handshake(
            m, source, sink, schedule.rows, schedule.skids, loops, schedule.spans, self._channels
        )
        control.has_block_ram = self._channels > DEVICES[self._device].target.rows_in_logic
        control.steady = steady.keys()
        result = emit(m, schedule.circuit, inputs, schedule.stage_of, control)
        m.d.comb += Value.cast(self.o.payload).eq(result)


def out_of_reach(unit: str, mhz: float, device: str, best: float) -> ValueError:
    advice = f"the best estimate is {math.floor(10 * best) / 10} MHz"
    return ValueError(f"This {unit} cannot reach {brief(mhz)} MHz on {device_named(device)}; {advice}")


def check_mhz(mhz: object) -> None:
    if isinstance(mhz, bool) or not isinstance(mhz, numbers.Real):
        raise TypeError(f"mhz must be a positive number, not {brief(mhz)}")
    if mhz <= 0 or not mhz < math.inf:
        raise ValueError(f"mhz must be a positive number, not {brief(mhz)}")


def circuit_of(unit: Pipeline) -> Circuit:
    """The graph that the unit elaborates."""
    return unit._schedule.circuit


def tagged_layouts(operands: dict[str, Any], result: Any, tag: Any) -> tuple[StrictLayout, StrictLayout]:
    """The payloads of a unit that passes a tag along."""
    allowed = f"a shape of up to {MAX_TAG_WIDTH} bits, such as 8"
    if isinstance(tag, bool) or not isinstance(tag, int | range | enum.EnumType | Shape | ShapeCastable):
        raise TypeError(f"tag must be {allowed}, not {brief(tag)}")
    if not 0 <= (tag if isinstance(tag, int) else Shape.cast(tag).width) <= MAX_TAG_WIDTH:
        raise ValueError(f"tag must be {allowed}, not {brief(tag)}")
    if "tag" in operands:
        raise ValueError("The operands already have a field named 'tag'")
    return StrictLayout(operands | {"tag": tag}), StrictLayout({"result": result, "tag": tag})
