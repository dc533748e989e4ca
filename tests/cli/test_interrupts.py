"""Interrupts that land where Python drops exceptions, and tools that have children, on any system."""

import argparse
import signal
import sys
import time

import psutil
import pytest

from amaranth_takum._cli import Parser, main
from amaranth_takum._support.process import run_tool


class Interrupted:
    def __init__(self, number):
        self.number = number

    def __del__(self):
        signal.raise_signal(self.number)


@pytest.fixture(autouse=True)
def _ctrl_c_is_heard():
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    yield
    signal.signal(signal.SIGINT, earlier)


@pytest.mark.parametrize(
    "command",
    [
        "generate adder linear8 -o adder.v",
        "measure adder linear8",
        "compare linear8 --formula x --input x.csv",
        "header linear8 -o takum.h",
        "encode linear8 1 -o words.txt",
        "decode linear8 1",
        "prove linear8",
    ],
)
def test_ctrl_c_in_a_finaliser_ends_every_command(command, tmp_path, monkeypatch, capsys):
    def parse_args(*arguments):
        parsed = argparse.ArgumentParser.parse_args(*arguments)
        Interrupted(signal.SIGINT)
        return parsed

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Parser, "parse_args", parse_args)
    hook = sys.unraisablehook
    assert main(command.split()) == 130
    assert capsys.readouterr() == ("", "") and not list(tmp_path.iterdir())
    assert sys.unraisablehook is hook and sys.getprofile() is None


def test_kill_passes_several_finalisers_and_cleans_up():
    def command(arguments):
        try:
            doomed = [Interrupted(signal.SIGTERM) for _ in range(3)]
            doomed.clear()
            (lambda: events.append("went on"))()
        finally:
            events.append("cleaned up")

    events = []
    with pytest.raises(SystemExit) as ending:
        Parser().run(command, [])
    assert ending.value.code == 128 + signal.SIGTERM and events == ["cleaned up"]


def test_other_errors_in_a_finaliser_are_still_reported(monkeypatch):
    dropped = []
    monkeypatch.setattr(sys, "unraisablehook", lambda each: dropped.append(each.exc_type))
    assert Parser().run(lambda arguments: Interrupted("no signal") and None, []) == 0
    assert dropped == [TypeError]


FAMILY = """
import os, subprocess, sys, time
print(os.getpid(), flush=True)
if depth := int(sys.argv[1]):
    subprocess.Popen([sys.executable, "-S", sys.argv[0], str(depth - 1)])
time.sleep(60)
"""


@pytest.mark.parametrize("system", ["linux", "darwin", "win32"])
def test_a_tool_is_stopped_with_its_children(system, tmp_path, monkeypatch):
    def interrupt_once_all_run(output):
        if output.count(b"\n") == 3:
            family.extend(psutil.Process(int(pid)) for pid in output.split())
            raise KeyboardInterrupt

    def runs(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    family = []
    (tmp_path / "family.py").write_text(FAMILY)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("amaranth_takum._support.process.running.sys", argparse.Namespace(platform=system))
        run_tool([sys.executable, "-S", "family.py", "2"], tmp_path, timeout=30, watch=interrupt_once_all_run)
    deadline = time.monotonic() + 5
    while any(map(runs, family)) and time.monotonic() < deadline:
        time.sleep(0.01)
    assert not any(map(runs, family))
