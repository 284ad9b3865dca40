"""The result of the paper's multi-bandwidth analysis."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._typing import Floats, Ints
from ._plateaus import find_plateaus
from ._tree import ModeTree


@dataclass(frozen=True, eq=False, repr=False)
class BandwidthScan:
    """The result of :func:`~skfda_meanshift.scan_bandwidths`.

    Attributes:
        bandwidths (ndarray of shape (n_bandwidths,)):
            The bandwidths, rising, in the metric's units.
        labels (ndarray of shape (n_bandwidths, n_curves)):
            The partition at each bandwidth, one row each, numbered as
            :class:`~skfda_meanshift.FunctionalMeanShift` numbers them.
        n_clusters (ndarray of shape (n_bandwidths,)):
            The number of non-atomic clusters at each bandwidth.
        n_clustered (ndarray of shape (n_bandwidths,)):
            The number of curves in those clusters.
        plateaus (DataFrame):
            A row for each long run of one ``n_clusters``: its ``first``
            and ``last`` steps, its ``lower`` and ``upper`` bandwidths, their
            midpoint ``candidate``, ``n_clusters``, and ``n_clustered`` at the
            step nearest the midpoint.
        max_distance (float):
            The largest distance between two curves. If they do not
            differ, a nominal scale stands in for it. After subsampling, it is the
            largest in the subsample.
        tree (ModeTree): The clusters linked across bandwidths.
        sample_indices (ndarray of shape (n_drawn,) or None):
            The curves of the subsample, or None if all were used.

    See Also:
        :class:`~skfda_meanshift.plotting.ScanDisplay`: Its picture.
    """

    bandwidths: Floats
    labels: Ints
    n_clusters: Ints
    n_clustered: Ints
    plateaus: pd.DataFrame
    max_distance: float
    tree: ModeTree
    sample_indices: Ints | None = None

    @property
    def candidates(self) -> Floats:
        """The midpoints of the plateaus, as bandwidths to try."""
        return self.plateaus["candidate"].to_numpy(copy=True)

    def to_dataframe(self) -> pd.DataFrame:
        """Return the counts, with a row for each bandwidth."""
        return pd.DataFrame(
            {
                "bandwidth": self.bandwidths,
                "relative": self.bandwidths / self.max_distance,
                "n_clusters": self.n_clusters,
                "n_clustered": self.n_clustered,
            }
        )

    def __repr__(self) -> str:
        shown = self.plateaus.drop(columns=["first", "last"])
        table = shown.to_string(index=False, float_format="{:.4g}".format)
        return (
            f"Scan of {len(self.bandwidths)} bandwidths from {self.bandwidths[0]:.4g} "
            f"to {self.bandwidths[-1]:.4g} (largest distance {self.max_distance:.4g})\n"
            + (table if len(shown) else "No plateau.")
        )


def plateau_table(
    steps: Floats, found: Ints, clustered: Ints, min_steps: int | None
) -> pd.DataFrame:
    """Return :attr:`BandwidthScan.plateaus`, from the two counts at each step."""
    first, last = find_plateaus(found, min_steps)
    middle = (steps[first] + steps[last]) / 2
    nearest = np.abs(steps - middle[:, None]).argmin(axis=1)
    return pd.DataFrame(
        {
            "first": first,
            "last": last,
            "lower": steps[first],
            "upper": steps[last],
            "candidate": middle,
            "n_clusters": found[first],
            "n_clustered": clustered[nearest],
        }
    )
