"""Helpers that many tests share."""

import csv
import shutil
from pathlib import Path

import pytest
from hypothesis import strategies as st

from amaranth_takum import LinearTakum, LogTakum

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
KINDS = (LinearTakum, LogTakum)


def needs(*programs):
    missing = [program for program in programs if shutil.which(program) is None]
    return pytest.mark.skipif(bool(missing), reason=f"{' and '.join(missing)} not installed")


def in_the_sweep(*values):
    """Parameters that only `--long` runs."""
    return [pytest.param(value, marks=pytest.mark.long) for value in values]


def quick(cases, *places):
    """`make test` runs the cases at these places, and `--long` the rest. A tuple is several arguments."""

    def swept(case):
        return pytest.param(*case if type(case) is tuple else [case], marks=pytest.mark.long)

    return [case if place in places else swept(case) for place, case in enumerate(cases)]


def formats(*widths):
    return [kind(width) for width in widths for kind in KINDS]


def vectors(name):
    """The rows of "edge_cases", or of "libtakum" where that file lies beside the checkout."""
    path = ROOT / "tests/edge_cases.csv" if name == "edge_cases" else SHARED / f"vectors/{name}.csv"
    if not path.exists():
        pytest.skip(f"{path.name} is not beside this checkout")
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def bit_runs(width):
    """Integers made of long runs of equal bits, which is where ties and carries live."""
    runs = st.lists(st.integers(0, width), max_size=5).map(_toggle_below)
    return runs | st.integers(0, (1 << width) - 1)


def _toggle_below(edges):
    value = 0
    for edge in edges:
        value ^= (1 << edge) - 1
    return value


def random_runs(rng, width):
    """As `bit_runs`, from a random generator."""
    if rng.random() < 0.4:
        return rng.getrandbits(width)
    return _toggle_below(int(rng.random() * (width + 1)) for _ in range(4))
