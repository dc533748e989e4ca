"""Each fault still applies to the source. The tests that plant them are slow, and most are in the sweep."""

import importlib
import pkgutil

import pytest

from tests import faults
from tests.faults.planting import Fault, plant


def registered():
    for module in pkgutil.iter_modules(faults.__path__):
        if module.name.startswith("test_"):
            continue
        for name, value in vars(importlib.import_module(f"{faults.__name__}.{module.name}")).items():
            for label, each in (
                value if name.isupper() and isinstance(value, dict) else {name: value}
            ).items():
                if isinstance(each, Fault):
                    yield pytest.param(each, id=f"{module.name}: {label}")


REGISTERED = list(registered())


def test_the_faults_are_found():
    assert len(REGISTERED) >= 90


@pytest.mark.parametrize("fault", REGISTERED)
def test_a_fault_applies(fault, monkeypatch):
    plant(monkeypatch, fault)


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [("absent", "", AssertionError), ("name", "", AssertionError), ("yield", "(", SyntaxError)],
)
def test_a_stale_fault_is_noticed(old, new, error):
    with pytest.raises(error):
        Fault(registered, old, new).code()
