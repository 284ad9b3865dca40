"""The paper's multi-bandwidth analysis."""

from __future__ import annotations

import warnings
from math import ceil
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from skfda.misc.metrics import l2_distance
from sklearn.exceptions import ConvergenceWarning

from ._base import (
    FitOptions,
    Selection,
    default_max_samples,
    embed_curves,
    read_max_samples,
    read_sample,
    require_affordable_prediction,
    select_curves,
    warn_of_slow_ascent,
)
from ._core.approximations import sweep
from ._core.ascent import MeanShiftAlgorithm, Tolerances
from ._core.density import profile_of
from ._core.geometry import principal_components, rank_by_size
from ._io.curves import Curves
from ._messages import in_language
from ._metric_choice import read_metric
from ._parallel import Workers
from ._smoothing.series import warn_of_fallbacks
from ._utils import (
    CurvesLike,
    Floats,
    Ints,
    MetricLike,
    RandomStateLike,
    evenly_spaced,
    flag,
    job_count,
    require_memory,
    seed_from,
    whole_number,
)
from .bandwidth import BandwidthScan
from .bandwidth._base import diameter
from .bandwidth._rules import positive_bandwidths
from .bandwidth._scan import (
    build_mode_tree,
    count_clusters,
    default_bandwidths,
    plateau_table,
)
from .kernels import KernelLike
from .metrics._embedding import EmbeddedSample, PerCurve

# --- From the subsample to every curve ---


class ScanLabels(NamedTuple):
    """The partitions of some points.

    Attributes:
        labels: One row for each bandwidth.
        counts: How many curves each point stands for.
        scores: Each point's centred score on the first principal component.
        point_of: The point of each curve, or None if they are the same.
        fallbacks: For each curve, the flags of the metric's smoother.
    """

    labels: Ints
    counts: Floats
    scores: Floats
    point_of: Ints | None
    fallbacks: Ints


def label_scan(
    curves: Curves,
    selection: Selection,
    data: EmbeddedSample,
    partitions: list[Ints],
    reach: Floats,
    workers: Workers,
) -> ScanLabels:
    """Give a curve the label of its nearest point, if that is within the ``reach``."""
    sample = data.sample
    few = sample.points[evenly_spaced(len(sample), 1000)]
    axis = principal_components(few, count=1).oriented().axes[0]
    if not selection.subsampled:
        scores = sample.points @ axis
        scores -= np.average(scores, weights=sample.weights)
        labels = np.array(partitions)
        return ScanLabels(labels, sample.weights, scores, data.point_of, data.fallbacks)

    require_affordable_prediction(data.space, len(curves), len(sample))
    work = len(curves) * (sample.points.size + data.space.map.work)
    parts = curves.map(_nearest, (data, axis), workers, work)
    nearest, distances, scores, fallbacks = map(
        np.concatenate, zip(*parts, strict=True)
    )
    labels = np.empty((len(partitions), len(curves)), np.intp)
    for row, partition, radius in zip(labels, partitions, reach, strict=True):
        inside = distances < radius
        found = partition[nearest[inside]]
        sizes = np.bincount(found, minlength=partition.max() + 1).clip(1)
        row[inside] = rank_by_size(partition, sizes.astype(float))[found]
        row[~inside] = len(sizes) + np.arange(np.count_nonzero(~inside))
    return ScanLabels(
        labels, np.ones(len(curves)), scores - scores.mean(), None, fallbacks
    )


def _nearest(
    job: tuple[EmbeddedSample, Floats], values: Floats
) -> tuple[Ints, Floats, Floats, Ints]:
    data, axis = job
    points, fallbacks = data.space.embed(values)
    nearest, distances = data.sample.geometry.nearest(points, data.sample.points)
    return nearest, distances, points @ axis, fallbacks


# --- The scan ---


# 100 bandwidths on 100,000 curves: hours of work.
_MAX_PAIRS = 1e12
# What a bandwidth costs, in fits: where the scan shares work, and where it cannot.
_SHARED_COST, _FULL_COST = 0.25, 5


def scan_bandwidths(
    X: CurvesLike,
    *,
    bandwidths: ArrayLike | None = None,
    relative_range: tuple[float, float] | None = None,
    n_bandwidths: int = 100,
    kernel: KernelLike = "epanechnikov",
    metric: MetricLike | str = l2_distance,
    blurring: bool = False,
    min_plateau: int | None = None,
    max_iter: int = Tolerances.max_iter,
    max_samples: int | Literal["auto"] | None = "auto",
    exact: bool = False,
    n_jobs: int | None = None,
    random_state: RandomStateLike = 0,
    progress: bool = False,
) -> BandwidthScan:
    """Cluster at many fixed bandwidths, and find where the result holds still.

    By default the bandwidths rise geometrically, from where most curves are
    alone to the 99th percentile of the distances. Far outliers are ignored.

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
        max_samples: As for :class:`FunctionalMeanShift`, except that a curve outside
            the subsample does not climb. It joins its nearest curve there, or stands
            alone if that is beyond the bandwidth.
        exact: Whether every curve climbs all the way at every bandwidth.
        n_jobs: The number of workers, as in joblib.
        random_state: Seeds the subsample.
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
    chosen = read_metric(metric)
    curves = read_sample(X, chosen)
    exact = flag("exact", exact)
    tolerances = Tolerances(max_iter=whole_number("max_iter", max_iter))
    algorithm = MeanShiftAlgorithm(
        profile_of(kernel), tolerances, flag("blurring", blurring), exact
    )
    default = None if exact else default_max_samples(len(curves))
    options = FitOptions(
        metric=chosen,
        seed=seed_from(random_state),
        workers=Workers(job_count(n_jobs)),
        max_samples=read_max_samples(max_samples, default),
    )
    workers = Workers(job_count(n_jobs), "Scan" if flag("progress", progress) else None)
    if min_plateau is not None:
        min_plateau = whole_number("min_plateau", min_plateau)
    n_bandwidths = whole_number("n_bandwidths", n_bandwidths)
    count = n_bandwidths if bandwidths is None else np.size(bandwidths)
    _require_affordable(count, len(curves), options.max_samples)
    steps = _given_steps(bandwidths, relative_range, count)
    climbing = min(len(curves), options.max_samples or len(curves))
    cost = _FULL_COST if exact or algorithm.blurring else _SHARED_COST
    warn_of_slow_ascent(climbing, climbing, curves.width, ceil(cost * count))

    selection = select_curves(curves, PerCurve(np.ones(len(curves))), options)
    data = embed_curves(curves, selection, options)
    sample = data.sample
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
    reach = steps if algorithm.profile.compact else np.full(len(steps), np.inf)
    scan = label_scan(curves, selection, data, partitions, reach, options.workers)
    warn_of_fallbacks(scan.fallbacks)
    found, clustered = count_clusters(scan.labels, scan.counts)
    return BandwidthScan(
        bandwidths=steps,
        labels=scan.labels if scan.point_of is None else scan.labels[:, scan.point_of],
        n_clusters=found,
        n_clustered=clustered,
        plateaus=plateau_table(steps, found, clustered, min_plateau),
        max_distance=largest,
        tree=build_mode_tree(steps, list(scan.labels), scan.counts, scan.scores),
        sample_indices=selection.rows if selection.subsampled else None,
    )


def _given_steps(
    bandwidths: ArrayLike | None,
    relative_range: ArrayLike | None,
    count: int,
) -> Floats | None:
    """Return the bandwidths or fractions that the user asked for, if any."""
    if bandwidths is not None and relative_range is not None:
        raise ValueError(
            f"Both bandwidths and relative_range={relative_range!r} were given. "
            "Give one of them."
        )
    if bandwidths is not None:
        return _rising("bandwidths", bandwidths, "a rising sequence of numbers")
    if relative_range is None:
        return None
    pair = in_language(python="(0.05, 0.5)", r="c(0.05, 0.5)")
    ends = _rising("relative_range", relative_range, f"a pair like {pair}", 2)
    return np.linspace(ends[0], ends[1], count)


def _rising(
    name: str, given: ArrayLike, advice: str, length: int | None = None
) -> Floats:
    values = positive_bandwidths(name, given, advice)
    fits = values.ndim == 1 and len(values) == (length or max(len(values), 1))
    if not fits or (np.diff(values) <= 0).any():
        raise ValueError(f"{name}={given!r} is not valid: give {advice}.")
    return values


def _require_affordable(steps: int, n_curves: int, max_samples: int | None) -> None:
    request = f"A scan of {steps:,} bandwidths on {n_curves:,} curves"
    advice = "Scan fewer bandwidths, or a subset of the curves."
    require_memory(steps * (56.0 * n_curves + 2000), request, advice)
    climbing = min(n_curves, max_samples or n_curves)
    if (pairs := steps * float(climbing) ** 2) > _MAX_PAIRS:
        raise ValueError(
            f"{request} compares about {pairs:.1e} pairs at each step of the ascent, "
            f"and the limit is {_MAX_PAIRS:.0e}. Scan fewer bandwidths, or set "
            "max_samples to climb on a subset of the curves."
        )
