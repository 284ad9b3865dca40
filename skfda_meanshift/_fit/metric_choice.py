"""Growing a tree under each of several metrics, and keeping the best supported."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sklearn.metrics import adjusted_rand_score

from .._input.curves import Curves
from .._space.dispatch import is_l2
from .._space.embedding import Embedded
from .._space.overlooked import held_back
from .._tree.build import Hierarchy, build_hierarchy
from .._typing import Floats, MetricLike
from .options import FitOptions
from .prepare import find_coordinates
from .subsample import Selection, select_curves

# The metrics are compared on this many curves.
_MAX_CURVES = 1000
# A later metric needs this many times the support of an earlier one, and this much
# more, or it is a tie.
_MARGIN, _SLACK = 1.03, 0.1
# It is a tie too if their clusters agree by this adjusted Rand index.
_ALIKE = 0.9


class Grown(NamedTuple):
    """A tree, with the curves and coordinates on which it grew."""

    selection: Selection
    data: Embedded
    hierarchy: Hierarchy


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
    """The trials of any several candidates, and the place of the best."""

    trials: tuple[Trial, ...] = ()
    chosen: int = 0

    @property
    def n_tests(self) -> int:
        """The number of metrics under which a tree was grown."""
        return max(sum(trial.obstacle is None for trial in self.trials), 1)


def grow(
    curves: Curves, selection: Selection, options: FitOptions, min_basins: int = 1
) -> Grown:
    """Build the tree of the selected curves under the options' metric."""
    workers = options.workers
    data = find_coordinates(
        curves, selection, replace(options, workers=workers.titled("Coordinates"))
    )
    return Grown(selection, data, build_hierarchy(data.sample, min_basins, workers))


def choose_metric(
    curves: Curves, weights: Floats, metrics: Sequence[MetricLike], options: FitOptions
) -> tuple[MetricChoice, Grown, list[Warning]]:
    """Compare the metrics on the curves or a subsample.

    Returns:
        The choice, the best tree, and the warnings that its metric would have given.
    """
    size = min(options.max_samples or _MAX_CURVES, _MAX_CURVES)
    selection = select_curves(curves, weights, replace(options, max_samples=size))
    curves.load(selection.rows)  # A fault of the data is no obstacle to one metric.
    trees, held, faults = {}, {}, {}
    for place, metric in enumerate(metrics):
        try:
            with held_back() as held[place]:
                trees[place] = grow(curves, selection, replace(options, metric=metric))
        except (TypeError, ValueError) as fault:
            faults[place] = fault
    if not trees:
        raise faults[0]
    obstacles = {place: str(fault).split(". ")[0] for place, fault in faults.items()}
    choice = _compare_trees(metrics, trees, obstacles, options.alpha)
    return choice, trees[choice.chosen], held[choice.chosen]


def _compare_trees(
    metrics: Sequence[MetricLike],
    trees: dict[int, Grown],
    obstacles: dict[int, str],
    alpha: float,
) -> MetricChoice:
    """Choose among the metrics, given each one's tree or obstacle by its place.

    If any metric shows significant groups, only those that do are candidates.
    """
    trials = []
    for place, name in enumerate(map(metric_name, metrics)):
        if place in obstacles:
            trials.append(Trial(name, obstacle=obstacles[place].rstrip(".")))
        else:
            basins = trees[place].hierarchy.basins
            basins = replace(basins, alpha=alpha, n_tests=len(trees))
            trials.append(
                Trial(
                    name,
                    basins.p_value,
                    basins.support,
                    basins.enough,
                    basins.n_supported,
                )
            )
    significant = [place for place in trees if trials[place].p_value <= alpha]
    chosen, *others = significant or trees
    for place in others:
        better = trials[place].support > _MARGIN * trials[chosen].support + _SLACK
        if better and not _alike(trees[place], trees[chosen]):
            chosen = place
    return MetricChoice(tuple(trials), chosen)


def _alike(*trees: Grown) -> bool:
    """Return whether two trees put the curves in about the same clusters."""
    labels = []
    for _, data, hierarchy in trees:
        clusters = hierarchy.basins.labels(hierarchy.basins.n_best)
        nearest = hierarchy.known.place(
            data.sample.points, clusters, hierarchy.found
        ).nearest
        labels.append(clusters[nearest][data.point_of])
    return bool(adjusted_rand_score(*labels) > _ALIKE)


def metric_name(metric: Any) -> str:
    """Return a metric as the user would write it."""
    return "l2_distance" if is_l2(metric) else getattr(metric, "__name__", repr(metric))
