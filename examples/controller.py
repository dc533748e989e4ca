"""A thermostat's controller, from its unit test on floats to a proven Verilog file."""

import math
from typing import NamedTuple

from amaranth_takum import LinearTakum, export, formal
from amaranth_takum.arith import Formula


class Drive(NamedTuple):
    power: float
    is_settled: bool


class Thermostat:
    """A PI controller for a heater, which cannot cool. It is ordinary Python."""

    def __init__(self, gain: float, reset_time: float) -> None:
        self.gain, self.reset_time, self.integral = gain, reset_time, 0.0

    def update(self, error: float) -> Drive:
        if math.isnan(error):  # The sensor has failed.
            return Drive(0, False)
        power = self.gain * error + self.integral
        if 0 <= power <= 1:  # Integrating against a limit would only cause overshoot.
            self.integral += self.gain / self.reset_time * error
        return Drive(max(0, min(power, 1)), abs(error) < 0.25)


def heat_a_room(controller: Thermostat) -> list[float]:
    """The errors that the controller sees, on the way from 15 to 21 degrees."""
    temperature, errors = 15.0, []
    for _ in range(200):
        errors.append(21 - temperature)
        temperature += 0.5 * controller.update(errors[-1]).power - 0.02 * (temperature - 10)
    return errors


# The unit test, on floats.
errors = heat_a_room(Thermostat(gain=0.5, reset_time=16))
assert abs(errors[-1]) < 0.01 and min(errors) > -0.5

# The same object as hardware. Its model follows the floats on the recorded errors.
unit = Formula(Thermostat(gain=0.5, reset_time=16).update, LinearTakum(16), mhz=50, interval=100)
on_floats = Thermostat(gain=0.5, reset_time=16)
pairs = zip(unit.run(error=errors)["power"], errors, strict=True)
worst = max(abs(float(power) - on_floats.update(error).power) for power, error in pairs)
assert worst < 0.02
print(f"{unit.operators}; the power is within {worst:.4f} of that on floats")

export.write(unit, "thermostat.v", name="thermostat", testbench="thermostat_tb.v")
formal.prove_file("thermostat.v", unit)
print("thermostat.v is proven")
