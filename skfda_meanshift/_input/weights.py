"""Reading the caller's weights."""

import numpy as np
from numpy.typing import ArrayLike

from .._typing import Floats


def as_weights(sample_weight: ArrayLike | None, count: int) -> Floats:
    """Return checked weights, 1 for each curve by default."""
    if sample_weight is None:
        return np.ones(count)
    weights = np.array(sample_weight, dtype=float)
    if weights.ndim == 0:
        weights = np.full(count, weights)
    if weights.shape != (count,):
        raise ValueError(
            f"sample_weight has shape {weights.shape}. Give one weight for each of "
            f"the {count} curves."
        )
    usable = (weights == 0) | ((weights >= 1e-100) & (weights <= 1e100))
    if not usable.all():
        bad = np.flatnonzero(~usable)[0]
        raise ValueError(
            f"sample_weight[{bad}] is {weights[bad]}. Give finite weights that are "
            "not negative: 0, or between 1e-100 and 1e100."
        )
    if not weights.any():
        raise ValueError(
            "sample_weight is all zero. Give some curve a positive weight."
        )
    return weights
