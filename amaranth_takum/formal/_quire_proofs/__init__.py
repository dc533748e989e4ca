"""The proof of the dot product: its rows add up to the exact sum, and the result is that sum, rounded."""

from .dot_product import dot_product_argument

__all__ = ["dot_product_argument"]
