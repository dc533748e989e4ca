"""The square root of a."""

from collections.abc import Callable

from ..._formats import LogTakum, TakumFormat
from ..._pipeline import Wire
from ...codec import Unpacked
from ...model import FULL_WIDTH
from .. import linear_root, log_product
from ..site import Site


def core(site: Site, a: Unpacked) -> Unpacked:
    return linear_root.square_root(a, site.iterative) if site.is_linear else log_product.square_root(a)


def shortcut(fmt: TakumFormat) -> Callable[..., Wire] | None:
    return log_product.root_of_word if isinstance(fmt, LogTakum) and fmt.width >= FULL_WIDTH else None
