# What comes through the door of array_loader.py.
from .._arrays import TakumArray as TakumArray
