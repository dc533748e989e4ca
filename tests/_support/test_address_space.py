"""The tools from pip under `ulimit -v`, as on many clusters."""

import os
import resource
import subprocess
import sys

import pytest

from amaranth_takum.toolchain import run_tool
from tests.support import ROOT

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or resource.getrlimit(resource.RLIMIT_AS)[1] != resource.RLIM_INFINITY,
    reason="needs Linux, with no limit yet",
)


def python_under(kibibytes, folder, *arguments, **variables):
    command = ["sh", "-c", f'ulimit -v {kibibytes} && exec "$@"', "sh", sys.executable, *arguments]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)]), **variables}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_with_no_limit_nothing_changes(tmp_path, environment):
    seen = dict(line.split("=", 1) for line in run_tool(["env", "-0"], tmp_path).stdout.split("\0")[:-1])
    assert {name for name in seen if seen[name] != environment.get(name)} == {"TMPDIR"}


def test_a_program_that_a_users_script_starts_has_room_and_its_own_cache(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('the site is customised')")
    (tmp_path / "tool.py").write_text(
        """import os, wasmtime
engine = wasmtime.Engine(wasmtime.Config())
wasmtime.Instance(wasmtime.Store(engine), wasmtime.Module(engine, "(module (memory 1))"), [])
print(os.environ["YOWASP_CACHE_DIR"])"""
    )
    assert "mmap failed" in python_under(4_000_000, tmp_path, "tool.py").stderr
    script = """import subprocess, sys
from amaranth_takum.toolchain import use_tools
use_tools()
subprocess.run([sys.executable, "tool.py"], check=True)"""
    done = python_under(4_000_000, tmp_path, "-c", script, YOWASP_CACHE_DIR="mine")
    assert sorted(done.stdout.splitlines()) == ["mine/small-address-space", *["the site is customised"] * 2]


@pytest.mark.long
@pytest.mark.parametrize(
    "command",
    [
        "amaranth_takum generate multiplier linear16",
        "amaranth_takum prove linear8 --architecture tuned --solver yices",
        "amaranth_takum prove linear8 --units multiplier",
        "amaranth_takum measure decoder linear8 --device ice40-hx --seeds 1",
        "platforms icebreaker --format log8",
        "platforms arty_a7 --format log8",
    ],
)
def test_the_commands_run(command, tmp_path):
    done = python_under(4_000_000, tmp_path, "-m", *command.split())
    assert done.returncode == 0, done.stderr


@pytest.mark.long
def test_a_limit_that_is_too_low_is_named(tmp_path):
    done = python_under(200_000, tmp_path, "-m", "amaranth_takum", "measure", "decoder", "linear8")
    line = done.stderr.splitlines()[-1]
    assert done.returncode == 2 and "out of address space under `ulimit -v 200000`; raise that limit" in line
