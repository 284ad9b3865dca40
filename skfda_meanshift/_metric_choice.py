"""The ``metric=`` option, and the choice among several metrics."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from skfda.misc.metrics import l2_distance
from sklearn.metrics import adjusted_rand_score

from ._base import (
    FitOptions,
    Selection,
    embed_curves,
    select_curves,
)
from ._io.curves import Curves
from ._parallel import Workers, map_in_threads
from ._tree.hierarchy import Hierarchy, build_hierarchy
from ._utils import (
    Ints,
    MetricLike,
    one_of,
)
from .metrics._discrete import with_jitter
from .metrics._elastic import ElasticDistance, defer_warnings
from .metrics._embedding import (
    EmbeddedSample,
    PerCurve,
    is_l2,
)
from .metrics._pattern import PatternDistance

MetricOption: TypeAlias = MetricLike | str | Sequence[MetricLike | str]
_NAMED_METRICS: dict[str, Callable[[], MetricLike]] = {
    "l2": lambda: l2_distance,
    "elastic": ElasticDistance,
    "pattern": PatternDistance,
}


def read_metric(option: Any) -> Any:
    """Return the metric that a name stands for, or else the option itself."""
    if not isinstance(option, str):
        return option
    one_of("metric", option, _NAMED_METRICS, ", or a metric object")
    return _NAMED_METRICS[option]()


def read_metrics(option: MetricOption) -> list[MetricLike]:
    """Return the candidates, the simplest first."""
    if isinstance(option, str):
        others = ", a metric object such as PatternDistance(), or a list of those"
        one_of("metric", option, ["auto", *_NAMED_METRICS], others)
        option = list(_NAMED_METRICS) if option == "auto" else [option]
    if not isinstance(option, Sequence):
        return [option]
    metrics = list(map(read_metric, option))
    if not metrics or not all(callable(m) and not isinstance(m, type) for m in metrics):
        raise ValueError(
            f"metric={option!r} is not valid: a list must hold one or more metrics, "
            "such as ['l2', ElasticDistance()]."
        )
    return metrics


# The metrics are compared on a subsample of _N_COMPARED curves. Up to _ALL_COMPARED,
# it is faster to compare them on all, since the winner then needs no second tree.
_N_COMPARED, _ALL_COMPARED = 1000, 1500
# A later metric replaces an earlier one only if its support exceeds
# _MARGIN * the earlier support + _SLACK, and the adjusted Rand index between their
# partitions is at most _MAX_AGREEMENT.
_MARGIN, _SLACK, _MAX_AGREEMENT = 1.03, 0.1, 0.9


@dataclass(frozen=True)
class Trial:
    """What one metric showed, or the obstacle that left it out.

    Attributes:
        name: The metric as the user would write it.
        p_value: For one mode, multiplied by the number of metrics tried.
        support: Its pooled evidence of several groups.
        enough: The support that would be significant by itself.
        n_clusters: The number of clusters that it gives on its own.
        obstacle: Why it cannot serve the curves.
    """

    name: str
    p_value: float = 1.0
    support: float = 0.0
    enough: float = 0.0
    n_clusters: int = 0
    obstacle: str | None = None


@dataclass(frozen=True)
class MetricChoice:
    """Each candidate metric's result, and the index of the chosen one."""

    trials: tuple[Trial, ...] = ()
    chosen: int = 0

    @property
    def n_tests(self) -> int:
        """The number of metrics under which a tree was grown."""
        return max(sum(trial.obstacle is None for trial in self.trials), 1)


def select_for_comparison(
    curves: Curves, per_curve: PerCurve, options: FitOptions
) -> Selection:
    """Return the curves on which metrics are compared."""
    count = int(np.count_nonzero(per_curve.weights))
    size = min(options.max_samples or count, count)
    options = replace(
        options, max_samples=size if size <= _ALL_COMPARED else _N_COMPARED
    )
    return select_curves(curves, per_curve, options, damped=True)


def choose_metric(
    curves: Curves,
    selection: Selection,
    metrics: Sequence[MetricLike],
    options: FitOptions,
) -> tuple[MetricChoice, EmbeddedSample, Hierarchy, list[Warning]]:
    """Build a tree under each metric, and choose the one with the most support.

    If any metric shows significant groups, only those that do are candidates.

    Returns:
        The choice, and for the chosen metric the embedding, the tree and the warnings
        that were held back.
    """
    curves.load(selection.rows)  # An error in the data must not be put on one metric.
    trees, held, errors = {}, {}, {}

    def grow(i: int) -> None:
        try:
            with defer_warnings() as held[i]:
                with_metric = replace(options, metric=metrics[i])
                data = embed_curves(curves, selection, with_metric)
                data = with_jitter(data, options.workers)
                trees[i] = data, build_hierarchy(data.sample, 1, options.workers)
        except (TypeError, ValueError) as error:
            errors[i] = error

    ours = all(
        is_l2(m) or type(m) in (ElasticDistance, PatternDistance) for m in metrics
    )
    in_threads = ours and options.workers == Workers(n_jobs=None)
    # The costly metrics come last in a list, and should start first.
    list((map_in_threads if in_threads else map)(grow, range(len(metrics))[::-1]))
    if not trees:
        raise errors[0]

    trials = []
    for i, name in enumerate(map(metric_name, metrics)):
        if i in errors:
            first_sentence = str(errors[i]).split(". ")[0].rstrip(".")
            trials.append(Trial(name, obstacle=first_sentence))
        else:
            tree = replace(trees[i][1].basins, alpha=options.alpha, n_tests=len(trees))
            trials.append(
                Trial(name, tree.p_value, tree.support, tree.enough, tree.n_supported)
            )

    significant = [i for i in trees if trials[i].p_value <= options.alpha]
    chosen, *others = sorted(significant or trees)
    for i in others:
        if trials[i].support > _MARGIN * trials[chosen].support + _SLACK:
            partitions = _best_labels(*trees[i]), _best_labels(*trees[chosen])
            if adjusted_rand_score(*partitions) <= _MAX_AGREEMENT:
                chosen = i
    return MetricChoice(tuple(trials), chosen), *trees[chosen], held[chosen]


def _best_labels(data: EmbeddedSample, hierarchy: Hierarchy) -> Ints:
    """Return each curve's cluster at the best level, or the nearest for an outlier."""
    clusters = hierarchy.basins.labels(hierarchy.basins.n_best)
    nearest, _, _ = hierarchy.known.place(data.sample.points, clusters, hierarchy.found)
    return clusters[nearest][data.point_of]


def metric_name(metric: Any) -> str:
    """Return a metric as the user would write it."""
    return "l2_distance" if is_l2(metric) else getattr(metric, "__name__", repr(metric))
