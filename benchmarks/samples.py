"""Seeded random units, to fit the delay model to and to try it on."""

import itertools
import random
from collections.abc import Iterator, Sequence
from typing import Any

from amaranth_takum.export import Design

# Each takes the width. The last word may be an option.
_KINDS = [
    *("adder linear{}", "multiplier linear{}", "fma linear{}", "divider linear{}", "sqrt linear{}"),
    *("adder log{}", "multiplier log{}", "converter linear{} binary32", "converter int32 linear{}"),
    *("divider linear{} iterative", "encoder linear{}", "converter log{0} linear{0}", "divider log{}"),
    *("converter binary32 linear{}", "converter linear{} int32", "sqrt linear{} iterative", "decoder log{}"),
    *("adder linear{}", "multiplier linear{}", "converter linear{0} log{0}", "sqrt log{}"),
]
# Roughly in LUTs. Larger units take minutes each to route, or do not fit.
_LARGEST = {
    "ecp5-8": 3500,
    "ecp5-6": 3500,
    "ice40-hx": 2500,
    "ice40-up": 2000,
    "ice40-up-dsp": 2000,
    "gw1n": 2000,
}


def designs(rng: random.Random, device: str, widths: Sequence[int], first: int = 0) -> Iterator[Design]:
    """Every kind of unit in turn, from the `first`, each at one of the widths that it has and that fits."""
    for kind in itertools.islice(itertools.cycle(_KINDS), first, None):
        for width in rng.sample(widths, len(widths)):
            unit, *formats = kind.format(width).removesuffix(" iterative").split()
            options = {"stages": 1, "device": device, "iterative": kind.endswith("iterative") or None}
            design = Design.parse(unit, formats, options)
            try:
                component: Any = design.component()
            except ValueError:
                continue
            if component._schedule.size <= _LARGEST[device]:
                yield design
                break


def with_timing(design: Design, **timing: float) -> Design:
    options = {name: value for name, value in design.options.items() if name != "stages"}
    return Design(design.unit, design.formats, options | timing)
