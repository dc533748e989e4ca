"""The ways in which a proof can end other than in success."""

from pathlib import Path
from typing import Any

from amaranth.lib import data

from .._formats import TakumConst
from ..model import Encoding


class ProofError(RuntimeError):
    """A `RuntimeError` that is raised when a claim could be neither proven nor refuted."""


class ProofTimeout(ProofError):
    """A `ProofError` that is raised when the solver runs out of time."""


class Counterexample(Exception):
    """The exception that is raised when a claim is false. It holds a case in which the design fails.

    Attributes
    ----------
    values : dict
        The values of the design's ports at the failure, by name, as constants that `ctx.set` accepts.
    waveform : Path
        A VCD file that shows the failure.
    """

    def __init__(self, message: str, values: dict[str, Any], waveform: Path) -> None:
        super().__init__(message, values, waveform)
        self.values = values
        self.waveform = waveform

    @property
    def input(self) -> Any:
        """The value of the port `i` at the failure, for a decoder or an encoder."""
        return self.values["i"]

    def __str__(self) -> str:
        lines = [f"  {name} = {describe(value)}" for name, value in self.values.items()]
        return "\n".join([self.args[0], *lines, f"  waveform: {self.waveform}"])


def describe(value: Any) -> str:
    if isinstance(value, TakumConst):
        width, word = value.shape().width, value.as_bits()
        fields = ", ".join(
            f"{name}={field}" for name, field in Encoding(width).fields(word)._asdict().items()
        )
        return f"0x{word:0{-(-width // 4)}x} = {value} ({fields})"
    if isinstance(value, data.Const):
        structure: Any = value
        names = (name for name, _ in data.Layout.cast(structure.shape()))
        return "{" + ", ".join(f"{name}={_describe_field(structure, name)}" for name in names) + "}"
    return str(value)


def _describe_field(structure: Any, name: str | int) -> str:
    try:
        return describe(structure[name])
    except ValueError:  # An input is free to be no member of its enumeration.
        field = data.Layout.cast(structure.shape())[name]
        return str(structure.as_bits() >> field.offset & (1 << field.width) - 1)


def place(src_loc: tuple[str, int]) -> str:
    return f"{Path(src_loc[0]).name}:{src_loc[1]}"
