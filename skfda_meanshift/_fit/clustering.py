"""A fit of mean shift, from the caller's curves to their clusters."""

from dataclasses import dataclass

from .._engine.labels import atomic_clusters, curve_counts
from .._input.curves import Curves
from .._space.embedding import Embedded
from .._typing import Bools, Floats
from .labelling import Labelling, label_curves
from .options import FitOptions
from .prepare import Bandwidths, choose_bandwidths, find_coordinates
from .subsample import Selection, select_curves


@dataclass(frozen=True)
class Clustering:
    """A finished fit: the result of each stage.

    Attributes:
        selection: The curves that define the density.
        data: Those curves as a sample.
        bandwidths: The bandwidths of its points.
        labelling: The cluster of every curve.
        modes: The values of each cluster's modal curve.
        atomic: Which clusters hold one curve.
    """

    selection: Selection
    data: Embedded
    bandwidths: Bandwidths
    labelling: Labelling
    modes: Floats
    atomic: Bools


def fit_clusters(curves: Curves, weights: Floats, options: FitOptions) -> Clustering:
    """Run mean shift on the curves, or on a subsample that then labels them all."""
    selection = select_curves(curves, weights, options)
    data = find_coordinates(curves, selection, options)
    bandwidths = choose_bandwidths(data, selection, options)
    basins = options.algorithm.run(data.sample, bandwidths.values, options.workers)
    labelling = label_curves(curves, weights, selection, data, basins, options)
    modes = _modal_curves(labelling)

    placed = labelling.labels >= 0
    atomic = atomic_clusters(labelling.labels[placed], curve_counts(weights)[placed])
    return Clustering(selection, data, bandwidths, labelling, modes, atomic)


def _modal_curves(labelling: Labelling) -> Floats:
    """Return each mode as the weighted mean of curves that the update makes it."""
    predictor = labelling.predictor
    pairs = zip(predictor.runs, labelling.samples, strict=True)
    centred = [basins.mode_values(data.centred) for basins, data in pairs]
    return predictor.per_cluster(centred) + predictor.space.offset
