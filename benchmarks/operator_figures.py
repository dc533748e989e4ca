"""The manual's figures for the operators."""

from typing import Any

from amaranth_takum.export import Design

from .flow import fpga_methods
from .markdown import table
from .peers import AREAS, DELAYS, PEERS, mean_ratio
from .runner import Runner, circuit_of


def _design(text: str, stages: int | None = None, iterative: bool | None = None) -> Design:
    unit, *formats = text.split()
    return Design.parse(unit, formats, {"stages": stages, "iterative": iterative})


_PIPELINES = [
    _design("adder linear16", 5),
    _design("adder linear32", 6),
    _design("adder linear32", 10),
    _design("multiplier linear16", 4),
    _design("multiplier linear32", 6),
    _design("fma linear16", 8),
    _design("fma linear32", 10),
    _design("divider linear16", 12),
    _design("divider linear32", 2, True),
    _design("sqrt linear16", 8),
    _design("sqrt linear32", 1, True),
    _design("dot-product linear16"),
    Design("dot-product", ("linear16",), {"eager": True}),
    _design("adder log16", 12),
    _design("adder log32", 16),
    _design("multiplier log16", 2),
    _design("multiplier log32", 2),
    _design("divider log32", 2),
    _design("sqrt log32", 1),
    _design("converter binary32 linear32", 4),
    _design("converter linear32 binary32", 3),
    _design("converter int32 linear32", 3),
    _design("converter linear32 int32", 3),
    _design("converter log16 linear16", 10),
    _design("converter linear16 log16", 10),
]
_ECP5 = {"ecp5_luts": "LUTs", "ecp5_ffs": "FFs", "ecp5_dsps": "DSPs", "ecp5_brams": "Block RAMs"}


def pipeline_blocks(runner: Runner) -> dict[str, str]:
    circuits = [circuit_of(design, subtract=True) for design in _PIPELINES]
    results = runner.measure(circuits, fpga_methods(["ecp5"], seeds=3))
    rows = []
    for design, figures in zip(_PIPELINES, results, strict=True):
        unit: Any = design.component()
        cost = [*(figures[name] for name in _ECP5), round(1000 / (figures["ecp5_ns"] or float("inf")))]
        rows.append([f"`{' '.join(design.arguments)}`", unit.latency, getattr(unit, "interval", 1), *cost])

    iterative = [
        circuit for design, circuit in zip(_PIPELINES, circuits, strict=True) if "iterative" in design.options
    ]
    small = runner.measure(iterative, fpga_methods(["ice40"], seeds=0))
    return {
        "pipelines": table(["Unit", "Latency", "Interval", *_ECP5.values(), "MHz"], rows),
        "iterative": table(
            ["Unit", "iCE40 LUTs"],
            [
                [f"`{circuit.label}`", figures["ice40_luts"]]
                for circuit, figures in zip(iterative, small, strict=True)
            ],
        ),
    }


def peer_blocks(runner: Runner) -> dict[str, str]:
    units, widths = [("adder", "linear"), ("multiplier", "linear"), ("multiplier", "log")], (16, 32)
    keys = [("ours", unit, kind, width) for unit, kind in units for width in widths]
    circuits = [circuit_of(_design(f"{unit} {kind}{width}")) for _, unit, kind, width in keys]
    figures = dict(zip(keys, runner.measure(circuits, fpga_methods()), strict=True)) | PEERS
    rows = [
        [unit, f"{kind}{width}", name, *(row[column] for column in AREAS + DELAYS)]
        for (name, unit, kind, width), row in sorted(
            figures.items(), key=lambda item: (item[0][1], item[0][3])
        )
        if unit in ("adder", "multiplier") and width in widths
    ]

    def ratios(unit: str, kind: str, peer: str, peer_kind: str) -> list[str]:
        pairs = [
            (figures["ours", unit, kind, width], figures[peer, unit, peer_kind, width]) for width in widths
        ]
        return [f"{mean_ratio(pairs, names):.2f}" for names in (DELAYS, AREAS)]

    means = [
        [
            f"{kind} {unit}",
            *ratios(unit, kind, "flopoco-2c", "posit"),
            *ratios(unit, kind, "hardfloat", "binary"),
        ]
        for unit, kind in units
    ]
    titles = [
        "Relative to the peer (lower is better)",
        "Delay, FloPoCo-2C",
        "Area, FloPoCo-2C",
        "Delay, HardFloat",
        "Area, HardFloat",
    ]
    return {
        "operator ratios": table(titles, means),
        "operators": table(
            ["Unit", "Numbers", "Circuit", "UltraScale+ LUTs", "iCE40 LUTs", "iCE40 ns", "ECP5 ns"], rows
        ),
    }
