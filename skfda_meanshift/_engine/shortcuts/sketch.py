"""Nearly the labels of a run, at a fraction of its cost."""

import numpy as np

from ..._typing import Floats, Ints
from ..algorithm import MeanShiftAlgorithm
from ..ascent import Tolerances, climb
from ..blurring import blur
from ..merging import cover
from ..sample import Sample

# Steps to take, then the radius in bandwidths within which to pool.
_ROUNDS = ((3, 0.03), (5, 0.03), (12, 0.03), (300, 0.1))
_TOL = 2e-4
_MAX_BLURS = 60


def sketch_labels(
    algorithm: MeanShiftAlgorithm, sample: Sample, bandwidths: Floats
) -> Ints | None:
    """Pool paths as they draw together, far sooner than is safe for a final answer.

    Blurring that is slow to settle gives None.
    """
    estimate, points = algorithm.estimate(sample, bandwidths), sample.points
    if algorithm.blurring:
        ends = blur(estimate, Tolerances(max_iter=_MAX_BLURS))[1]
        if not ends.converged.all():
            return None
        return cover(sample.geometry, ends.points, 0.1 * ends.bandwidths)[1]
    labels = np.arange(len(sample))
    for steps, radius in _ROUNDS:
        ends = climb(estimate, points, Tolerances(_TOL, steps))
        leaders, pool = cover(sample.geometry, ends.points, radius * ends.bandwidths)
        points, labels = ends.points[leaders], pool[labels]
    return labels
