"""The commands as processes: interrupted, or with nowhere to print."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc and /dev/full")
long = pytest.mark.long


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("takum encode log8 1 >&-", "standard output is closed"),
        ("takum --help >/dev/full", "No space left"),
    ],
)
def test_trouble_gets_one_line(script, message, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", script.replace("takum", "python -m amaranth_takum")],
        cwd=tmp_path,
        env={**os.environ, "PATH": path, "PYTHONUNBUFFERED": ""},
        capture_output=True,
        text=True,
    )
    (line,) = (line for line in done.stderr.splitlines() if not line.startswith("["))
    assert done.returncode == 2 and message in line and not list(tmp_path.iterdir())


def processes_in(folder):
    """The command lines of all that work in or under the folder."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if (process / "cwd").readlink().is_relative_to(folder):
                found.append((process / "cmdline").read_text(errors="replace"))
        except OSError:
            continue
    return found


@pytest.mark.parametrize(
    ("command", "running", "number"),
    [
        ("amaranth_takum prove linear1024 log1024", "amaranth_takum", signal.SIGINT),
        ("amaranth_takum prove linear16 log16 linear32 --jobs 2", "yosys-smtbmc\0-s", signal.SIGINT),
        ("amaranth_takum prove linear32 --units adder", ".smt2", signal.SIGINT),
        ("amaranth_takum measure adder linear16", "read_verilog", signal.SIGTERM),
        pytest.param(
            "benchmarks adder --widths 61 --families ecp5", "read_verilog", signal.SIGINT, marks=long
        ),
        ("platforms icebreaker", "top.ys", signal.SIGINT),
    ],
)
def test_the_first_interrupt_ends_it_and_leaves_nothing(command, running, number, tmp_path):
    with subprocess.Popen(
        [sys.executable, "-m", *command.split()],
        cwd=tmp_path,
        env={**os.environ, "TMPDIR": str(tmp_path), "PYTHONPATH": str(ROOT)},
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job ignores it.
    ) as process:
        assert process.stderr.readline()
        while not any(running in line for line in processes_in(tmp_path)):
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(number)
        assert process.wait(3) == 128 + number
        assert "Traceback" not in process.stderr.read()
    time.sleep(0.2)  # for the kernel to clear away what was killed
    assert not processes_in(tmp_path) and not list(tmp_path.iterdir())
