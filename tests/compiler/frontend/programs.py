"""Programs as people write them for floats. Each class has a method `step`."""

import dataclasses
import logging
import math
from collections import deque
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy import array


class Tracker:
    def __init__(self, gain=0.01):
        self.gain, self.phase, self.speed = gain, 0.0, 0.0

    def step(self, re, im):
        if re == 0 and im == 0:
            return self.phase, False
        error = im * math.cos(self.phase) - re * math.sin(self.phase)
        self.speed += self.gain * error
        self.phase += max(-0.5, min(0.5, self.speed + 0.2 * error))
        if abs(self.phase) > math.pi:
            self.phase -= math.copysign(math.tau, self.phase)
        return self.phase, abs(error) < 0.01


def clamp(x, low, high):
    if x < low:
        return low
    elif x > high:
        return high
    return x


@dataclasses.dataclass
class Pid:
    kp: float = 0.5
    ki: float = 0.25
    limit: float = 1.5
    integral: float = 0.0
    _previous: float = 0.0
    _is_first: bool = True

    @property
    def gain(self):
        return self.kp * 2

    def step(self, error):
        slope = 0.0 if self._is_first else error - self._previous
        self._is_first, self._previous = False, error
        wanted = self.gain * error + self.integral + slope
        output = clamp(wanted, -self.limit, self.limit)
        if output == wanted or wanted * error < 0:
            self.integral += self.ki * error
        logging.getLogger(__name__).debug("error %.3f", error)
        return output


class Limited(Pid):
    def step(self, error):
        return super().step(error if -2 < error <= 2 else 0)


class Command(NamedTuple):
    torque: float
    is_fast: bool


class Cascade:
    def __init__(self):
        self.loops = [Pid(), Pid(kp=0.125)]
        self.settings = {"scale": 0.75, "mode": "fast"}

    def step(self, x, y):
        for loop, measured in zip(self.loops, (0, y), strict=True):
            x = loop.step(x - measured) * self.settings["scale"]
        return Command(x, self.settings["mode"] == "fast" and abs(x) > 0.5)


class Window:
    __slots__ = ("line", "taps")

    def __init__(self):
        self.line, self.taps = deque([0.0] * 4, maxlen=4), (0.5, 0.25, 0.125, 0.125)

    def step(self, x):
        if x > -1:
            self.line.appendleft(x)
        mean = sum(a * b for a, b in zip(self.taps, self.line, strict=True))
        return mean, max(self.line), any(v < 0 for v in self.line), sum(v > 0 for v in self.line)


class Kalman:
    def __init__(self):
        self.x, self.P = np.zeros(2), np.eye(2)

    def step(self, z, dt):
        F = np.eye(2)
        F[0, 1] = abs(dt) / 8
        H = array([1.0, 0.0])
        self.x = F @ self.x
        self.P = F @ self.P @ F.T + 0.125 * np.eye(2)
        innovation, spread = z - H @ self.x, H @ self.P @ H + 1
        if abs(innovation) < 2 * sqrt(spread):
            gain = self.P @ H / spread
            self.x += gain * innovation
            self.P -= np.outer(gain, H @ self.P)
        return self.x


class Fir:
    def __init__(self):
        self.d = np.zeros(3)

    def step(self, x):
        self.d = np.concatenate(([x], self.d[:-1]))
        return float(np.dot(self.d, [0.5, 0.25, -1]))


class Shift:
    def __init__(self):
        self.d, self.recent = np.zeros(3), [0.0, 0.0]

    def step(self, x):
        self.d[1:] = self.d[:-1]
        self.d[0] = x
        self.recent.append(x)
        return self.d.sum() - self.recent.pop(0)


class Schmitt:
    """It returns nothing."""

    def __init__(self):
        self.on, self.edges, self._last, self.history = False, 0.0, 0.0, []

    def step(self, x):
        was_on = self.on
        if x > 0.5:
            self.on = True
        elif not x >= -0.5:
            self.on = False
        self.edges += self.on != was_on
        self.change, self._last = x - self._last, x
        self.history.append(x)


class Normalise:
    def step(self, x, y):
        a = array([x, y])
        alias, n = a, np.linalg.norm(a)
        if n > 0:
            a /= n
        return alias


class Newton:
    def step(self, x):
        x = abs(x) + 1
        root, passes = x, 0
        for _ in range(5):
            better = (root + x / root) / 2
            if root - better < 0.01:
                break
            root = better
            if root > 2:
                continue
            passes += 1
        else:
            return -root, passes
        return root, passes


@dataclasses.dataclass
class Extremes:
    low: float
    place: float
    whole: float


class Search:
    def step(self, a, b, c):
        low, place = math.inf, -1
        for index, value in enumerate([a, b, c]):
            if value < low:
                low, place = value, index
        return Extremes(low, place, int(a) + round(b) + math.floor(c) + bool(a) + ((a > 0) - (a < 0)))


class Rotor:
    def __init__(self):
        self.z, self.lowest, self.table = 1.0, math.inf, None

    def step(self, x):
        if self.table is None:
            self.table = [0.5, 0.25]
        self.z = self.z * complex(self.table[0], self.table[1]) + x
        self.lowest = min(self.lowest, x)
        return self.z.real, self.z.imag, self.lowest


class Closures:
    def step(self, x, y):
        total = 0

        def add(value, weight=2):
            nonlocal total
            if value > 0:
                total += weight * value

        for each in map(lambda v: v - 1, (x, y)):  # noqa: C417
            add(each)
        first, *rest = {"a": x, "b": y}.values()
        return total, (x or y), max(first, *rest, key=abs), x in (0, 1)


PROGRAMS = [
    *(Tracker, Pid, Limited, Cascade, Window, Kalman, Fir, Shift, Schmitt, Normalise, Newton, Search),
    *(Rotor, Closures),
]
