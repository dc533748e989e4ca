"""A small high-level synthesis compiler, from Python to hardware. See docs/architecture.md."""
