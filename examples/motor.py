"""Close the current loop around a simulated motor, and plot its step response beside that of doubles.

The controller is in platforms/motor.py, since the boards run it too.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from amaranth.sim import Simulator
from matplotlib.figure import Figure

from amaranth_takum import LinearTakum

sys.path.append(str(Path(__file__).parent.parent))  # pip does not install `platforms`.
from platforms.motor import PORTS, STATE, control, controller

WANTED = np.repeat([0.0, 0.25, -0.125], [10, 35, 35])
DUTIES = ("duty_a", "duty_b", "duty_c")
WINDINGS = np.exp(2j * np.pi * np.arange(3) / 3)  # the direction of each


class Motor:
    """Three windings and a magnet that turns at a steady speed. The current is a vector, in the stator."""

    def __init__(self) -> None:
        self.current, self.half_turns = 0j, 0.0
        self.history: list[complex] = []  # of the current as the rotor sees it

    def sense(self) -> dict[str, float]:
        ia, ib, _ = (self.current / WINDINGS).real
        return {"ia": ia, "ib": ib, "angle": self.half_turns}

    def drive(self, duties: list[float]) -> None:
        rotor = np.exp(1j * np.pi * self.half_turns)
        self.history.append(self.current / rotor)
        volts = 2 / 3 * (WINDINGS @ duties)
        self.current += 0.08 * (volts - 0.3 * self.current - 0.02j * rotor)
        self.half_turns = (self.half_turns + 1.005) % 2 - 1


def in_doubles() -> np.ndarray:
    motor, total = Motor(), STATE["total"]
    for wanted in WANTED:
        found = control(**motor.sense(), wanted=wanted, total=total)
        total = found["total"]
        motor.drive([found[name] for name in DUTIES])
    return np.array(motor.history)


def in_hardware() -> np.ndarray:
    motor, unit = Motor(), controller(LinearTakum(24))
    print(unit.report())

    async def bench(ctx: Any) -> None:
        ctx.set(unit.o.ready, 1)
        for wanted in WANTED:
            inputs = {**motor.sense(), "wanted": wanted}
            ctx.set(unit.i.payload, {k: round(v * 2 ** PORTS[k].fraction_bits) for k, v in inputs.items()})
            ctx.set(unit.i.valid, 1)
            await ctx.tick().until(unit.i.ready)
            ctx.set(unit.i.valid, 0)
            (found,) = await ctx.tick().sample(unit.o.payload).until(unit.o.valid)
            motor.drive([found[name] / 2 ** PORTS[name].fraction_bits for name in DUTIES])

    simulator = Simulator(unit)
    simulator.add_clock(1 / 24e6)
    simulator.add_testbench(bench)
    simulator.run()
    return np.array(motor.history)


doubles, hardware = in_doubles(), in_hardware()
apart, settled = np.abs(hardware - doubles).max(), abs(hardware[-1] - 1j * WANTED[-1])
print(f"The two currents differ by at most {apart:.5f} of the range, and end {settled:.3f} from the goal")

figure = Figure(figsize=(7, 3.8), layout="constrained")
axes = figure.subplots()
axes.step(range(len(WANTED)), WANTED, where="post", color="grey", label="wanted")
axes.plot(doubles.imag, label="torque current, doubles")
axes.plot(hardware.imag, ".", label="torque current, linear24 hardware")
axes.plot(hardware.real, ".", label="field current, linear24 hardware")
axes.set(xlabel="sample", ylabel="share of the sensors' range", title="Step response of the current loop")
axes.grid(alpha=0.25)
axes.legend()
Path("build").mkdir(exist_ok=True)
figure.savefig("build/motor.png", dpi=90)
print("Wrote build/motor.png")
if apart > 2**-10 or settled > 0.02:  # The sensors have steps of 2**-11.
    sys.exit("The hardware does not control the motor as doubles do")
