"""How fast units simulate and large formulas build, beside a release. Each job has a process of its own."""

import io
import json
import os
import statistics
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from .markdown import ROOT, table

RELEASE = "327ace0"
_JOBS = Path(__file__).with_name("speed_jobs.py")
_CYCLES = {"adder": 1500, "divider": 1500, "filter": 150}
_ROUNDS = 2  # of simulation, in which the two take turns; the best counts
_STEPS = {
    "construct": "Construct",
    "verilog": "Write as Verilog",
    "amaranth": "Convert with `amaranth.back.rtlil`",
}


def blocks() -> dict[str, str]:
    with tempfile.TemporaryDirectory(prefix="takum-release-") as folder:
        trees = unpack_release(Path(folder)), ROOT
        return {
            "simulation": _simulation(trees),
            "building": _building(trees),
            "largest formulas": _largest(),
        }


def unpack_release(folder: Path, commit: str = RELEASE) -> Path:
    command = ["git", "-C", str(ROOT), "archive", "--format=zip", commit, "amaranth_takum"]
    done = subprocess.run(command, capture_output=True)
    if done.returncode:
        raise RuntimeError(
            f"Speeds are measured beside commit {commit}, which this copy lacks; "
            f"use a full clone, or run: git fetch --unshallow"
        )
    zipfile.ZipFile(io.BytesIO(done.stdout)).extractall(folder)
    return folder


def _run(tree: Path, *job: object) -> dict[str, float]:
    print(f"Timing {'this tree' if tree == ROOT else RELEASE}:", *job, file=sys.stderr, flush=True)
    command = [sys.executable, "-P", str(_JOBS), json.dumps(job)]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(tree)}, stdout=subprocess.PIPE)
    if done.returncode:
        raise RuntimeError(f"The job {job} failed")
    answer = json.loads(done.stdout)
    if not Path(answer["package"]).is_relative_to(tree):
        raise RuntimeError(f"The job {job} imported {answer['package']}, which is not in {tree}")
    return answer["figures"]


def _simulation(trees: tuple[Path, Path]) -> str:
    rows, ratios = [], []
    for name, cycles in _CYCLES.items():
        runs = [_run(tree, "simulate", name, cycles) for _ in range(_ROUNDS) for tree in trees]
        if len({run["checksum"] for run in runs}) > 1:
            raise RuntimeError(f"The {name} gives other results than in {RELEASE}")
        old, new = (max(run["rate"] for run in runs[side::2]) for side in (0, 1))
        ratios.append(new / old)
        rows.append([name.capitalize(), f"{old:.0f}", f"{new:.0f}", f"{new / old:.1f}"])
    rows.append(["Geometric mean", "", "", f"{statistics.geometric_mean(ratios):.1f}"])
    return table(["Unit", f"Cycles a second in {RELEASE}", "Now", "Times as fast"], rows)


def _building(trees: tuple[Path, Path]) -> str:
    rows = []
    for operations in (99, 439):
        old, new = (_run(tree, "build", operations, operations < 100) for tree in trees)
        for key in new:
            rows.append(
                [operations, _STEPS[key], f"{old[key]:.1f}", f"{new[key]:.1f}", f"{old[key] / new[key]:.1f}"]
            )
    return table(["Operations", "Step", f"CPU seconds in {RELEASE}", "Now", "Times as fast"], rows)


def _largest() -> str:
    runs = {shape: _run(ROOT, "generate", shape, 2000) for shape in ("tree", "chain")}
    rows = [
        [shape.capitalize(), f"{run['seconds']:.0f}", f"{run['megabytes']:.0f}"]
        for shape, run in runs.items()
    ]
    return table(["2,000 operations", "CPU seconds", "Peak memory, MB"], rows)
