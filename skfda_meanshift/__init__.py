"""Modal clustering for curves, built on scikit-fda."""

__version__ = "0.1.0"
