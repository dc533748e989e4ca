"""Record the results of `universal-dtypes` in universal.npz, for the operands that the file holds.

That library has no wheel beyond Python 3.12. So this script needs nothing of ours, and runs wherever it
installs. Half of the pairs `a`, `b` are near in size, so that sums round and cancel, and the `numbers` have
four more bits than their format.
"""

import operator
from pathlib import Path

import numpy as np

RECORD = Path(__file__).with_name("universal.npz")
WIDTHS = [8, 16, 32, 64]
OPERATIONS = ["add", "sub", "mul", "truediv"]

if __name__ == "__main__":
    import universal_dtypes

    columns = dict(np.load(RECORD))
    for width in WIDTHS:
        takum, word = getattr(universal_dtypes, f"takum{width}"), f"uint{width}"
        a, b = (columns[f"{name}{width}"].view(takum) for name in "ab")
        with np.errstate(all="ignore"):  # It reports saturation as overflow.
            columns |= {f"{x}{width}": getattr(operator, x)(a, b).view(word) for x in OPERATIONS}
            columns[f"rounded{width}"] = columns[f"numbers{width}"].astype(takum).view(word)
        columns[f"doubles{width}"] = a.astype(float)
    np.savez_compressed(RECORD, **columns)
