import math
import operator

import pytest

from amaranth_takum import TakumFormat
from tests.support import vectors

OPERATIONS = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv}


@pytest.mark.parametrize("name", ["edge_cases", "libtakum"])
def test_every_row(name):
    rows = vectors(name)
    assert len(rows) > 30
    for row in rows:
        fmt = TakumFormat.parse(row["format"])
        if row["op"] == "from_float":
            assert fmt.const(float(row["a"])).as_bits() == int(row["result"], 16), row
            continue
        a = fmt.from_bits(int(row["a"], 16))
        if row["op"] == "to_float":
            expected = float(row["result"])
            assert math.isnan(expected) if a.is_nar else math.isclose(float(a), expected, rel_tol=1e-13), row
            continue
        result = (
            a.sqrt() if row["op"] == "sqrt" else OPERATIONS[row["op"]](a, fmt.from_bits(int(row["b"], 16)))
        )
        assert result.as_bits() == int(row["result"], 16), row
