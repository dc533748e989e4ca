"""Making the manual's figures anew."""

from collections.abc import Callable, Sequence
from pathlib import Path

from amaranth_takum._support.checks import check_choice

from . import (
    array_figures,
    clock_figures,
    codec_figures,
    formula_clocks,
    formula_figures,
    function_figures,
    headline,
    library_figures,
    operator_figures,
    parameter_figures,
    pipelined_figures,
    run_figures,
    shared_figures,
    soc_figures,
    software_figures,
    speed_figures,
)
from .markdown import write_blocks
from .runner import Runner


def regenerate(runner: Runner, liberty: Path, names: Sequence[str]) -> None:
    parts: dict[str, Callable[[], dict[str, str]]] = {
        "cells": lambda: codec_figures.standard_cell_blocks(runner, liberty),
        "codec": lambda: codec_figures.fpga_blocks(runner),
        "scaling": lambda: codec_figures.scaling_blocks(runner),
        "operators": lambda: operator_figures.peer_blocks(runner),
        "pipelines": lambda: operator_figures.pipeline_blocks(runner),
        "zkf": lambda: pipelined_figures.blocks(runner),
        "clocks": lambda: clock_figures.grid_blocks(runner),
        "depth": lambda: clock_figures.depth_blocks(runner),
        "formulas": lambda: formula_figures.blocks(runner),
        "formula clocks": lambda: formula_clocks.blocks(runner),
        "functions": lambda: function_figures.blocks(runner),
        "function arrays": function_figures.array_blocks,
        "library": library_figures.blocks,
        "sharing": lambda: shared_figures.blocks(runner),
        "function loops": lambda: shared_figures.function_blocks(runner),
        "registers": soc_figures.register_blocks,
        "peripheral": lambda: soc_figures.area_blocks(runner),
        "cycles": soc_figures.cycle_blocks,
        "parameters": lambda: parameter_figures.area_blocks(runner),
        "formula cycles": parameter_figures.cycle_blocks,
        "software": software_figures.timing_blocks,
        "speed": speed_figures.blocks,
        "run": run_figures.blocks,
        "arrays": array_figures.blocks,
    }
    for name in [check_choice("A part of the docs", name, parts) for name in names or parts]:
        write_blocks(parts[name]())
        write_blocks(headline.blocks())
        print(f"Made the figures for: {name}", flush=True)
