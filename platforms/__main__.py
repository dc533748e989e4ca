"""Build a demonstration for a board."""

import argparse
import pkgutil
import re
import subprocess
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from amaranth.build.run import LocalBuildProducts

from amaranth_takum import TakumFormat
from amaranth_takum._cli import Parser, print_table
from amaranth_takum.toolchain import ToolNotFound, find_tool, install_hint, run_tool

from .boards import BOARDS, Board
from .build import build, has_vivado, uses_vivado, write_project
from .top import Top


class _Design(NamedTuple):
    component: str  # "module:class"
    format: str = "linear16"
    least_mhz: float = 0  # A design that has one is timed for the board's chip, and uses its DSP blocks.


DESIGNS = {
    "codec": _Design("platforms.codec_server:CodecServer"),
    "motor": _Design("platforms.motor_demo:MotorDemo", "linear24", least_mhz=24),
    "soc": _Design("platforms.soc_demo:SoCDemo"),
}


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(prog="python -m platforms", description=__doc__)
    parser.add_argument("board", metavar="BOARD", nargs="?")
    parser.add_argument("--list", action="store_true", help="list the boards")
    parser.add_argument("--format", help="the takum format (default: linear16, and linear24 for the motor)")
    parser.add_argument("--design", choices=DESIGNS, default="codec", help="(default: codec)")
    parser.add_argument("--build-dir", type=Path, metavar="DIR", help="(default: build/BOARD-DESIGN-FORMAT)")
    parser.add_argument("--program", action="store_true", help="load the bitstream into the board")
    return parser.run(_command, argv)


def _load(name: str, extra: str) -> Any:
    try:
        return pkgutil.resolve_name(name)
    except ModuleNotFoundError as error:
        raise ToolNotFound(f"Cannot find the package {error.name}; {install_hint(extra)}") from None


def _command(arguments: argparse.Namespace) -> None:
    if arguments.list:
        print_table(
            ["board", "chip", "programmer"],
            [[name, board.chip, board.programmer] for name, board in BOARDS.items()],
        )
        return
    name = (arguments.board or "").lower().replace("-", "_")
    if name not in BOARDS:
        problem = f"Unknown board {arguments.board!r}" if name else "Name a board"
        raise ValueError(f"{problem}; the boards are {', '.join(BOARDS)}")
    board, design = BOARDS[name], DESIGNS[arguments.design]
    fmt = TakumFormat.parse(design.format if arguments.format is None else arguments.format)
    platform = _load(board.platform, "toolchain")()
    mhz = max(design.least_mhz, platform.default_clk_frequency / 1e6)
    timing = {"device": board.device, "mhz": mhz} if design.least_mhz else {}
    top = Top(partial(_load(design.component, "dev"), fmt, **timing))
    folder = arguments.build_dir or Path("build", f"{name}-{arguments.design}-{fmt}")

    if uses_vivado(platform) and not has_vivado():
        if arguments.program:
            raise ToolNotFound(
                "--program needs a bitstream, and so Vivado; put it on the PATH, or name it in VIVADO"
            )
        print(write_project(platform, top, folder))
        return
    if arguments.program:
        _check_programmer(board)
    print(build(platform, top, folder, mhz=mhz, ice40_dsp=timing.get("device") == "ice40-up-dsp"))
    if arguments.program:
        try:
            platform.toolchain_program(LocalBuildProducts(folder), "top")
        except subprocess.CalledProcessError:
            raise RuntimeError(
                f"{board.programmer} failed; is the board plugged in, and may you open it?"
            ) from None


def _check_programmer(board: Board) -> None:
    """Before the build, which takes minutes."""
    name = board.programmer
    try:
        path = find_tool(name)
    except ToolNotFound as error:
        raise ToolNotFound(f"--program needs {name}, which pip cannot install. {error}") from None
    if board.oldest_programmer:
        found = re.search(r"v(\d+)\.(\d+)", run_tool([path, "-V"], Path()).stdout)
        if found and (int(found[1]), int(found[2])) < board.oldest_programmer:
            oldest = ".".join(map(str, board.oldest_programmer))
            raise ToolNotFound(f"This board needs {name} {oldest} or later, and {path} is {found[0]}")


if __name__ == "__main__":
    raise SystemExit(main())
