"""Area and delay of takum units: `python -m benchmarks --help`."""
