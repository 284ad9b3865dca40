"""The partitions of a scan, carried from its sample to every curve."""

from typing import NamedTuple

import numpy as np

from .._engine.components import principal_components
from .._engine.geometry import spread_out
from .._engine.labels import rank_by_size
from .._input.curves import Curves
from .._parallel import Workers
from .._space.embedding import Embedded
from .._typing import Floats, Ints
from .predict import require_affordable_prediction
from .subsample import Selection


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
    data: Embedded,
    partitions: list[Ints],
    reach: Floats,
    workers: Workers,
) -> ScanLabels:
    """Give a curve the label of its nearest point, if that is within the ``reach``."""
    sample = data.sample
    few = sample.points[spread_out(len(sample), 1000)]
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
    job: tuple[Embedded, Floats], values: Floats
) -> tuple[Ints, Floats, Floats, Ints]:
    data, axis = job
    points, fallbacks = data.space.embed(values)
    nearest, distances = data.sample.geometry.nearest(points, data.sample.points)
    return nearest, distances, points @ axis, fallbacks
