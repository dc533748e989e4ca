"""The square root of a."""

from ...codec import Unpacked
from .. import linear_root, log_product
from ..site import Site


def core(site: Site, a: Unpacked) -> Unpacked:
    return linear_root.square_root(a, site.iterative) if site.is_linear else log_product.square_root(a)
