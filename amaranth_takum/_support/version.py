"""The version of the package, for its metadata and for the headers of generated files."""

VERSION = "0.2.0"
