"""A whole formula, as one pipeline or on shared operators."""

import contextlib
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, cast

from amaranth.hdl import Const, Fragment, Module, ResetInserter, Shape, ShapeCastable, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In

from .._compiler.evaluate import FormulaModel, Model
from .._compiler.frontend import record
from .._compiler.nar import INVALID
from .._compiler.parameters import ParameterRam, ParameterRegisters, ParameterStore, write_layout
from .._compiler.pipelined import lower, steady_name
from .._compiler.ports import LONE_RESULT, Bundle, bits_of
from .._compiler.program import MAX_CHANNELS, MAX_STATE_COPIES, PIPELINED, Program, Recording, limits_for
from .._compiler.report import report
from .._compiler.shared import Plan, Search, build_machine
from .._cores import check_operator_format
from .._formats import StrictLayout, TakumFormat, load_arrays, payloads
from .._pipeline import DEFAULT_DEVICE, DEVICES, Link, Pipeline, Timing, check_mhz, count, device_named
from .._support.checks import brief, check_choice, check_int, explained
from ..model import OPERATOR_WIDTHS
from ._defaults import WithDefaults
from ._running import Runs
from ._tag import Tag


class Formula(Runs, Pipeline, WithDefaults):
    """A unit that is compiled from a Python function.

    Each operation rounds as its own unit would, in the order written. Only the inputs are decoded and only
    the results are encoded, so a formula is smaller and has less delay than a chain of those units. The
    method `run` is its model.

    Parameters
    ----------
    function : callable
        A function, a bound method or a callable object, in ordinary Python or NumPy. The attributes that a
        method writes are state. It returns a number, a condition or an array, or a tuple, a dict or a
        dataclass of those. A method that returns nothing gives the public attributes that it writes.
    fmt : LinearTakum or LogTakum
        The format in which the formula computes, of up to 128 bits.
    ports : dict
        The shapes of those inputs and results that are not takums of `fmt`, by name. A lone result is called
        `result`. A shape may be any that `Converter` converts to or from `fmt`, `bool`, an `ArrayLayout` of
        those, or a `StructLayout` of those. One with just the fields `real` and `imag` is a complex number.
    state : dict
        The function's parameters that are kept from one item to the next, with their values at reset. The
        function returns each next value under the same name. Arithmetic on a loop through the state raises
        the initiation interval.
    parameters : dict
        The arguments of the function, or the attributes of its object, that are set at run time through `p`.
        Each has its value at reset, which also gives its shape. The key of a nested attribute has dots.
        `ports` may give a parameter another format. Together they may have 65,536 real values.
    interval : int
        The longest initiation interval that is acceptable, in cycles. The formula then shares operators
        between operations, to use the least hardware that is fast enough. This cannot be combined with
        `stages`.
    latency : int
        With `interval`, the most cycles that a result may take. A shorter time may need more operators.
    channels : int
        The number of independent copies of the state. Item k belongs to channel `k % channels`.
    invalid : bool
        Whether `o.payload` gets the field `invalid`, which is set if a value that the item's results or the
        next state depend on is NaR. A single result is then the field `result`.
    stages, mhz, device, tag
        The pipelining options, which `Adder` describes.

    Members
    -------
    i : In(stream.Signature(StructLayout(...)))
        One field for each of the function's parameters that is not state. If a parameter's default is a
        number, the field has that value until it is driven. A parameter with any other default keeps that
        default, and has no field.
    o : Out(stream.Signature(...))
        The single result, or one field for each named result that is not state.
    p : In(stream.Signature(StructLayout(...)))
        Present only with `parameters`. Each transfer writes one `word` to one `address`, and `last` ends a
        group. An item sees every group that ended before the item was taken, and no other write.
    """

    p: payloads.Stream[Any]
    _resets_state: Value | None = None

    def __init__(
        self,
        function: Callable[..., object],
        fmt: TakumFormat,
        *,
        ports: Mapping[str, Shape | ShapeCastable | type] | None = None,
        state: Mapping[str, object] | None = None,
        parameters: Mapping[str, object] | None = None,
        interval: int | None = None,
        latency: int | None = None,
        channels: int = 1,
        invalid: bool = False,
        stages: int | None = None,
        mhz: float | None = None,
        device: str = DEFAULT_DEVICE,
        tag: Tag = None,
    ) -> None:
        check_operator_format("Formula", fmt, linear=OPERATOR_WIDTHS, log=OPERATOR_WIDTHS)
        self._channels = check_int("channels", channels, 1, MAX_CHANNELS)
        if interval is not None:
            interval = check_int("interval", interval, 1)
            if stages is not None:
                raise ValueError(
                    f"Give interval or stages, not both: interval={interval} and stages={brief(stages)}"
                )
        if latency is not None:
            latency = check_int("latency", latency, 0)
            if interval is None:
                raise ValueError(f"latency={latency} needs an interval; a pipeline takes stages or mhz")
        if not isinstance(invalid, bool):
            raise TypeError(f"invalid must be True or False, not {brief(invalid)}")
        if isinstance(function, Recording):
            recording = function
        else:
            recording = record(function, fmt, ports, state, limits_for(interval), parameters=parameters)
            recording = recording.with_invalid() if invalid else recording
        self._program = program = Program.of(recording, fmt)
        if len(program.recording.graph.updates) * self._channels > MAX_STATE_COPIES:
            raise ValueError(
                f"A formula may have at most {MAX_STATE_COPIES} states in all its channels, "
                f"not {len(program.recording.graph.updates)} in each of {channels}"
            )
        self._parts, self._defaults = max(program.roundings, 1), _defaults(program)
        inputs, outputs = (
            {bundle.name: _layout(bundle, (ports or {}).get(bundle.name), fmt) for bundle in side}
            for side in (program.recording.fields, program.recording.outputs)
        )
        self._flags = {INVALID: outputs.pop(INVALID)} if invalid else {}
        result = self._result = outputs[LONE_RESULT] if LONE_RESULT in outputs else StrictLayout(outputs)
        if invalid:
            result = StrictLayout(
                {name or "result": shape for name, shape in (outputs | self._flags).items()}
            )
        timing = Timing(stages, mhz if interval is None else None, device, tag)
        self._plan: Plan | None = None
        if program.addresses:
            self._members = {"p": In(stream.Signature(write_layout(program)))}
            self._steady = {steady_name(x): bits_of(program.inputs[x]).width for x in program.parameters_read}
        super().__init__(StrictLayout(inputs), result, partial(lower, program, self._channels), timing)
        if interval is not None:
            if mhz is not None:
                check_mhz(mhz)
            search = Search(program, self._channels, DEVICES[self._device], mhz)
            self._plan = self._share(search, interval, mhz)
            if latency is not None and self.latency > latency:
                self._meet_latency(search, interval, latency, mhz)

    def _tagged_layouts(self, result: object, tag: Tag) -> tuple[StrictLayout, StrictLayout]:
        operands, _ = super()._tagged_layouts(result, tag)
        return operands, StrictLayout({"result": self._result, **self._flags, "tag": tag})

    def _share(self, search: Search, interval: int, mhz: float | None) -> Plan | None:
        """The least hardware for an interval.

        None stands for the pipeline, which this then sets to the clock.
        """
        program, plan = self._program, search.cheapest(interval)
        if not program.recording.fits(PIPELINED):
            best = None if plan else search.best_interval(interval)
        elif plan and (plan.operators != program.operators or plan.allocation.multiplier):
            return plan
        else:
            self._stages, self._mhz = self._choose_stages(None, mhz), mhz
            if self.interval <= interval:  # With nothing to share, the program may cost more than it saves.
                return plan if plan and (plan.iterates or plan.size < self._schedule.size) else None
            best = None if plan else search.best_interval(interval, self.interval) or self.interval
        if plan:
            return plan
        clock = "" if mhz is None else f" at {brief(mhz)} MHz on {device_named(self._device)}"
        advice = "no interval reaches that clock" if best is None else f"the best interval is {best}"
        raise ValueError(f"This Formula cannot take an item every {interval} cycles{clock}; {advice}")

    def _meet_latency(self, search: Search, interval: int, latency: int, mhz: float | None) -> None:
        """Take the least hardware that also meets a latency. The pipeline is the last resort."""
        best, self._plan = self.latency, search.within(interval, latency)
        if self._plan:
            return
        if self._program.recording.fits(PIPELINED):
            with contextlib.suppress(ValueError):  # It may not reach the clock.
                self._stages, self._mhz = self._choose_stages(None, mhz), mhz
                best = min(best, self.latency) if self.interval <= interval else best
        if best > latency:
            best = search.best_latency(interval, best)
            raise ValueError(
                f"This Formula cannot answer within {latency} cycles; the best latency is {best}"
            )

    @property
    def fmt(self) -> TakumFormat:
        """The format in which the formula computes."""
        return self._program.fmt

    @property
    def correctly_rounded(self) -> bool:
        """Whether every operation, and every conversion at a port, is correctly rounded."""
        return self._program.correctly_rounded

    @property
    def channels(self) -> int:
        """The number of channels."""
        return self._channels

    @property
    def operators(self) -> dict[str, int]:
        """The number of operators of each kind, as a dict whose keys are their names on the command line."""
        return (self._plan or self._program).operators

    @property
    def stages(self) -> int:
        """The number of pipeline stages. If operators are shared, this is the latency."""
        return self._plan.latency if self._plan else super().stages

    @property
    def max_stages(self) -> int:
        """The most stages that can help the clock. Up to 4,096 more are accepted, and only add latency.

        A formula that shares operators chooses its own latency, and this is then that latency.
        """
        return self._plan.latency if self._plan else super().max_stages

    @property
    def latency(self) -> int:
        """The number of cycles from the transfer of an item to the offer of its result, if nothing stalls."""
        return self._plan.latency if self._plan else super().latency

    @property
    def interval(self) -> int:
        """The initiation interval, which is the smallest number of cycles from one item to the next."""
        return self._plan.interval if self._plan else super().interval

    def estimate_mhz(self, device: str | None = None) -> float:
        """Estimate the clock frequency in MHz, for a unit with registers before and after it.

        Parameters
        ----------
        device : str
            The FPGA to estimate for. The default is the device that the unit was built for.
        """
        if not self._plan:
            return super().estimate_mhz(device)
        return self._plan.mhz(
            DEVICES[check_choice("device", self._device if device is None else device, DEVICES)]
        )

    def report(self) -> str:
        """Return tables, as text, of the operators and their utilisation, the DSP blocks, the storage,
        and the longest chain of operations.
        """
        timing = {"interval": self.interval, "latency": self.latency, "channels": self._channels}
        multipliers = (self._plan.allocation if self._plan else self._schedule).multipliers
        return report(
            self._program,
            self._plan,
            **timing,
            mhz=self.estimate_mhz(),
            device=device_named(self._device),
            dsp_blocks=multipliers * DEVICES[self._device].target.has_dsp,
        )

    def writes(self, /, **values: object) -> list[dict[str, int]]:
        """Return the payloads for `p` that set some parameters, as one group.

        This needs the `numpy` extra.

        Parameters
        ----------
        **values
            The new value of each parameter, under its key. They are values, not words, and are rounded as
            `run` rounds them.

        Returns
        -------
        list of dict
            One payload for each real element, with the keys `address`, `word` and `last`.
        """
        load_arrays()  # which says how to get NumPy
        from .._compiler.evaluate.arrays import words_of

        program, known, found = self._program, self._program.recording.parameters, list[tuple[str, int]]()
        for key, value in values.items():
            if key not in known:
                listed = ", ".join(known) or "none"
                raise TypeError(f"writes() got {key!r}, which is no parameter; the parameters are: {listed}")
            names = known[key].ports
            with explained(f"The parameter {key!r}"):
                words = words_of(value, known[key].layout(self.fmt), map(program.inputs.__getitem__, names))
            found += zip(names, words, strict=True)
        return [
            {"address": program.addresses[name], "word": word, "last": int(place == len(found))}
            for place, (name, word) in enumerate(found, 1)
        ]

    def _run_inputs(self) -> dict[str, Any]:
        fields = super()._run_inputs()
        tag = {"tag": fields.pop("tag")} if self._is_tagged else {}
        return (
            fields | {key: x.layout(self.fmt) for key, x in self._program.recording.parameters.items()} | tag
        )

    def _with_tag(self, tag: int | None) -> Formula:
        """The function is not called again, since its object may have changed."""
        options = self._arguments[1] | {"function": self._program.recording, "fmt": self.fmt, "tag": tag}
        return Formula(**options)  # type: ignore[arg-type]

    def _model(self) -> Model:
        return FormulaModel(self._program, self._channels)

    def _with_state_reset(self, resets: Value, platform: object) -> Fragment:
        """The elaborated unit, in which `resets` resets all but the parameters."""
        self._resets_state = resets
        try:
            return Fragment.get(self, platform)
        finally:
            del self._resets_state

    def elaborate(self, platform: object) -> Module:
        m, source = Module(), Link(self.i.valid, self.i.ready)
        store = self._share_operators(m, source, self._plan) if self._plan else self._pipe(m, source)
        if self._resets_state is not None:
            inner, m = m, Module()
            m.submodules.datapath = ResetInserter(self._resets_state)(inner)
        if store:
            m.submodules.parameters = store.m
        return m

    def _share_operators(self, m: Module, source: Link, plan: Plan) -> ParameterStore | None:
        store, sink = None, Link(self.o.valid, self.o.ready)
        if self._program.addresses:
            store = ParameterRam(self._program, self.p, is_block=plan.has_parameters_in_block)
            source = store.guarded(m, source)
        result = build_machine(m, plan, Value.cast(self.i.payload), source, sink, store)
        m.d.comb += Value.cast(self.o.payload).eq(result)
        return store

    def _pipe(self, m: Module, source: Link) -> ParameterStore | None:
        if not self._program.addresses:
            self._build_pipeline(m, source, {})
            return None
        i, o, places = self.i, self.o, self._schedule.rows + len(self._schedule.skids)
        # With no register, a result is offered before its item is taken, and must not change while it waits.
        must_stay = Const(0) if places else o.valid & ~o.ready
        store = (
            ParameterRam(self._program, self.p, is_block=True, must_stay=must_stay)
            if self._program.has_parameter_tables
            else ParameterRegisters(self._program, self.p, must_stay)
        )
        if places:
            m.d.comb += store.in_use.eq(count(m, "items", places, i.valid & i.ready, o.valid & o.ready)[0])
        values = {steady_name(name): value for name, value in store.values.items()}
        self._build_pipeline(m, store.guarded(m, source), values)
        return store


def _layout(bundle: Bundle, port: object, fmt: TakumFormat) -> Shape | ShapeCastable:
    """The user's own where it is whole, so that their signals can be connected to it."""
    is_whole = isinstance(port, ShapeCastable) and Bundle.of_port(bundle.name, port) == bundle
    return cast(ShapeCastable, port) if is_whole else bundle.layout(fmt)


def _defaults(program: Program) -> dict[str, object]:
    """As the payload's layout takes them."""
    constants = {
        name: port.from_bits(bits) if isinstance(port := program.inputs[name], TakumFormat) else bits
        for name, bits in program.defaults.items()
    }
    return {
        x.name: x.as_constant(constants)
        for x in program.recording.fields
        if x.ports.keys() <= constants.keys()
    }
