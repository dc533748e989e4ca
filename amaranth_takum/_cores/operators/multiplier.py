"""a * b."""

from ...codec import Unpacked
from .. import linear_product, log_product
from ..site import Site


def core(site: Site, a: Unpacked, b: Unpacked) -> Unpacked:
    return linear_product.multiply(a, b, site.target) if site.is_linear else log_product.multiply(a, b)
