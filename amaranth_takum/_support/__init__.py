"""What every layer may use: argument checks, files, processes, progress, and Amaranth's private API."""
