"""The elastic distance on curves: its values, its coordinates and its alignment."""

from functools import cached_property

import numpy as np

from .._distances.elastic.costs import Features, Warping
from .._distances.elastic.landmarks import LandmarkEmbedding, choose_landmarks
from .._distances.elastic.warps import at_times, centred, find_warps, warped
from .._engine.geometry import row_squares, spans
from .._engine.sample import Sample
from .._input.layout import Layout
from .._parallel import Workers
from .._tree.repeats import relative_weights
from .._typing import Floats, Ints
from .maps import Coordinates, Map
from .overlooked import warn_of_overlooked
from .sampling import Sampling, Thinning

# The points at which curves are compared, and the width of their smoothing, as a
# share of the domain. Time grows with the square of the points.
_POINTS, _WIDTH = 128, 1 / 128
# They are aligned on twice as many, which keeps narrow peaks whole.
_ALIGNED_POINTS = 256
# A cluster's template is refined twice on this many of its most central curves.
_TEMPLATE_CURVES = 30
_BATCH_ENTRIES = 2**17


class ElasticCurves:
    """Prepares the curves of one layout for warping, in the units of ``values``."""

    def __init__(self, warping: Warping, layout: Layout, values: Floats) -> None:
        self.warping = warping
        self.sampling = Sampling(layout, "ElasticDistance", "warps time")
        self.size = min(self.sampling.n_resolved, _POINTS)
        self._thinning = Thinning(self.sampling.grid, self.size, _WIDTH)
        # These only keep single precision exact enough, and so cancel.
        self._centre, self.unit = np.zeros(1), 1.0
        thinned = self.thinned(values)
        self._centre = np.median(thinned.mean(axis=1), axis=0)
        sizes = np.abs(thinned - self._centre).max(axis=(1, 2))
        self.unit = float(np.median(sizes) or sizes.max() or 1.0)

    def batches(self, count: int) -> list[slice]:
        """Return slices of curves that are few enough to hold at once."""
        return spans(count, _BATCH_ENTRIES // max(len(self.sampling.grid), _POINTS))

    def thinned(self, values: Floats) -> Floats:
        """Return the curves as they are compared."""
        parts = (
            self.sampling.curves(values[rows]) for rows in self.batches(len(values))
        )
        return (
            np.concatenate([self._thinning(c - self._centre) for c in parts])
            / self.unit
        )

    def unthinned(self, values: Floats) -> Floats:
        """Return the curves with all their detail, as if their grid were even."""
        return (self.sampling.curves(values) - self._centre) / self.unit

    def features(self, values: Floats) -> Features:
        """Return what the costs need."""
        return Features.of(self.thinned(values))

    def paired(self, first: Floats, second: Floats) -> Floats:
        """Return the distances between matching rows, or one row and many."""
        a, b = np.broadcast_arrays(first, second)
        costs = (
            self.warping.costs(self.features(a[rows]), self.features(b[rows]), True)
            for rows in self.batches(len(a))
        )
        return self.unit * np.sqrt(
            np.concatenate(list(map(self.warping.squared, costs)))
        )

    def pairwise(
        self, first: Floats, second: Floats | None, workers: Workers
    ) -> Floats:
        """Return all distances. Without ``second``, each pair is computed once."""
        a = self.features(first)
        b, count = (
            (a, len(first)) if second is None else (self.features(second), len(second))
        )
        blocks = [slice(start, start + 64) for start in range(0, count, 64)]
        items = [
            (slice(part.stop if second is None else None), part) for part in blocks
        ]
        work = float(len(first)) * count * self.size**2
        squared = np.zeros((len(first), count))
        for item, part in zip(
            items, workers.map(_block, (self.warping, a, b), items, work), strict=True
        ):
            squared[item] = part
        return self.unit * np.sqrt(
            np.maximum(squared, squared.T) if second is None else squared
        )

    @cached_property
    def _fine(self) -> Thinning:
        return Thinning(self.sampling.grid, min(4 * self.size, _ALIGNED_POINTS), _WIDTH)

    def warps(self, values: Floats, template: Floats) -> Floats:
        """Return the warps that align rows of values to one such row."""

        def fine(rows: Floats) -> Floats:
            return self._fine(self.sampling.curves(rows) - self._centre) / self.unit

        target, parts = fine(template[None])[0], self.batches(len(values))
        return np.concatenate(
            [find_warps(self.warping, target, fine(values[p])) for p in parts]
        )

    def warped(self, values: Floats, warps: Floats) -> Floats:
        """Return the values of ``curve(warp(t))`` for each curve."""
        sampling, result = self.sampling, np.empty_like(values)
        for rows in self.batches(len(values)):
            times = at_times(warps[rows], sampling.grid)
            result[rows] = sampling.values(
                warped(sampling.curves(values[rows]), sampling.grid, times)
            )
        return result


def _block(
    job: tuple[Warping, Features, Features], item: tuple[slice, slice]
) -> Floats:
    (warping, a, b), (rows, columns) = job, item
    return warping.squared(warping.costs(a.take(rows), b.take(columns)))


class Elastic(Map):
    """Coordinates from the elastic distances to landmarks among a sample."""

    linear, centred, distortion = False, True, 1.0

    def __init__(self, warping: Warping, layout: Layout, values: Floats) -> None:
        self.curves = ElasticCurves(warping, layout, values)
        thinned = self.curves.thinned(values)
        rows = choose_landmarks(thinned.reshape(len(values), -1))
        self.embedding = LandmarkEmbedding(warping, thinned[rows])
        warn_of_overlooked(self.curves.unthinned(values[rows]))
        self.work = 2.0 * len(rows) * self.curves.size**2
        self.resolution = 1e-6 * self.curves.unit

    def __call__(self, values: Floats) -> Coordinates:
        """Warp each curve to each landmark."""
        parts = (
            self.curves.thinned(values[rows])
            for rows in self.curves.batches(len(values))
        )
        points = np.concatenate(list(map(self.embedding, parts)))
        return Coordinates.unsmoothed(self.curves.unit * points)

    def aligned(self, values: Floats, sample: Sample, labels: Ints) -> Floats:
        """Align each cluster to its own average, at its mean timing.

        It aligns and averages in turn (Petitjean, Ketterlin and Gancarski 2011).
        """
        result = values.copy()
        for cluster in np.flatnonzero(np.bincount(labels) > 1):
            members = np.flatnonzero(labels == cluster)
            points, weights = (
                sample.points[members],
                relative_weights(sample.weights[members]),
            )
            remoteness = row_squares(
                points - np.average(points, axis=0, weights=weights)
            )
            central = np.argsort(remoteness.astype(np.float32), kind="stable")[
                :_TEMPLATE_CURVES
            ]
            template = values[members[central[0]]]
            for chosen in (central, central, slice(None)):
                rows, shares = values[members[chosen]], weights[chosen]
                warps = centred(self.curves.warps(rows, template), shares)
                rows = self.curves.warped(rows, warps)
                template = np.average(rows, axis=0, weights=shares)
            result[members] = rows
        return result
