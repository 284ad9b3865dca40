"""Data to try the method on."""

from ._simulations import (
    make_circular_clusters,
    make_elliptical_clusters,
    make_signal_and_clutter,
)
from ._svc2004 import load_svc2004

__all__ = [
    "load_svc2004",
    "make_circular_clusters",
    "make_elliptical_clusters",
    "make_signal_and_clutter",
]
