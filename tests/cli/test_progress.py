"""Long commands say what they are at, on stderr. Short ones, and Python programs, say nothing."""

import io
import re
import threading

import pytest

from amaranth_takum import LinearTakum
from amaranth_takum._cli import main
from amaranth_takum._pipeline import Pipeline
from amaranth_takum._support import progress as _progress
from amaranth_takum._verilog import to_verilog
from amaranth_takum.arith import Adder
from amaranth_takum.export import Design

COMMAND = ["generate", "adder", "linear8", "--stages", "2"]


class Screen(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.isatty, self.written = lambda: is_terminal, threading.Event()

    def flush(self):
        self.written.set()


@pytest.mark.parametrize("is_terminal", [False, True])
def test_a_long_command_shows_its_step_and_leaves_the_output_alone(is_terminal, monkeypatch, capsys):
    def slow(unit, platform):
        for count in _progress.counted("Dawdling", range(4)):
            while count == 1 and "25%" not in screen.getvalue():
                assert screen.written.wait(60)
                screen.written.clear()
        return elaborate(unit, platform)

    assert main(COMMAND) == 0
    module, screen, elaborate = capsys.readouterr().out, Screen(is_terminal), Pipeline.elaborate
    for name in ("_QUIET_SECONDS", "_TERMINAL_SECONDS", "_LOG_SECONDS"):
        monkeypatch.setattr(_progress, name, 0.01)
    monkeypatch.setattr(Pipeline, "elaborate", slow)
    monkeypatch.setattr("sys.stderr", screen)
    assert main(COMMAND) == 0 and capsys.readouterr().out == module
    shown = screen.getvalue()
    assert re.search(r"Dawdling: 25% \(\d+ s\)", shown)
    assert re.fullmatch(r"[^\n]*\r +\r" if is_terminal else r"[^\r]*\n", shown)


def test_a_short_command_shows_nothing(monkeypatch, capsys):
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 600)
    assert main(COMMAND) == 0 and capsys.readouterr().err == ""


def test_a_python_program_shows_nothing(monkeypatch, capsys):
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 0)
    to_verilog(Adder(LinearTakum(8), stages=2), "unit")
    assert capsys.readouterr() == ("", "")


def test_a_testbench_does_not_build_the_unit_again(monkeypatch, tmp_path):
    built, build = [], Design.component
    monkeypatch.setattr(Design, "component", lambda design: built.append(design) or build(design))
    assert main([*COMMAND, "-o", str(tmp_path / "unit.v"), "--testbench", str(tmp_path / "bench.v")]) == 0
    assert len(built) == 1
