"""Demonstrations on FPGA boards: `python -m platforms --help`."""
