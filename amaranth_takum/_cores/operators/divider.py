"""a / b."""

from ...codec import Unpacked
from .. import linear_quotient, log_product
from ..site import Site


def core(site: Site, a: Unpacked, b: Unpacked) -> Unpacked:
    return linear_quotient.divide(a, b, site.iterative) if site.is_linear else log_product.divide(a, b)
