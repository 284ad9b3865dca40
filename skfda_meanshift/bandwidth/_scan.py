"""The paper's multi-bandwidth analysis."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from skfda.misc.metrics import l2_distance
from sklearn.exceptions import ConvergenceWarning

from .._checks import flag, job_count, whole_number
from .._engine.algorithm import MeanShiftAlgorithm
from .._engine.ascent import Tolerances
from .._engine.components import principal_components
from .._engine.geometry import spread_out
from .._engine.profiles import profile_of
from .._engine.shortcuts.sweep import sweep
from .._limits import require_memory
from .._parallel import Workers
from .._space.embedding import embed_whole
from .._space.reading import read_sample
from .._typing import CurvesLike, Floats, Ints, MetricLike
from ..kernels import KernelLike
from ._distances import diameter
from ._option import positive_bandwidths
from ._plateaus import default_bandwidths, find_plateaus, summarise
from ._tree import ModeTree, build_tree

# 100 bandwidths on 100,000 curves: hours of work.
_MAX_PAIRS = 1e12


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
            differ, a nominal scale stands in for it.
        tree (ModeTree): The clusters linked across bandwidths.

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


def scan_bandwidths(
    X: CurvesLike,
    *,
    bandwidths: ArrayLike | None = None,
    relative_range: tuple[float, float] | None = None,
    n_bandwidths: int = 100,
    kernel: KernelLike = "epanechnikov",
    metric: MetricLike = l2_distance,
    blurring: bool = False,
    min_plateau: int | None = None,
    max_iter: int = Tolerances.max_iter,
    exact: bool = False,
    n_jobs: int | None = None,
    progress: bool = False,
) -> BandwidthScan:
    """Cluster at many fixed bandwidths, and find where the result holds still.

    By default the bandwidths rise geometrically, from where most curves are
    alone to the 99th percentile of the distances.

    Args:
        X: The curves, as for :class:`FunctionalMeanShift`.
        bandwidths: Rising bandwidths to use, in the metric's units.
        relative_range: Or the ends of an evenly spaced range, as fractions of
            the largest distance. The paper's is ``(0.05, 0.5)``.
        n_bandwidths: The number of steps, unless ``bandwidths`` is given.
        kernel: As for :class:`FunctionalMeanShift`.
        metric: As for :class:`FunctionalMeanShift`.
        blurring: As for :class:`FunctionalMeanShift`.
        min_plateau: The fewest steps that make a plateau; by default 5% of
            the steps, and at least 2.
        max_iter: As for :class:`FunctionalMeanShift`.
        exact: Whether every curve climbs all the way at every bandwidth.
        n_jobs: The number of workers, as in joblib.
        progress: Whether to show a progress bar.

    Returns:
        Every partition, the plateaus and the mode tree.

    See Also:
        :class:`~skfda_meanshift.bandwidth.PlateauBandwidth`: A plateau as a rule.

        :class:`~skfda_meanshift.plotting.ScanDisplay`,
        :class:`~skfda_meanshift.plotting.ModeTreeDisplay`: Pictures of a scan.

    References:
        Ciollaro, Genovese, Lei and Wasserman (2014), Section 8.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(60, 20)) + np.repeat([0, 6, 12], 20)[:, None]
        >>> scan = scan_bandwidths(X)
        >>> scan.labels.shape
        (100, 60)
        >>> scan.plateaus.loc[0, ["n_clusters", "n_clustered"]].astype(int).tolist()
        [3, 60]
    """
    curves = read_sample(X, metric)
    tolerances = Tolerances(max_iter=whole_number("max_iter", max_iter))
    algorithm = MeanShiftAlgorithm(
        profile_of(kernel), tolerances, flag("blurring", blurring), flag("exact", exact)
    )
    workers = Workers(job_count(n_jobs), "Scan" if flag("progress", progress) else None)
    if min_plateau is not None:
        min_plateau = whole_number("min_plateau", min_plateau)
    n_bandwidths = whole_number("n_bandwidths", n_bandwidths)
    steps = _given_steps(bandwidths, relative_range, n_bandwidths, len(curves))

    data = embed_whole(curves, metric, workers=replace(workers, progress=None))
    sample = data.sample
    count = n_bandwidths if steps is None else len(steps)
    advice = (
        f"scan fewer curves, or fewer than {count:,} bandwidths, as each counts anew"
    )
    data.space.require_affordable(count * len(sample), len(sample), advice)
    largest = diameter(sample)
    if steps is None:
        steps = default_bandwidths(sample, algorithm.profile, n_bandwidths)
    elif bandwidths is None:
        steps = steps * largest
    results = sweep(sample, algorithm, steps, workers)
    if stuck := sum(not converged for _, converged in results):
        warnings.warn(
            f"At {stuck} bandwidth(s), some paths had not converged after "
            f"max_iter={max_iter} steps. Raise max_iter.",
            ConvergenceWarning,
            stacklevel=2,
        )
    partitions = [labels for labels, _ in results]
    found, clustered = np.transpose([summarise(p, sample.weights) for p in partitions])
    few = sample.points[spread_out(len(sample), 1000)]
    scores = sample.points @ principal_components(few).oriented().axes[0]
    scores -= np.average(scores, weights=sample.weights)
    return BandwidthScan(
        bandwidths=steps,
        labels=np.array(partitions)[:, data.point_of],
        n_clusters=found,
        n_clustered=clustered,
        plateaus=_plateau_table(steps, found, clustered, min_plateau),
        max_distance=largest,
        tree=build_tree(steps, partitions, sample.weights, scores),
    )


def _given_steps(
    bandwidths: ArrayLike | None,
    relative_range: ArrayLike | None,
    count: int,
    n_curves: int,
) -> Floats | None:
    """Return the bandwidths or fractions that the user asked for, if any."""
    if bandwidths is not None and relative_range is not None:
        raise ValueError(
            f"Both bandwidths and relative_range={relative_range!r} were given. "
            "Give one of them."
        )
    _require_affordable(count if bandwidths is None else np.size(bandwidths), n_curves)
    if bandwidths is not None:
        return _rising("bandwidths", bandwidths, "a rising sequence of numbers")
    if relative_range is None:
        return None
    ends = _rising("relative_range", relative_range, "a pair like (0.05, 0.5)", 2)
    return np.linspace(ends[0], ends[1], count)


def _rising(
    name: str, given: ArrayLike, advice: str, length: int | None = None
) -> Floats:
    values = positive_bandwidths(name, given, advice)
    fits = values.ndim == 1 and len(values) == (length or max(len(values), 1))
    if not fits or (np.diff(values) <= 0).any():
        raise ValueError(f"{name}={given!r} is not valid: give {advice}.")
    return values


def _require_affordable(steps: int, n_curves: int) -> None:
    request = f"A scan of {steps:,} bandwidths on {n_curves:,} curves"
    advice = "Scan fewer bandwidths, or a random subset of the curves."
    require_memory(steps * (24.0 * n_curves + 2000), request, advice)
    if (pairs := steps * float(n_curves) ** 2) > _MAX_PAIRS:
        raise ValueError(
            f"{request} compares about {pairs:.1e} pairs at each step of the ascent, "
            f"and the limit is {_MAX_PAIRS:.0e}. {advice}"
        )


def _plateau_table(
    steps: Floats, found: Ints, clustered: Ints, min_steps: int | None
) -> pd.DataFrame:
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
