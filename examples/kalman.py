"""An extended Kalman filter that tracks a target from its range and bearing, in takums and in binary32."""

import math

import numpy as np
from numpy.typing import NDArray

from amaranth_takum import LinearTakum, ieee
from amaranth_takum.arith import Formula
from amaranth_takum.study import compare

STEP = 0.1  # seconds
MOTION = np.array([[1, 0, STEP, 0], [0, 1, 0, STEP], [0, 0, 1, 0], [0, 0, 0, 1]])
PROCESS_NOISE, SENSOR_NOISE = np.diag([1e-4, 1e-4, 1e-2, 1e-2]), np.diag([0.01, 1e-4])


class Tracker:
    """The state is a position and a velocity in the plane."""

    def __init__(self) -> None:
        self.state, self.covariance = np.array([10.0, 0, 0, 0]), np.eye(4)

    def update(self, distance: float, bearing: float) -> NDArray[np.float64]:
        state = MOTION @ self.state
        covariance = MOTION @ self.covariance @ MOTION.T + PROCESS_NOISE
        x, y = state[:2]
        r = np.hypot(x, y)
        jacobian = np.array([[x / r, y / r, 0, 0], [-y / r**2, x / r**2, 0, 0]])
        turn = (bearing - np.arctan2(y, x) + np.pi) % (2 * np.pi) - np.pi
        shared = jacobian @ covariance
        gain = np.linalg.solve(shared @ jacobian.T + SENSOR_NOISE, shared).T
        self.state = state + gain @ np.array([distance - r, turn])
        covariance = covariance - gain @ shared
        self.covariance = (covariance + covariance.T) / 2
        return self.state[:2]


def main() -> None:
    rng, angles = np.random.default_rng(0), np.linspace(0, 1.5 * math.pi, 300)
    readings = {
        "distance": 10 + rng.normal(0, 0.1, len(angles)),
        "bearing": np.angle(np.exp(1j * (angles + rng.normal(0, 0.01, len(angles))))),
    }
    fmt = LinearTakum(32)
    scores = compare(Tracker().update, readings, [LinearTakum(24), fmt, ieee.binary32])
    print(scores)
    assert scores[fmt].max_error < 1e-4

    unit = Formula(Tracker().update, fmt, invalid=True)
    found = unit.run(**readings)
    miss = np.hypot(*(found["result"].astype(float) - 10 * np.c_[np.cos(angles), np.sin(angles)]).T)
    print(f"The model of the hardware is {miss[50:].mean():.2f} from the target, on average.")
    assert miss[50:].mean() < 0.2 and not found["invalid"].any()


if __name__ == "__main__":
    main()
