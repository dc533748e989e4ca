"""Proving a Verilog file of one of our units: that the file is the unit, and that the unit is right."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from amaranth.lib import wiring

from .._support.files import naming
from ..codec import Decoder, Encoder
from ..export import Design, bare, on_axi_stream
from ..toolchain import DEFAULT_JOBS
from ._api import prove_decoder, prove_encoder
from ._errors import ProofError, ProofTimeout
from ._operator_proofs import Directory
from ._solvers import DEFAULT_TIMEOUT
from ._units import Prover, lack_of_proof

_LARGEST_FILE = 256 << 20


def prove_file(
    path: str | os.PathLike[str],
    unit: wiring.Component,
    *,
    timeout: float | None = DEFAULT_TIMEOUT,
    directory: Directory = None,
    solver: str | None = None,
) -> None:
    """Prove that a Verilog file is the same circuit as a unit, and that the unit is correct for every input.

    The function raises the same exceptions as `prove_operator`.

    Parameters
    ----------
    path : str or path
        A file that `amaranth_takum.export.write` has written, with or without AXI4-Stream ports.
    unit
        The unit that was written, or one that is built with the same arguments.
    timeout, directory, solver
        The options of the proof, which `prove_operator` describes.
    """
    label, text = Design.of(unit).label, read_verilog(Path(path))
    component = on_axi_stream(unit) if re.search(r"\bs_axis_tvalid\b", text) else unit
    prove_generated(component, label, Path(path), text, timeout=timeout, directory=directory, solver=solver)


def prove_generated(
    component: wiring.Component,
    label: str,
    path: Path,
    text: str,
    *,
    timeout: float | None,
    directory: Directory,
    solver: str | None,
    jobs: int = DEFAULT_JOBS,
    diagnosis: Callable[[], str] = lambda: "",
) -> None:
    """`diagnosis` gives the end of the message if the file differs from the component."""
    prover, unit = Prover(timeout=timeout, solver=solver, jobs=jobs), bare(component)
    keep = [None if directory is None else Path(directory, part) for part in ("file", "unit")]
    try:  # This is the quicker half, and the more likely to fail.
        prover.prove_file(component, text, str(path), keep[0])
    except ProofTimeout:
        raise
    except ProofError as error:
        raise ProofError(f"{error}{diagnosis()}") from None
    if isinstance(unit, Decoder | Encoder):
        prove = prove_decoder if isinstance(unit, Decoder) else prove_encoder
        prove(unit, unit.fmt, timeout=timeout, directory=keep[1], solver=solver)
    elif reason := lack_of_proof(unit):
        raise ProofError(
            f"{path} equals the design of the {label}, but that design is only tested: it {reason}"
        )
    else:
        prover.prove(unit, keep[1])


def read_verilog(path: Path) -> str:
    """Read the file byte for byte, as a tool would. A comment may hold any bytes."""
    with naming(path, "read"), path.open("rb") as file:
        content = file.read(_LARGEST_FILE + 1)
    if len(content) > _LARGEST_FILE:
        raise ValueError(f"{path} is larger than {_LARGEST_FILE >> 20} MiB, which is the limit")
    return content.decode("utf-8-sig", errors="replace")
