"""The errors of some formats, over time and against their widths."""

import importlib.util
import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from .._compiler.ports import name_of
from .._cores import Format
from .._formats import LinearTakum, LogTakum
from .._support.files import write_whole
from ..ieee import _IEEEFormat
from ._score import Score

_SUFFIXES = (".svg", ".png", ".pdf")
_MARKERS = {LinearTakum: "o", LogTakum: "D", _IEEEFormat: "s"}  # and a triangle for fixed point


def check_plot(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise ValueError(f"Cannot tell the kind of the plot {str(path)!r}; end it in {', '.join(_SUFFIXES)}")
    if not importlib.util.find_spec("matplotlib"):
        raise ImportError("A plot needs matplotlib; run `pip install 'amaranth-takum[plot]'`")


def plot(scores: Mapping[Format, Score], count: int, path: Path) -> None:
    check_plot(path)
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.8), layout="constrained")
    over_time, by_width = figure.subplots(1, 2, width_ratios=(2, 1))
    for fmt, score in scores.items():
        errors = np.where((score._worst > 0) & np.isfinite(score._worst), score._worst, np.nan)
        label = name_of(fmt) + {np.inf: " (exact)", -np.inf: " (no number)"}.get(score.snr_db, "")
        (line,) = over_time.plot(
            np.linspace(0, count, len(errors), endpoint=False), errors, linewidth=0.8, label=label
        )
        by_width.plot(fmt.width, score.snr_db, _MARKERS.get(type(fmt), "^"), color=line.get_color())
    for kind in (LinearTakum, LogTakum):
        points = sorted((fmt.width, score.snr_db) for fmt, score in scores.items() if isinstance(fmt, kind))
        by_width.plot(*zip(*points, strict=True), color="grey", linewidth=0.8, zorder=1)
    if any(0 < score.max_error < np.inf for score in scores.values()):
        over_time.set_yscale("log")
    over_time.set(xlabel="item", ylabel="largest error")
    by_width.set(
        xlabel="width (bits)", ylabel="signal to noise (dB)", xticks=sorted({x.width for x in scores})
    )
    for axes in (over_time, by_width):
        axes.grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=6, frameon=False)
    figure.savefig(picture := io.BytesIO(), format=path.suffix.lower()[1:], dpi=90)
    write_whole(path, picture.getvalue())
