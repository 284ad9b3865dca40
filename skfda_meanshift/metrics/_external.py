"""Metrics from other libraries, and arbitrary callables."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import distance
from skfda import FDataBasis
from skfda.misc import inner_product_matrix
from skfda.misc.metrics import LpNorm, MahalanobisDistance
from skfda.representation import FData

from .._core.geometry import Geometry
from .._io.curves import Layout
from .._utils import CurvesAsGiven, Floats, spans
from ._base import Coordinates, Map, quadrature_weights, warn_of_extremes

_ENTRIES_PER_CALL = 2**19
# _MAX_ENTRIES_PER_STEP bounds the values passed to the metric in one step of mean
# shift: all pairs of 5,000 curves of 100 points.
_MAX_ENTRIES_PER_STEP = 2.5e9


def max_pairs(width: int) -> int:
    """Return how many pairs of curves the metric may be given in one step."""
    return int(_MAX_ENTRIES_PER_STEP / width)


@dataclass(frozen=True)
class CallableGeometry(Geometry):
    """Distances from a callable that takes matching rows of values."""

    metric: Callable[[Floats, Floats], ArrayLike]

    def squared(self, a: Floats, b: Floats) -> Floats:
        """Return the squared distances of all pairs, computed in batches."""
        result = np.empty(len(a) * len(b))
        for part in spans(len(result), _ENTRIES_PER_CALL // a.shape[1]):
            i, j = np.divmod(np.arange(part.start, part.stop), len(b))
            result[part] = self.paired(a[i], b[j])
        return np.square(result).reshape(len(a), len(b))

    def paired(self, a: Floats, b: Floats) -> Floats:
        """Return the distances between matching rows, after checking them."""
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


def fitted(metric: Any, layout: Layout, values: Floats) -> Any:
    """Return the metric, or a copy fitted to the curves if it needs fitting."""
    learnt = (
        n.endswith("_") and not n.startswith("__")
        for n in getattr(metric, "__dict__", ())
    )
    if not hasattr(metric, "fit") or any(learnt):
        return metric
    warn_of_extremes(metric, values)
    metric = deepcopy(metric)
    metric.fit(layout.fdata(values))
    return metric


class Mahalanobis(Map):
    """Coordinates whose squared distance scikit-fda's ``MahalanobisDistance`` returns.

    That is ``sum_j l_j <x - y, e_j>^2 / (l_j + alpha)^2`` (Berrendero, Bueno-Larraz and
    Cuevas 2020).
    """

    def __init__(self, metric: MahalanobisDistance, layout: Layout) -> None:
        self.layout = layout
        self.axes = deepcopy(metric.eigenvectors_)
        variances = np.asarray(metric.eigenvalues_)
        self.factors = np.sqrt(variances) / (variances + metric.alpha)

    def __call__(self, values: Floats) -> Coordinates:
        """Project on the eigenfunctions, and scale."""
        scores = inner_product_matrix(self.layout.fdata(values), self.axes)
        return Coordinates.unsmoothed(scores * self.factors)


@dataclass(frozen=True)
class GriddedNorm:
    """An Lp distance by quadrature. scikit-fda's fails on bases and surfaces."""

    norm: LpNorm
    grid_points: list[Floats]

    def __call__(self, first: FData, second: FData) -> Floats:
        """Return the distances between matching functions."""
        p = self.norm.p
        gaps = self._values(first) - self._values(second)
        gaps = gaps.reshape(len(gaps), -1, gaps.shape[-1])
        inner = p if self.norm.vector_norm is None else self.norm.vector_norm
        if callable(inner):
            sizes = inner(gaps.reshape(-1, gaps.shape[-1])).reshape(gaps.shape[:2])
        else:
            sizes = np.linalg.norm(gaps, inner, axis=-1)
        if np.isinf(p):
            return sizes.max(axis=1)
        weights = reduce(np.multiply.outer, map(quadrature_weights, self.grid_points))
        return (sizes**p @ weights.ravel()) ** (1 / p)

    def _values(self, curves: FData) -> Floats:
        if isinstance(curves, FDataBasis):
            curves = curves.to_grid(self.grid_points)
        return curves.data_matrix


class _MetricAdapter:
    """Calls a function on two samples, or pair by pair if it takes two vectors."""

    def __init__(self, metric: Any, layout: Layout, values: Floats, wrap: Any) -> None:
        self.metric, self.layout, self.wrap = metric, layout, wrap
        self.probes = values[[0, -1, 0]], values[[-1, 0, len(values) // 2]]

    def __repr__(self) -> str:
        return repr(self.metric)

    @cached_property
    def takes_vectors(self) -> bool:
        metric, wrap = self.metric, self.wrap
        a, b = self.probes
        if not _scipy_name(metric) and _accepts(metric, wrap(a), wrap(b), (3,)):
            return False
        if not (_accepts(metric, a[0], b[0], ()) and abs(metric(a[0], a[0])) < 1e-7):
            return False
        if isinstance(self.layout.template, FDataBasis):
            raise ValueError(
                f"metric={metric!r} compares two vectors, and the coefficients of a "
                "basis are not the values of a curve. Give X.to_grid(grid_points)."
            )
        return True

    def __call__(self, first: Floats, second: Floats) -> Any:
        if self.takes_vectors:
            return list(map(self.metric, first, second))
        return self.metric(self.wrap(first), self.wrap(second))


def _scipy_name(metric: Any) -> str:
    name = getattr(metric, "__name__", "")
    return name if getattr(distance, name, None) is metric else ""


@dataclass(frozen=True)
class _SciPyGeometry(CallableGeometry):
    name: str

    def squared(self, a: Floats, b: Floats) -> Floats:
        found = distance.cdist(a, b, self.name)
        return np.square(found) if np.isfinite(found).all() else super().squared(a, b)


def geometry_of(
    metric: Any, layout: Layout, values: Floats, wrap: Any
) -> CallableGeometry:
    """Return the distance of a function of two samples, or of one of two vectors."""
    adapter = _MetricAdapter(metric, layout, values, wrap)
    name = _scipy_name(metric)
    if name and adapter.takes_vectors:
        return _SciPyGeometry(adapter, name)
    return CallableGeometry(adapter)


def _accepts(
    metric: Any, a: CurvesAsGiven, b: CurvesAsGiven, shape: tuple[int, ...]
) -> bool:
    try:
        answer = np.squeeze(metric(a, b))
    except Exception:  # A function may fail in any way on the wrong kind of argument.
        return False
    return answer.shape == shape and answer.dtype.kind in "iuf"
