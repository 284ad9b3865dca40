"""One fit of mean shift: from curves to their modes and labels."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._base import (
    Bandwidths,
    FitOptions,
    Selection,
    choose_bandwidths,
    embed_curves,
    require_affordable_prediction,
    select_curves,
    warn_of_slow_ascent,
)
from ._core.ascent import Basins
from ._core.geometry import (
    atomic_clusters,
    curve_counts,
    rank_by_size,
    totals,
)
from ._io.curves import Curves
from ._parallel import Workers
from ._utils import (
    Bools,
    Floats,
    Ints,
)
from .bandwidth._auto import AutoBandwidth
from .metrics._embedding import (
    EmbeddedSample,
    PerCurve,
    Space,
    embed_sample,
    merge_duplicates,
    require_in_range,
)

_Scalar = TypeVar("_Scalar", bound=np.generic)


class Prediction(NamedTuple):
    """Labels, how many paths met the iteration cap, and each curve's fallbacks."""

    labels: Ints
    unconverged: int
    fallbacks: Ints


@dataclass(frozen=True)
class Predictor:
    """Sends new curves up the fitted density.

    Attributes:
        space: The fitted metric.
        runs: The basins of the sample. After subsampling, those of the curves
            that it could not place may follow.
        numbering: The label of each mode of the runs, end to end.
    """

    space: Space
    runs: tuple[Basins, ...]
    numbering: Ints

    def predict_batch(self, values: Floats) -> Prediction:
        """Label curves that are in memory."""
        points, fallbacks = self.space.embed(values)
        labels, unconverged, start = np.full(len(points), -1), 0, 0
        for run in self.runs:
            if len(rest := np.flatnonzero(labels < 0)):
                require_in_range(points, run.estimate.min_bandwidth)
                found, stuck = run.assign(points[rest])
                labels[rest] = np.where(found < 0, -1, self.numbering[start + found])
                unconverged += int(stuck.sum())
            start += len(run.modes)
        return Prediction(labels, unconverged, fallbacks)

    def predict(self, curves: Curves, workers: Workers) -> Prediction:
        """Label any number of curves, a batch at a time."""
        sample = self.runs[0].estimate.sample
        require_affordable_prediction(self.space, len(curves), len(sample))
        work = len(curves) * (sample.points.size + self.space.map.work)
        workers = self.space.allow_threads(workers)
        parts = curves.map(Predictor.predict_batch, self, workers, work)
        labels, unconverged, fallbacks = zip(*parts, strict=True)
        return Prediction(
            np.concatenate(labels), sum(unconverged), np.concatenate(fallbacks)
        )

    def per_cluster(self, per_run: list[NDArray[_Scalar]]) -> NDArray[_Scalar]:
        """Put rows given for each run's modes in the order of the labels."""
        return np.concatenate(per_run)[np.argsort(self.numbering)]


# Curves that reach no mode of the subsample get a second run, up to _MAX_UNPLACED.
_MAX_UNPLACED = 100_000
_UNPLACED_ADVICE = "Raise the bandwidth or max_samples."


@dataclass(frozen=True)
class FittedAscent:
    """The clusters that mean shift gives all the curves.

    Attributes:
        selection: The curves of the density.
        bandwidths: Their bandwidths.
        predictor: The runs of mean shift.
        samples: The curves behind each run.
        averaged: For each run, the values that its modes are means of.
        modes: The values of each cluster's modal curve.
        atomic: Which clusters hold one curve.
        labels: The cluster of each curve.
        unconverged: How many paths met the iteration cap.
        fallbacks: For each curve, the flags of the metric's smoother.
    """

    selection: Selection
    bandwidths: Bandwidths
    predictor: Predictor
    samples: list[EmbeddedSample]
    averaged: list[Floats]
    modes: Floats
    atomic: Bools
    labels: Ints
    unconverged: int
    fallbacks: Ints


def fit_ascent(
    curves: Curves, per_curve: PerCurve, options: FitOptions
) -> FittedAscent:
    """Label every curve by the mode that it climbs to, largest cluster first."""
    grows_tree = isinstance(options.rule, AutoBandwidth)
    selection = select_curves(curves, per_curve, options, damped=grows_tree)
    warn_of_slow_ascent(len(curves), len(selection.rows), curves.width)
    data = embed_curves(curves, selection, options)
    bandwidths = choose_bandwidths(data, options)
    basins = options.algorithm.run(data.sample, bandwidths.values, options.workers)

    samples, weights = [data], per_curve.weights
    predictor = Predictor(data.space, (basins,), np.arange(len(basins.modes)))
    if len(selection.rows) < len(curves):
        labels, unconverged, fallbacks = predictor.predict(curves, options.workers)
    else:
        labels = np.empty(len(curves), np.intp)
        unconverged = int(basins.unconverged.sum())
        fallbacks = data.fallbacks
    labels[selection.rows] = basins.labels[data.point_of]

    if len(rows := np.flatnonzero((labels < 0) & (weights > 0))):
        extra, second = _cluster_unplaced(
            curves, per_curve, rows, data, basins, options
        )
        samples.append(extra)
        numbering = np.arange(len(basins.modes) + len(second.modes))
        predictor = Predictor(data.space, (basins, second), numbering)
        labels[rows] = len(basins.modes) + second.labels[extra.point_of]
        unconverged += int(second.unconverged.sum())
        if len(weightless := np.flatnonzero(labels < 0)):
            curves.require_room(len(weightless), _UNPLACED_ADVICE)
            rest = Curves(curves.load(weightless), curves.layout)
            labels[weightless] = predictor.predict(rest, options.workers).labels

    predictor = _largest_first(predictor, labels, weights)
    placed = labels >= 0
    labels = np.where(placed, predictor.numbering[labels], -1)
    runs = zip(samples, predictor.runs, strict=True)
    averaged = [sample.aligned(run.labels) for sample, run in runs]
    modes = _modal_curves(predictor, averaged)
    atomic = atomic_clusters(labels[placed], curve_counts(weights)[placed])
    return FittedAscent(
        selection,
        bandwidths,
        predictor,
        samples,
        averaged,
        modes,
        atomic,
        labels,
        unconverged,
        fallbacks,
    )


def _cluster_unplaced(
    curves: Curves,
    per_curve: PerCurve,
    rows: Ints,
    data: EmbeddedSample,
    basins: Basins,
    options: FitOptions,
) -> tuple[EmbeddedSample, Basins]:
    """Cluster the curves that reach no mode of the subsample among themselves."""
    if len(rows) > _MAX_UNPLACED:
        raise ValueError(
            f"{len(rows):,} of {len(curves):,} curves reach no mode of the subsample "
            f"of {len(data.sample):,}, and at most {_MAX_UNPLACED:,} such curves can "
            f"be clustered apart. {_UNPLACED_ADVICE}"
        )
    curves.require_room(len(rows), _UNPLACED_ADVICE)
    pooled = merge_duplicates(curves.load(rows), per_curve.take(rows))
    advice = "raise the bandwidth, so that the subsample can place more of the curves"
    data.space.require_affordable(len(pooled), len(pooled), advice)
    extra = embed_sample(data.space, pooled)

    if (bandwidths := extra.bandwidths) is None:
        nearest = data.sample.geometry.nearest(extra.sample.points, data.sample.points)
        bandwidths = basins.estimate.bandwidths[nearest[0]]
    return extra, options.algorithm.run(extra.sample, bandwidths, options.workers)


def _largest_first(predictor: Predictor, labels: Ints, weights: Floats) -> Predictor:
    """Return the predictor with its modes numbered by the weight of their clusters."""
    runs = predictor.runs
    starts = np.cumsum([0, *(len(run.modes) for run in runs[:-1])])
    of_points = [start + run.labels for start, run in zip(starts, runs, strict=True)]
    sizes = totals(labels[labels >= 0], weights[labels >= 0])
    return replace(predictor, numbering=rank_by_size(np.concatenate(of_points), sizes))


def _modal_curves(predictor: Predictor, averaged: list[Floats]) -> Floats:
    """Return each mode as the weighted mean of curves that the update makes it."""
    pairs = zip(predictor.runs, averaged, strict=True)
    if predictor.space.map.averages:
        centred = [basins.mode_values(values) for basins, values in pairs]
    else:  # One member stands for each cluster, and a window may reach into others.
        centred = [v[np.unique(b.labels, return_index=True)[1]] for b, v in pairs]
    return predictor.per_cluster(centred) + predictor.space.offset
