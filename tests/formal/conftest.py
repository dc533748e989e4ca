import inspect
import tempfile
import textwrap
import types

import pytest

from amaranth_takum._pipeline import cat, const, mux


@pytest.fixture(autouse=True)
def waveforms_go_with_the_test(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


@pytest.fixture
def plant(monkeypatch):
    """Changes the source of a function, for all its callers."""

    def plant(function, old, new):
        function = inspect.unwrap(function)
        source = textwrap.dedent(inspect.getsource(function))
        assert source.count(old) == 1
        module = compile(source.replace(old, new), "<planted>", "exec")
        (code,) = (each for each in module.co_consts if isinstance(each, types.CodeType))
        monkeypatch.setattr(function, "__code__", code)
        for helper in (cat, const, mux):
            monkeypatch.setitem(function.__globals__, helper.__name__, helper)

    return plant
