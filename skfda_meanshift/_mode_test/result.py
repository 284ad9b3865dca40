"""The result of the mode test."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._typing import Bools, CurvesAsGiven, Floats, Ints
from ..bandwidth._base import BandwidthInfo


@dataclass(frozen=True, eq=False, repr=False)
class ModeTestResult:
    """The result of :func:`mode_test`. Candidates run from the largest down.

    Attributes:
        modes (CurvesAsGiven):
            The candidate modes, in the input's representation.
        curvature (ndarray of shape (n_candidates,)):
            The statistic at each candidate, on the second half.
        confidence_interval (ndarray of shape (n_candidates, 2)):
            Simultaneous intervals, one ``(low, high)`` row each.
        pvalue (ndarray of shape (n_candidates,)):
            Add-one p-values, two-sided like the intervals and multiplied
            by the number of candidates. A second candidate on a hill gets 1.
        significant (ndarray of shape (n_candidates,)):
            Which candidates are modes: those with ``pvalue <= alpha``.
        hill (ndarray of shape (n_candidates,)):
            For each candidate, its own index, or that of the higher
            candidate whose hill it shares.
        size (ndarray of shape (n_candidates,)):
            The number of first-half curves in each candidate's cluster.
        window (ndarray of shape (n_candidates,)):
            The number of second-half curves whose window holds it.
        bootstrap_distribution (ndarray of shape (n_candidates, n_resamples)):
            The resampled statistics, one row a candidate.
        labels (ndarray of shape (n_curves,)):
            For each curve, the index of the significant mode that it
            climbs to on the first half's density, or -1.
        split (tuple of two ndarrays):
            The indices of the first half and of the second.
        bandwidth (float or ndarray of shape (n_curves,)):
            The bandwidth, or that of each curve.
        bandwidth_info (dict):
            How the first half chose it.
        alpha (float):
            The level.
        statistic (str):
            ``"exact"`` or ``"paper"``.
        confirmation (ndarray of shape (n_candidates,)):
            For each candidate, the fraction of all splits with a
            significant mode in its basin.
        n_significant_by_split (ndarray of shape (n_splits,)):
            The number of significant modes in each split.
            The first is the split that the other attributes describe.

    See Also:
        :class:`~skfda_meanshift.plotting.ModeTestDisplay`: Its picture.
    """

    modes: CurvesAsGiven
    curvature: Floats
    confidence_interval: Floats
    pvalue: Floats
    significant: Bools
    hill: Ints
    size: Ints
    window: Ints
    bootstrap_distribution: Floats
    labels: Ints
    split: tuple[Ints, Ints]
    bandwidth: Floats | float
    bandwidth_info: BandwidthInfo
    alpha: float
    statistic: str
    confirmation: Floats
    n_significant_by_split: Ints

    def to_dataframe(self) -> pd.DataFrame:
        """Return a row for each candidate."""
        columns = {
            "size": self.size,
            "window": self.window,
            "curvature": self.curvature,
            "low": self.confidence_interval[:, 0],
            "high": self.confidence_interval[:, 1],
            "pvalue": self.pvalue,
            "significant": self.significant,
            "hill": self.hill,
            "confirmation": self.confirmation,
        }
        return pd.DataFrame(columns).rename_axis("mode")

    def __repr__(self) -> str:
        table, splits = self.to_dataframe(), self.n_significant_by_split
        low, high = np.min(self.bandwidth), np.max(self.bandwidth)
        bandwidth = f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"
        lines = [
            f"Mode test: {self.significant.sum()} of {len(table)} candidate modes "
            f"significant at level {self.alpha:g}",
            f"{len(self.split[0])} + {len(self.split[1])} curves, bandwidth "
            f"{bandwidth}, {self.bootstrap_distribution.shape[1]} resamples, "
            f"{self.statistic} statistic",
        ]
        hidden = ["hill"] + ["confirmation"] * (len(splits) == 1)
        if len(table):
            shown = table.drop(columns=hidden).reset_index()
            lines.append(shown.to_string(index=False, float_format="{:.3g}".format))
        lines += [
            f"Candidate {j} lies on the hill of mode {self.hill[j]}."
            for j in np.flatnonzero(self.hill != table.index)
        ]
        if len(splits) > 1:
            tally = zip(*np.unique(splits, return_counts=True), strict=True)
            found = ", ".join(f"{modes} in {times}" for modes, times in tally)
            lines.append(f"Significant modes over {len(splits)} splits: {found}.")
        return "\n".join(lines)
