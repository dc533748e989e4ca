"""A design on a board's pins."""

from collections.abc import Callable
from typing import Any

from amaranth.build import Platform
from amaranth.hdl import Elaboratable, Module
from amaranth.lib import io

from .uart import BAUD


class Top(Elaboratable):
    """`design`, given the cycles in a bit, has the ports `rx`, `tx`, `passed` and `failed`."""

    def __init__(self, design: Callable[[int], Any]) -> None:
        self._design = design

    def elaborate(self, platform: Any) -> Module:
        # Amaranth's own clocking for Xilinx sets a parameter that Yosys refuses. Its plain one suits both.
        m: Any = (
            Platform.create_missing_domain(platform, "sync") if platform.toolchain == "Vivado" else Module()
        )
        m.submodules.design = design = self._design(round(platform.default_clk_frequency / BAUD))
        uart = platform.request("uart", dir="-")
        m.submodules.rx = rx = io.Buffer(io.Direction.Input, uart.rx)
        m.d.comb += design.rx.eq(rx.i)
        leds = [platform.request("led", number, dir="-") for number in (0, 1)]
        for name, port in (("tx", uart.tx), ("failed", leds[0]), ("passed", leds[1])):
            m.submodules[name] = buffer = io.Buffer(io.Direction.Output, port)
            m.d.comb += buffer.o.eq(getattr(design, name))
        if (
            "esp32",
            0,
        ) in platform.resources:  # While this pin is low, the ULX3S's ESP32 may reload the FPGA.
            gpio0 = platform.request("esp32", dir="-").gpio0
            m.submodules.wifi_gpio0 = buffer = io.Buffer(io.Direction.Output, gpio0)
            m.d.comb += buffer.o.eq(1)
        return m
