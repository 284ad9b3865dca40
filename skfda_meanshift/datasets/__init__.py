"""Data to try the method on."""

from ._svc2004 import load_svc2004

__all__ = ["load_svc2004"]
