"""The proofs that users run on their own components."""

from typing import Any

from amaranth.hdl import Shape, Value
from amaranth.lib import data, wiring

from .. import model
from .._checks import check_int
from .._formats import EXPONENT_WIDTH, LinearTakum, TakumFormat, TakumView, check_format, unpacked_layout
from ._codec import decoder_claim, encoder_claim
from ._designs import Claim, declared_ports, loose_ports
from ._operators import Directory
from ._sources import Paths, Sources
from ._tools import DEFAULT_DEPTH, DEFAULT_TIMEOUT, MAX_DEPTH, Proof
from ._units import Prover


def prove_decoder(
    component: Any,
    fmt: TakumFormat,
    *,
    timeout: float | None = DEFAULT_TIMEOUT,
    directory: Directory = None,
    solver: str | None = None,
    sources: Paths = (),
) -> None:
    """Prove that a component with the ports of `Decoder` decodes every word of `fmt`.

    Parameters
    ----------
    timeout : seconds, or None for no limit
    directory : a folder in which to leave the SymbiYosys project
    solver : "bitwuzla", "yices" or "z3"; by default the best that is installed
    sources : the paths of the Verilog files behind each `Instance`

    Raises
    ------
    Counterexample
        If the component is wrong for some input.
    ProofError, amaranth_takum.toolchain.ToolNotFound
        If the run showed nothing.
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
    """Prove that a component with the ports of `Encoder` rounds every input to `fmt`.

    The input may be wider or narrower than the default. `fraction_width` says where the point of a
    `barred_log` lies, if the component has no attribute of that name and the default is not right.
    The rest is as for `prove_decoder`.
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

    A design with registers is proven for all time, by induction over `depth` steps. Every clock and
    reset that nothing drives is free, and separate clocks are independent. What cannot be modelled, such as
    a gated clock, raises `ProofError`. The rest is as for `prove_decoder`.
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
    """Prove that one of our units, as it is configured, gives the right result for every input: once, in
    order, and under any stalls. It may be an operator, a function, a converter, a formula or a dot product.

    A unit that is only faithful raises `ProofError`. A `directory` gets each of the solver's questions as a
    file. The rest is as for `prove_decoder`.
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
