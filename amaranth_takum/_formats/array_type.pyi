# What comes through the door of array_loader.py.
from .._numpy import TakumArray as TakumArray
