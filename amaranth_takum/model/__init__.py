"""Exact arithmetic on takum words, in plain integers.

This is the reference that the hardware is tested against. It is internal: programs reach it through
the constants of `LinearTakum` and `LogTakum`.
"""
