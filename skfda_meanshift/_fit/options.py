"""The checked options of a fit."""

from dataclasses import dataclass, field

from .._engine.algorithm import EPANECHNIKOV, MeanShiftAlgorithm
from .._parallel import SERIAL, Workers
from .._tree.cut import DEFAULT_ALPHA
from .._typing import Floats, Ints, MetricLike
from ..bandwidth._auto import AutoBandwidth
from ..bandwidth._base import Rule


@dataclass(frozen=True)
class FitOptions:
    """All that a fit needs besides its curves.

    Attributes:
        metric: The ``metric=`` option.
        seed: Seeds the subsample and the rule.
        bandwidth: A rule, or the bandwidth of each curve.
        algorithm: The kernel, the tolerances and the variant.
        workers: Where the work runs.
        max_samples: The size of the subsample, or None for all curves.
        alpha: The significance level of the tree's splits.
    """

    metric: MetricLike
    seed: int
    bandwidth: Rule | Floats = field(default_factory=AutoBandwidth)
    algorithm: MeanShiftAlgorithm = EPANECHNIKOV
    workers: Workers = SERIAL
    max_samples: int | None = None
    alpha: float = DEFAULT_ALPHA

    def given_bandwidths(self, rows: Ints) -> Floats | None:
        """Return the bandwidths of the curves at ``rows``, unless a rule sets them."""
        return None if isinstance(self.bandwidth, Rule) else self.bandwidth[rows]
