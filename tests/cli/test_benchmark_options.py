import pytest

from benchmarks.__main__ import main


@pytest.mark.parametrize(
    "option",
    [
        *("--widths 9 10", "--kinds log linear", "--architectures cells paper", "--families ice40 ecp5"),
        *("--docs a b", "--fit a b", "--operations add sqrt"),
    ],
)
def test_lists_add_up(option, monkeypatch):
    seen, (flag, first, second) = [], option.split()
    monkeypatch.setattr("benchmarks.__main__._command", seen.append)
    assert main([flag, first, flag, second]) == 0
    both = getattr(seen[0], flag[2:])
    assert (both if isinstance(both, str) else ",".join(map(str, both))) == f"{first},{second}"
