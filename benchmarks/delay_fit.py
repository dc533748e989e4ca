"""Fitting the scheduler's delay model to placed and routed designs."""

import itertools
import json
import math
import random
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from amaranth_takum._pipeline import DEVICES, Delays, Schedule
from amaranth_takum._support.checks import check_choice
from amaranth_takum._support.files import write_whole
from amaranth_takum.export import Design

from .flow import device_methods
from .markdown import ROOT
from .runner import Runner, circuit_of
from .samples import designs, with_timing

FITTED = ROOT / "amaranth_takum/_pipeline/delays.json"
WIDTHS = (7, 10, 14, 18, 22, 28, 36, 52)  # The clock grid has none of these.
_SAMPLES = {"ecp5-8": 63, "ecp5-6": 21, "ice40-hx": 42, "ice40-up": 42, "gw1n": 42}
# How hard each delay is held to its last value. Those that few critical paths meet would wander.
_RELUCTANCE = 0.15
_SAFE_SHARE = 0.9  # of designs, which should reach their estimate


def fit(runner: Runner, devices: Sequence[str]) -> None:
    """The samples are scheduled by the model as it stands, so a second run refines the first."""
    for name in [check_choice("A device", name, _SAMPLES) for name in devices or _SAMPLES]:
        samples = _samples(name)
        circuits = [circuit_of(design, subtract=True) for design in samples]
        results = runner.measure(circuits, device_methods(name, seeds=1, area=False))
        components: list[Any] = [design.component() for design in samples]
        placed = [
            (unit._schedule, row["ns"]) for unit, row in zip(components, results, strict=True) if row["ns"]
        ]
        delays, errors = _fit_device(name, placed)
        # A fit flatters its own sample. By Akaike's final prediction error, new designs stray this much more.
        flattery = math.sqrt((len(placed) + len(delays)) / (len(placed) - len(delays)))
        margin = math.exp(flattery * np.quantile(errors, _SAFE_SHARE))
        fitted = json.loads(FITTED.read_text(encoding="utf-8"))
        fitted[name] = {"delays": delays._asdict(), "margin": round(margin, 3)}
        write_whole(FITTED, json.dumps(fitted, indent=1) + "\n")
        print(
            f"{name}: {len(placed)} designs, standard deviation {np.std(errors):.1%}, margin {margin - 1:.1%}"
        )


def _samples(device: str) -> list[Design]:
    rng = random.Random(device)
    samples = []
    for design in itertools.islice(designs(rng, device, WIDTHS), _SAMPLES[device]):
        component: Any = design.component()
        # Evenly in the logarithm, as clocks are.
        stages = round((0.7 * component.max_stages) ** rng.random() - 0.2)
        samples.append(with_timing(design, stages=stages))
    return samples


def _fit_device(name: str, placed: Sequence[tuple[Schedule, float]]) -> tuple[Delays, Any]:
    """The delays, and for each design the logarithm of its period over what they predict."""
    device = DEVICES[name]

    def errors(logarithms: Any) -> Any:
        trial = device._replace(delays=Delays(*np.exp(logarithms)))
        return np.array([math.log(ns / schedule.period(trial)) for schedule, ns in placed])

    best = least_squares(errors, np.log(device.delays))
    return Delays(*(round(float(delay), 3) for delay in np.exp(best))), errors(best)


def least_squares(errors: Callable[[Any], Any], start: Any, rounds: int = 5) -> Any:
    """Gauss and Newton's method. The differences are wide, since a critical path changes in jumps."""
    point, step, unit = start, 0.1, np.eye(len(start))
    for _ in range(rounds):
        here = errors(point)
        slopes = np.transpose([(errors(point + step * direction) - here) / step for direction in unit])
        matrix, wanted = (
            np.vstack([slopes, _RELUCTANCE * unit]),
            np.hstack([here, _RELUCTANCE * (point - start)]),
        )
        point = point - 0.7 * np.linalg.lstsq(matrix, wanted)[0]
    return point
