# The class that array_loader.py imports lazily.
from .._numpy import TakumArray as TakumArray
