"""Every fault that a test plants by editing source text, with one module for each area.

After a rename, `test_registry.py` tells within seconds which faults have to follow it.
"""
