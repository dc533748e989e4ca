"""Makes wasmtime reserve address space as a tool comes to need it, and not over 4 GiB at once.

The tools from pip have no option for that. Python runs this file at start-up if its folder is on PYTHONPATH.
"""

import contextlib
import importlib.machinery
import importlib.util
import os
import sys
from pathlib import Path

_CACHE_FOLDER = "small-address-space"


def _reserve_little() -> None:
    import wasmtime

    construct = wasmtime.Config.__init__

    def construct_small(self: wasmtime.Config) -> None:
        construct(self)
        self.memory_reservation = 0
        self.memory_guard_size = 64 << 10
        self.memory_reservation_for_growth = 128 << 20

    wasmtime.Config.__init__ = construct_small  # type: ignore[method-assign]


def _keep_the_cache_apart() -> None:
    """YoWASP would overwrite what it compiled under other settings, even while another process runs that."""
    import platformdirs

    cache = Path(os.environ.get("YOWASP_CACHE_DIR") or platformdirs.user_cache_dir("YoWASP", appauthor=False))
    if cache.name != _CACHE_FOLDER:
        os.environ["YOWASP_CACHE_DIR"] = str(cache / _CACHE_FOLDER)


def _run_the_one_that_this_hides() -> None:
    others = [path for path in sys.path if Path(path) != Path(__file__).parent]
    spec = importlib.machinery.PathFinder.find_spec("sitecustomize", others)
    if spec and spec.loader:
        spec.loader.exec_module(importlib.util.module_from_spec(spec))


_run_the_one_that_this_hides()
with contextlib.suppress(ImportError):  # Some other Python, or one with no YoWASP.
    _reserve_little()
    _keep_the_cache_apart()
