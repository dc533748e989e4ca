"""A 64-point FFT, in takums and in IEEE formats, and the operators that it needs."""

import numpy as np
from amaranth.lib import data
from numpy.typing import NDArray

from amaranth_takum import LinearTakum, ieee
from amaranth_takum.arith import Formula
from amaranth_takum.study import compare


def spectrum(samples: NDArray[np.float64]) -> NDArray[np.complex128]:
    return np.fft.fft(samples)


fmt = LinearTakum(32)
frames = np.random.default_rng(0).normal(size=(100, 64))
scores = compare(spectrum, {"samples": frames}, [LinearTakum(16), ieee.binary16, fmt, ieee.binary32])
print(scores)
assert scores[fmt].snr_db > 130

unit = Formula(spectrum, fmt, ports={"samples": data.ArrayLayout(fmt, 64)})
found = unit.run(samples=frames)
assert np.allclose(
    found["real"].astype(float) + 1j * found["imag"].astype(float), spectrum(frames), atol=1e-4
)
print(f"With one operator for each operation it takes {unit.operators}. An `interval` shares them.")
