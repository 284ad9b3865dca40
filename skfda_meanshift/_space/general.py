"""The general path: distances from a metric that is only known by calling it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._engine.geometry import Geometry, spans
from .._typing import Floats

_ENTRIES_PER_CALL = 2**19
# Values handed to the metric in one step of mean shift: 5,000 curves of 100.
_MAX_ENTRIES_PER_STEP = 2.5e9


def max_pairs(width: int) -> int:
    """Return how many pairs of curves the metric may be given in one step."""
    return int(_MAX_ENTRIES_PER_STEP / width)


@dataclass(frozen=True)
class CallableGeometry(Geometry):
    """Asks a metric, which takes matching rows of values."""

    metric: Callable[[Floats, Floats], ArrayLike]

    def squared(self, a: Floats, b: Floats) -> Floats:
        """Ask for every pair, a bounded number at a time."""
        result = np.empty(len(a) * len(b))
        for part in spans(len(result), _ENTRIES_PER_CALL // a.shape[1]):
            i, j = np.divmod(np.arange(part.start, part.stop), len(b))
            result[part] = self.paired(a[i], b[j])
        return np.square(result).reshape(len(a), len(b))

    def paired(self, a: Floats, b: Floats) -> Floats:
        """Ask for the matching pairs, and check the answers."""
        distances = np.zeros(len(a))
        differ = np.flatnonzero((a != b).any(axis=1))
        if not len(differ):
            return distances
        answer = self.metric(a[differ], b[differ])
        answer = np.asarray(answer, dtype=float).ravel()
        if len(answer) != len(differ):
            raise ValueError(
                f"The metric {self.metric!r} returned {len(answer)} distance(s) for "
                f"{len(differ)} pairs. It must return one for each pair of curves."
            )
        bad = answer[~(np.isfinite(answer) & (answer >= 0))]
        if len(bad):
            raise ValueError(
                f"The metric {self.metric!r} returned the distance {bad[0]}. It must "
                "be finite and not negative; scikit-fda's metrics need a grid whose "
                "neighbouring steps differ less than twofold."
            )
        distances[differ] = answer
        return distances
