"""Choosing a format, on your own function and your own data. Needs the `numpy` extra."""

from .._formats import load_arrays as _load_arrays

_load_arrays()  # which says how to get NumPy

from ._comparison import Comparison, Score, compare  # noqa: E402

# For the rest of this project; only `__all__` is public.
from ._files import read_inputs as read_inputs  # noqa: E402
from ._narrowest import narrowest as narrowest  # noqa: E402
from ._plot import check_plot as check_plot  # noqa: E402
from ._trial import Trial as Trial  # noqa: E402

__all__ = ["Comparison", "Score", "compare"]
