"""The pattern distance on curves: its features, its coordinates and its modes."""

import numpy as np

from .._distances.dither import fit_dither
from .._distances.elastic.landmarks import choose_landmarks
from .._distances.pattern.filters import FilterBank
from .._distances.pattern.scores import PatternScores
from .._engine.geometry import projection, row_squares, spans, spread_out
from .._engine.sample import Sample
from .._input.layout import Layout
from .._tree.centres import cluster_mode
from .._typing import Floats, Ints
from .maps import Coordinates, Map
from .sampling import Sampling, Thinning

# The most points along which filters slide. Twice as many cost three times the time,
# and gained nothing on the labelled sets.
_POINTS = 256
# The curves from which a fit learns. Time grows with their cube.
_LEARNT_FROM = 500
# Timing is not meant to count under this distance, so its dither is heavy.
_DITHER_GAIN = 6.0
_BATCH_ENTRIES = 2**17
# Values up to this multiple of their usual size can be scaled and squared.
_LARGEST = 1e80


class PatternCurves:
    """Finds the pattern features of the curves of one layout."""

    def __init__(self, layout: Layout) -> None:
        self.sampling = Sampling(layout, "PatternDistance", "slides filters along time")
        size = min(self.sampling.n_resolved, _POINTS)
        self._thinning = Thinning(self.sampling.grid, size, 0.4 / _POINTS)
        depth = layout.template.dim_codomain
        self.bank = FilterBank(size, depth)
        self._batch = _BATCH_ENTRIES // (depth * max(len(self.sampling.grid), _POINTS))

    def batches(self, count: int) -> list[slice]:
        """Return slices of curves that are few enough to hold at once."""
        return spans(count, self._batch)

    def thinned(self, values: Floats) -> Floats:
        """Return the curves on the even grid along which the filters slide."""
        parts = (self.sampling.curves(values[p]) for p in self.batches(len(values)))
        return np.concatenate(list(map(self._thinning, parts)))

    def points(self, values: Floats) -> Floats:
        """Return rows whose distance is that of a direct call."""
        parts = (self.thinned(values[p]) for p in self.batches(len(values)))
        features = np.concatenate(list(map(self.bank, parts)))
        return (features * np.sqrt(self.bank.weights)).reshape(len(values), -1)


class Pattern(Map):
    """Coordinates from the pattern features, standardised over a sample."""

    linear, averages, distortion = False, False, 1.25
    centred, unitless, resolution = True, True, 1e-4

    def __init__(self, layout: Layout, values: Floats) -> None:
        self.curves = PatternCurves(layout)
        bank, self.work = self.curves.bank, self.curves.bank.work
        order = np.argsort(projection(values))
        few = self.curves.thinned(values[order[spread_out(len(values), _LEARNT_FROM)]])
        self._centre = np.median(few.mean(axis=1), axis=0)
        # The floor keeps rounding error, as of a constant component, far below 1.
        sizes = _usual_size(few - self._centre), 1e-6 * _usual_size(few)
        self._unit = np.maximum(*sizes)
        self._unit[self._unit == 0] = 1.0

        few = self._scaled(few)
        features = bank(few)
        self.scores = PatternScores(features, bank.weights)
        rows = choose_landmarks(few.reshape(len(few), -1))
        self.dither = fit_dither(
            few[rows],
            self.scores(features[rows])[:, :-1],
            lambda moved: self.scores(bank(moved))[:, :-1],
            _DITHER_GAIN,
        )

    def _scaled(self, curves: Floats) -> Floats:
        limit = _LARGEST * self._unit
        return (curves - self._centre).clip(-limit, limit) / self._unit

    def __call__(self, values: Floats) -> Coordinates:
        """Filter, standardise and project."""
        parts = [self._points(values[p]) for p in self.curves.batches(len(values))]
        return Coordinates.unsmoothed(np.concatenate(parts))

    def _points(self, values: Floats) -> Floats:
        curves = self._scaled(self.curves.thinned(values))
        points = self.scores(self.curves.bank(curves))
        if self.dither is not None:
            points[:, :-1] = self.dither(points[:, :-1], curves)
        return points

    def aligned(self, values: Floats, sample: Sample, labels: Ints) -> Floats:
        """Let the member nearest to each cluster's mode stand for all its curves.

        A mean of curves whose patterns lie at different times would show none.
        """
        chosen = np.arange(len(values))
        for cluster in np.flatnonzero(np.bincount(labels) > 1):
            members = np.flatnonzero(labels == cluster)
            mode = cluster_mode(sample.take(members))[1]
            squared = row_squares(sample.points[members] - mode)
            chosen[members] = members[np.argmax(squared <= squared.min() * 1.000001)]
        return values[chosen]


def _usual_size(curves: Floats) -> Floats:
    """Return how far each component gets from 0: in the median curve, or in any."""
    sizes = np.abs(curves).max(axis=1)
    median, largest = np.median(sizes, axis=0), sizes.max(axis=0)
    return np.where(median > 1e-12 * largest, median, largest)
