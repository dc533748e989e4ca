"""The current loop of a brushless motor: field-oriented control, in plain NumPy."""

from typing import Any

import numpy as np

from amaranth_takum import TakumFormat, cospi, sinpi
from amaranth_takum.arith import Formula
from amaranth_takum.fixed import SQ, UQ

MHZ, INTERVAL = 24, 240  # a hundred thousand samples a second
KP, KI = 1.9, 0.045  # Currents are shares of the sensors' range, and voltages of the supply.
LIMIT = 0.4  # on each axis, so that the duty cycles stay between 0 and 1
STATE = {"total": np.zeros(2)}
PORTS = {
    **dict.fromkeys(("ia", "ib", "wanted"), SQ(1, 11)),
    "angle": SQ(1, 15),
    **dict.fromkeys(("duty_a", "duty_b", "duty_c"), UQ(0, 12)),
}


def control(ia: Any, ib: Any, angle: Any, wanted: Any, total: Any) -> dict[str, Any]:
    """Makes the current that gives torque `wanted`, and the other zero. The angle is in half turns."""
    sine, cosine = sinpi(angle), cospi(angle)
    to_rotor = np.array([[cosine, sine], [-sine, cosine]])
    d, q = to_rotor @ np.array([ia, (ia + 2 * ib) * 3**-0.5])

    error = np.array([-d, wanted - q])
    total = np.clip(total + KI * error, -LIMIT, LIMIT)
    alpha, beta = to_rotor.T @ np.clip(KP * error + total, -LIMIT, LIMIT)

    phases = np.array([alpha, beta * 0.75**0.5 - alpha / 2, -beta * 0.75**0.5 - alpha / 2])
    a, b, c = phases + (1 - np.max(phases) - np.min(phases)) / 2  # Centred, they use the whole supply.
    return {"duty_a": a, "duty_b": b, "duty_c": c, "total": total}


def controller(fmt: TakumFormat, device: str = "ice40-up-dsp", mhz: float = MHZ) -> Formula:
    return Formula(control, fmt, ports=PORTS, state=STATE, mhz=mhz, device=device, interval=INTERVAL)
