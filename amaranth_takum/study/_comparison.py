"""`compare`, and what it finds."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, cast

from amaranth.hdl import ShapeCastable

from .._compiler.ports import name_of
from .._cores import Format
from .._support.checks import brief
from .._support.progress import shown
from .._support.tables import table_text
from ._plot import plot
from ._score import Score
from ._trial import Trial

# A type checker takes a list of unlike formats for one of their common base.
type _Listed = Format | ShapeCastable[Any]


class Comparison(Mapping[Format, Score]):
    """The result of `compare`: a read-only mapping from each format to its `Score`.

    It prints as a table, with one row for each format and result.
    """

    def __init__(self, trial: Trial, formats: Iterable[_Listed]) -> None:
        self._count = trial.count
        self._scores = {fmt: trial.score(fmt) for fmt in cast(Iterable[Format], formats)}

    def __getitem__(self, fmt: _Listed) -> Score:
        return self._scores[cast(Format, fmt)]

    def __iter__(self) -> Iterator[Format]:
        return iter(self._scores)

    def __len__(self) -> int:
        return len(self._scores)

    def __repr__(self) -> str:
        has_nar = any(score.nar for score in self.values())
        rows = [
            [
                name_of(fmt),
                name or "result",
                f"{x.snr_db:.1f}",
                f"{x.max_error:.3g}",
                f"{x.saturated} of {self._count}",
                *[f"{x.nar} of {self._count}"] * has_nar,
            ]
            for fmt, score in self.items()
            for name, x in (*score.results.items(), *[("(all)", score)] * (len(score.results) > 1))
        ]
        return table_text(
            ["format", "result", "SNR (dB)", "largest error", "saturated", *["NaR"] * has_nar], rows
        ).rstrip()

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Plot the error over time and against the width. This needs the `plot` extra.

        Parameters
        ----------
        path : str or path
            The SVG, PNG or PDF file to write.
        """
        plot(self, self._count, Path(path))


def compare(
    function: Callable[..., object],
    inputs: Mapping[str, object],
    formats: Iterable[_Listed],
    *,
    ports: Mapping[str, object] | None = None,
    state: Mapping[str, object] | None = None,
    parameters: Mapping[str, object] | None = None,
    channels: int = 1,
) -> Comparison:
    """Run a function in several formats, and measure the error of each against double precision.

    Each format rounds after every operation.

    Parameters
    ----------
    function : callable
        The function to run, as for `Formula`.
    inputs : dict
        The data for each input, by name. Each is an array whose first axis runs over the items, or a single
        number for all items.
    formats : list
        The formats to compare. They may be takum formats, and those of `amaranth_takum.ieee` and
        `amaranth_takum.fixed`.
    ports : dict
        The shapes of inputs and results, as for `Formula`. An input that is left out has the shape of its
        data.
    state : dict
        The state and its values at reset, as for `Formula`.
    parameters : dict
        The run-time parameters and their values at reset, as for `Formula`. `inputs` may have other values
        for them.
    channels : int
        The number of independent copies of the state, as for `Formula`.

    Returns
    -------
    Comparison
        The `Score` of each format.
    """
    chosen = list(formats) if isinstance(formats, Iterable) and not isinstance(formats, str) else []
    if not chosen or not all(isinstance(fmt, Format) for fmt in chosen):
        example = "[LinearTakum(16), ieee.binary16, SQ(2, 14)]"
        raise TypeError(f"formats must be a list such as {example}, not {brief(formats)}")
    with shown():
        return Comparison(Trial(function, inputs, ports, state, channels, parameters), chosen)
