"""Bootstrap resamples (Efron 1979), as far as they fall in one window."""

from collections.abc import Iterator

import numpy as np

from .._typing import Floats
from .geometry import spans

_BATCH_ENTRIES, _MAX_BATCH = 2**19, 1024


def resampled_counts(
    weights: Floats, total: float, n_resamples: int, rng: np.random.Generator
) -> Iterator[Floats]:
    """Yield batches of how often each point is drawn, one row a resample.

    The points have ``weights``, and belong to a sample of ``total`` weight. Only
    the draws that fall on them are made one by one.
    """
    size, inside = len(weights), weights.sum()
    for part in spans(n_resamples, min(_BATCH_ENTRIES // size, _MAX_BATCH)):
        batch = part.stop - part.start
        hits = rng.binomial(round(total), min(inside / total, 1.0), batch)
        if (weights == weights[0]).all() and inside < 8 * size:
            drawn = rng.integers(size, size=hits.sum())
            drawn += np.repeat(np.arange(batch) * size, hits)
            counts = np.bincount(drawn, minlength=batch * size).reshape(batch, size)
        else:
            counts = rng.multinomial(hits, weights / inside)
        yield counts.astype(float)
