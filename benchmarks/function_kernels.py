"""Three loops with elementary functions: the work behind function_loop_peers.csv."""

import numpy as np

from .kernels import DT, KI, KP, LIMIT, Kernel, Number

NOISE, SENSOR = np.diag([0.011, 0.012, 0.001, 0.1]), np.diag([0.1, 0.01])


def compressor(x: Number, envelope: Number) -> dict[str, Number]:
    """An audio compressor of ratio 4, with a fast attack and a slow release."""
    rise = abs(x) - envelope
    envelope = envelope + np.maximum(0.3 * rise, 0.001 * rise)
    over = np.maximum(np.log2(envelope + 1e-6) + 3.3, 0.0)
    return {"y": x * np.exp2(-0.75 * over), "envelope": envelope}


def sensorless(
    ia: Number,
    ib: Number,
    wanted: Number,
    fa: Number,
    fb: Number,
    va: Number,
    vb: Number,
    total_d: Number,
    total_q: Number,
) -> dict[str, Number]:
    """Motor control with no angle sensor: a flux observer, two PI controllers and a limit on the voltage."""
    beta = (ia + ib + ib) * 0.5773502691896258
    fa, fb = 0.999 * fa + DT * (va - 0.05 * ia), 0.999 * fb + DT * (vb - 0.05 * beta)
    angle = np.arctan2(fb - 0.02 * beta, fa - 0.02 * ia) + 0.07
    sine, cosine = np.sin(angle), np.cos(angle)
    miss_d, miss_q = -(ia * cosine + beta * sine), wanted - (beta * cosine - ia * sine)
    total_d, total_q = total_d + KI * miss_d, total_q + KI * miss_q
    vd, vq = KP * miss_d + total_d, KP * miss_q + total_q
    scale = LIMIT / np.maximum(np.sqrt(vd * vd + vq * vq), LIMIT)
    va, vb = scale * (vd * cosine - vq * sine), scale * (vd * sine + vq * cosine)
    return {
        "alpha": va,
        "beta": vb,
        "fa": fa,
        "fb": fb,
        "va": va,
        "vb": vb,
        "total_d": total_d,
        "total_q": total_q,
    }


def tracker(
    turn: Number, push: Number, distance: Number, bearing: Number, x: Number, P: Number
) -> dict[str, Number]:
    """An extended Kalman filter for a vehicle's place, heading and speed, from distance and bearing."""
    sine, cosine = DT * np.sin(x[2]), DT * np.cos(x[2])
    F = np.array(
        [
            [1.0, 0.0, -x[3] * sine, cosine],
            [0.0, 1.0, x[3] * cosine, sine],
            [0.0, 0.0, 1.0, 0.0],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )
    x = x + np.array([x[3] * cosine, x[3] * sine, DT * turn, DT * push])
    P = F @ P @ F.T + NOISE
    square = x[0] * x[0] + x[1] * x[1]
    r = np.sqrt(square)
    H = np.array([[x[0] / r, x[1] / r, 0.0, 0.0], [-x[1] / square, x[0] / square, 0.0, 0.0]])
    cross = P @ H.T
    S = H @ cross + SENSOR
    gain = cross @ (
        np.array([[S[1, 1], -S[0, 1]], [-S[1, 0], S[0, 0]]]) / (S[0, 0] * S[1, 1] - S[0, 1] * S[1, 0])
    )
    x = x + gain @ np.array([distance - r, bearing - np.arctan2(x[1], x[0])])
    P = P - gain @ (H @ P)
    return {"east": x[0], "north": x[1], "x": x, "P": P}


KERNELS: dict[str, Kernel] = {
    "compressor": (compressor, {"envelope": 0.0}),
    "sensorless": (sensorless, {"fa": 0.01, "fb": 0.0, "va": 0.0, "vb": 0.0, "total_d": 0.0, "total_q": 0.0}),
    "tracker": (tracker, {"x": np.array([5.0, 1.0, 0.0, 1.0]), "P": np.eye(4)}),
}
