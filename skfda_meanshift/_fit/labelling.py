"""The stage after the ascent: a label for every curve, selected or not."""

from dataclasses import dataclass, replace

import numpy as np

from .._engine.basins import Basins
from .._engine.labels import rank_by_size
from .._engine.sample import totals
from .._input.curves import Curves
from .._space.embedding import Embedded, embed_sample, pool_repeats
from .._typing import Floats, Ints
from .options import FitOptions
from .predict import Prediction, Predictor
from .subsample import Selection

# The second run, on curves that the subsample cannot place, takes this many.
_MAX_UNPLACED = 100_000
_UNPLACED_ADVICE = "Raise the bandwidth or max_samples."


@dataclass(frozen=True)
class Labelling:
    """The labels of all curves, and how to label more.

    Attributes:
        predictor: The runs of mean shift.
        samples: The curves behind each run.
        labels: The cluster of each curve.
        unconverged: How many paths met the iteration cap.
        fallbacks: For each curve, the flags of the metric's smoother.
    """

    predictor: Predictor
    samples: tuple[Embedded, ...]
    labels: Ints
    unconverged: int
    fallbacks: Ints


def label_curves(
    curves: Curves,
    weights: Floats,
    selection: Selection,
    data: Embedded,
    basins: Basins,
    options: FitOptions,
) -> Labelling:
    """Label every curve by the mode that it climbs to, largest cluster first."""
    predictor = Predictor(data.space, (basins,), np.arange(len(basins.modes)))
    if len(selection.rows) < len(curves):
        found = predictor.predict(curves, options.workers)
    else:
        unconverged = int(basins.unconverged.sum())
        found = Prediction(np.empty(len(curves), np.intp), unconverged, data.fallbacks)
    found.labels[selection.rows] = basins.labels[data.point_of]
    labelling = Labelling(predictor, (data,), *found)
    if len(unplaced := np.flatnonzero((found.labels < 0) & (weights > 0))):
        labelling = _cluster_unplaced(curves, weights, unplaced, labelling, options)
    return _largest_first(labelling, weights)


def _cluster_unplaced(
    curves: Curves, weights: Floats, rows: Ints, so_far: Labelling, options: FitOptions
) -> Labelling:
    """Cluster the curves that reach no mode of the subsample among themselves."""
    (data,), (basins,) = so_far.samples, so_far.predictor.runs
    if len(rows) > _MAX_UNPLACED:
        raise ValueError(
            f"{len(rows):,} of {len(curves):,} curves reach no mode of the subsample "
            f"of {len(data.sample):,}, and at most {_MAX_UNPLACED:,} such curves can "
            f"be clustered apart. {_UNPLACED_ADVICE}"
        )
    curves.require_room(len(rows), _UNPLACED_ADVICE)
    given = options.given_bandwidths(rows)
    pooled = pool_repeats(curves.load(rows), weights[rows], given)
    advice = "raise the bandwidth, so that the subsample can place more of the curves"
    data.space.require_affordable(len(pooled), len(pooled), advice)
    extra = embed_sample(data.space, pooled)

    if given is None:
        nearest = data.sample.geometry.nearest(extra.sample.points, data.sample.points)
        bandwidths = basins.estimate.bandwidths[nearest[0]]
    else:
        bandwidths = given[extra.first]
    second = options.algorithm.run(extra.sample, bandwidths, options.workers)

    numbering = np.arange(len(basins.modes) + len(second.modes))
    predictor = Predictor(data.space, (basins, second), numbering)
    labels = so_far.labels.copy()
    labels[rows] = len(basins.modes) + second.labels[extra.point_of]
    if len(weightless := np.flatnonzero(labels < 0)):
        curves.require_room(len(weightless), _UNPLACED_ADVICE)
        rest = Curves(curves.load(weightless), curves.layout)
        labels[weightless] = predictor.predict(rest, options.workers).labels
    unconverged = so_far.unconverged + int(second.unconverged.sum())
    return Labelling(predictor, (data, extra), labels, unconverged, so_far.fallbacks)


def _largest_first(labelling: Labelling, weights: Floats) -> Labelling:
    runs, labels = labelling.predictor.runs, labelling.labels
    starts = np.cumsum([0, *(len(run.modes) for run in runs[:-1])])
    of_points = [start + run.labels for start, run in zip(starts, runs, strict=True)]
    placed = labels >= 0
    sizes = totals(labels[placed], weights[placed])
    numbering = rank_by_size(np.concatenate(of_points), sizes)
    return replace(
        labelling,
        predictor=replace(labelling.predictor, numbering=numbering),
        labels=np.where(placed, numbering[labels], -1),
    )
