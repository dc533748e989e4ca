"""Amaranth's private modules."""

from importlib import import_module
from typing import Any


def _load(name: str) -> Any:
    try:
        return import_module(f"amaranth.{name}")
    except ModuleNotFoundError as error:
        raise ImportError(
            f"amaranth_takum needs amaranth.{name}, which this Amaranth has moved; install Amaranth 0.5"
        ) from error


ast, ir, mem, nir, xfrm = (_load(f"hdl._{name}") for name in ("ast", "ir", "mem", "nir", "xfrm"))
rtlil = _load("back.rtlil")
