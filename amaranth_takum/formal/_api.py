"""The proofs that users run on their own components."""

from typing import Any

from amaranth.hdl import Shape, Value
from amaranth.lib import data, wiring

from .. import model
from .._formats import EXPONENT_WIDTH, LinearTakum, TakumFormat, TakumView, check_format, unpacked_layout
from .._support.checks import check_int
from ._amaranth_reader import Claim, declared_ports, loose_ports
from ._codec_proofs import decoder_claim, encoder_claim
from ._operator_proofs import Directory
from ._solvers import DEFAULT_DEPTH, DEFAULT_TIMEOUT, MAX_DEPTH, Proof
from ._units import Prover
from ._verilog_reader import Paths, Sources


def prove_decoder(
    component: Any,
    fmt: TakumFormat,
    *,
    timeout: float | None = DEFAULT_TIMEOUT,
    directory: Directory = None,
    solver: str | None = None,
    sources: Paths = (),
) -> None:
    """Prove that a component decodes every word of a format correctly.

    The function returns `None` if the proof succeeds, and raises an exception otherwise.

    Parameters
    ----------
    component
        A component with the ports of `Decoder`.
    fmt : LinearTakum or LogTakum
        The format that it decodes.
    timeout : float or None
        The time limit in seconds, or `None` for no limit.
    directory : str or path
        A directory in which to keep the SymbiYosys project.
    solver : str
        One of `"bitwuzla"`, `"yices"` and `"z3"`. The default is the best one that is installed.
    sources : list of paths
        The Verilog files that define the module of each `Instance` in the component.

    Raises
    ------
    Counterexample
        If the component is wrong for some input.
    ProofTimeout
        If the time limit is reached.
    ProofError
        If the claim is neither proven nor refuted for another reason.
    amaranth_takum.toolchain.ToolNotFound
        If a tool is missing.
    """
    _check_word_port(component, "i", check_format(fmt))
    _check_unpacked_port(component, "o", fmt, model.fraction_width(fmt.width))
    _port(component, "precision")
    Proof([decoder_claim(component, fmt)], sources=Sources(sources)).run(
        timeout=timeout, directory=directory, solver=solver
    )


def prove_encoder(
    component: Any,
    fmt: TakumFormat,
    *,
    fraction_width: int | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    directory: Directory = None,
    solver: str | None = None,
    sources: Paths = (),
) -> None:
    """Prove that a component rounds every input correctly to a format.

    It raises the same exceptions as `prove_decoder`.

    Parameters
    ----------
    component
        A component with the ports of `Encoder`. Its input may be wider or narrower than the default.
    fmt : LinearTakum or LogTakum
        The format to which it rounds.
    fraction_width : int
        The number of bits after the point in `barred_log`. Give it if the component has no attribute of this
        name, and does not use the default of `Encoder`.
    timeout, directory, solver, sources
        The options of the proof, which `prove_decoder` describes.
    """
    _check_word_port(component, "o", check_format(fmt))
    if fraction_width is None:
        fraction = getattr(_port(component, "i"), "fraction", None)
        default = model.fraction_width(fmt.width) if fraction is None else len(fraction)
        fraction_width = getattr(component, "fraction_width", default)
    fraction_width = check_int("fraction_width", fraction_width, 0)
    _check_unpacked_port(component, "i", fmt, fraction_width)
    Proof([encoder_claim(component, fmt, fraction_width)], sources=Sources(sources)).run(
        timeout=timeout, directory=directory, solver=solver
    )


def prove(
    component: wiring.Component,
    *,
    depth: int = DEFAULT_DEPTH,
    timeout: float | None = DEFAULT_TIMEOUT,
    directory: Directory = None,
    solver: str | None = None,
    sources: Paths = (),
) -> None:
    """Prove every `Assert` in a component, for all inputs that its `Assume` statements allow.

    A design with registers is proven for all time, by induction. Every clock and reset that nothing drives is
    unconstrained, and separate clocks are independent. The function raises the same exceptions as
    `prove_decoder`. A design that cannot be modelled, such as one with a gated clock, raises `ProofError`.

    Parameters
    ----------
    component : wiring.Component
        The design to prove.
    depth : int
        The number of steps of the induction, from 1 to 1,000,000.
    timeout, directory, solver, sources
        The options of the proof, which `prove_decoder` describes.
    """
    if not isinstance(component, wiring.Component):
        raise TypeError(f"The design must be a wiring.Component, whose inputs are free, not {component!r}")
    depth = check_int("depth", depth, 1, MAX_DEPTH)
    inputs, outputs = (declared_ports(component, flow) for flow in (wiring.In, wiring.Out))
    claim = Claim(
        "the design's assertions hold", component, inputs, None, outputs, loose=loose_ports(component)
    )
    Proof([claim], depth=depth, sources=Sources(sources)).run(
        timeout=timeout, directory=directory, solver=solver
    )


def prove_operator(
    unit: wiring.Component,
    *,
    timeout: float | None = DEFAULT_TIMEOUT,
    directory: Directory = None,
    solver: str | None = None,
) -> None:
    """Prove that one of this library's units, as it is configured, is correct for every input.

    The proof also shows that each result is delivered once and in order, under any back-pressure. The
    function raises the same exceptions as `prove_decoder`. A unit that only rounds faithfully raises
    `ProofError`.

    Parameters
    ----------
    unit
        Any unit of `amaranth_takum.arith` except `Pipelined`.
    directory : str or path
        A directory in which to keep each query to the solver as a file.
    timeout, solver
        The options of the proof, which `prove_decoder` describes.
    """
    Prover(timeout=timeout, solver=solver).prove(unit, directory)


def _port(component: Any, name: str) -> Any:
    if not hasattr(component, name):
        raise TypeError(f"{type(component).__name__} has no port {name!r}")
    return getattr(component, name)


def _check_word_port(component: Any, name: str, fmt: TakumFormat) -> None:
    port = _port(component, name)
    if len(Value.cast(port)) != fmt.width or (isinstance(port, TakumView) and port.shape() != fmt):
        raise TypeError(f"The port {name!r} must have the shape {fmt!r}, not {port.shape()!r}")


def _check_unpacked_port(component: Any, name: str, fmt: TakumFormat, fraction_width: int) -> None:
    """The fields may come in any order, and the exponent may have any width."""
    port = _port(component, name)
    found = (
        {key: field.shape for key, field in data.Layout.cast(port.shape())}
        if isinstance(port, data.View)
        else {}
    )
    number, point = ("exponent", 0) if isinstance(fmt, LinearTakum) else ("barred_log", fraction_width)
    exponent_width = max(len(port[number]) - point, 1) if number in found else EXPONENT_WIDTH
    expected = unpacked_layout(fmt, exponent_width, fraction_width)
    if found.keys() != expected.members.keys() or any(
        Value.cast(port[key]).shape() != Shape.cast(shape) for key, shape in expected.members.items()
    ):
        raise TypeError(f"The port {name!r} must have a layout like {expected!r}, not {port.shape()!r}")
