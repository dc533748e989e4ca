"""Takum formats as Amaranth shapes, with their constants and views."""

from .const import TakumConst
from .shapes import LinearTakum, LogTakum, TakumFormat, check_format
from .view import TakumView

__all__ = ["LinearTakum", "LogTakum", "TakumConst", "TakumFormat", "TakumView", "check_format"]
