"""The checked options of a fit."""

from dataclasses import dataclass

from .._engine.algorithm import MeanShiftAlgorithm
from .._parallel import SERIAL, Workers
from .._typing import Floats, Ints, MetricLike
from ..bandwidth._base import Rule


@dataclass(frozen=True)
class FitOptions:
    """All that a fit needs besides its curves.

    Attributes:
        metric: The ``metric=`` option.
        bandwidth: A rule, or the bandwidth of each curve.
        algorithm: The kernel, the tolerances and the variant.
        seed: Seeds the subsample and the rule.
        workers: Where the work runs.
        max_samples: The size of the subsample, or None for all curves.
    """

    metric: MetricLike
    bandwidth: Rule | Floats
    algorithm: MeanShiftAlgorithm
    seed: int
    workers: Workers = SERIAL
    max_samples: int | None = None

    def given_bandwidths(self, rows: Ints) -> Floats | None:
        """Return the bandwidths of the curves at ``rows``, unless a rule sets them."""
        return None if isinstance(self.bandwidth, Rule) else self.bandwidth[rows]
