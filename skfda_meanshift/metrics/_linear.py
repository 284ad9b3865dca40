"""The Sobolev, derivative and principal component distances."""

from __future__ import annotations

from functools import partial
from typing import Literal

import numpy as np
from findiff import Diff
from skfda import FDataBasis, FDataGrid
from skfda.misc.metrics import l2_distance
from sklearn.base import clone

from .._core.geometry import Additive, principal_components
from .._io.curves import Layout, as_curves
from .._smoothing.series import rescale_derivative
from .._utils import CurvesLike, Floats, one_of, positive_number, whole_number
from ..preprocessing import LocalPolynomialSmoother
from ._base import Coordinates, Isometry, Map, MappedMetric, warn_of_extremes
from ._embedding import Transformed


class Derivatives(Map):
    """The L2 coordinates of several derivatives, side by side.

    ``factors`` maps each order of derivative to its multiplier.
    """

    def __init__(
        self,
        layout: Layout,
        values: Floats,
        factors: dict[int, float],
        additive: bool,
        smoother: LocalPolynomialSmoother | None,
    ) -> None:
        _check_smoother(smoother, layout)
        _require_differentiable(layout, max(factors))
        self.linear = smoother is None
        self.factors = list(factors.values())
        ones = np.ones(len(values))
        self.parts = [
            Transformed(partial(_derivative, order), l2_distance, layout, values, ones)
            if smoother is None
            else _SmoothedDerivative(smoother, order, layout, values)
            for order in factors
        ]
        if additive:
            ends = np.cumsum([part(values[:1]).points.shape[1] for part in self.parts])
            self.geometry = Additive(list(map(slice, [0, *ends], ends)))

    def __call__(self, values: Floats) -> Coordinates:
        """Differentiate, scale and stack."""
        points, fallbacks = zip(*(part(values) for part in self.parts), strict=True)
        scaled = [f * part for f, part in zip(self.factors, points, strict=True)]
        return Coordinates(np.hstack(scaled), np.bitwise_or.reduce(fallbacks))


def _derivative(order: int, curves: FDataGrid | FDataBasis) -> FDataGrid | FDataBasis:
    if not order:
        return curves
    if isinstance(curves, FDataBasis):
        return curves.derivative(order=order)
    # FDataGrid.derivative takes the same differences, through a deprecated call.
    grid = curves.grid_points[0].astype(float)
    length = grid[-1] - grid[0]
    differences = (Diff(1, (grid - grid[0]) / length) ** order)(curves.data_matrix)
    return curves.copy(data_matrix=rescale_derivative(differences, length, order))


class _SmoothedDerivative(Map):
    """L2 coordinates of one derivative, from local polynomials."""

    def __init__(
        self,
        smoother: LocalPolynomialSmoother,
        order: int,
        layout: Layout,
        values: Floats,
    ) -> None:
        # A distance between two curves should not depend on the rest of the sample.
        bandwidth = "dpill" if smoother.bandwidth == "auto" else smoother.bandwidth
        smoother = clone(smoother).set_params(derivative=order, bandwidth=bandwidth)
        self.smoother = smoother.fit(layout.fdata(values))
        self.layout = layout
        grid = self.smoother.grid_points_
        blank = np.zeros((1, len(grid), layout.template.dim_codomain))
        self.isometry = Isometry(Layout(FDataGrid(blank, grid)))

    def __call__(self, values: Floats) -> Coordinates:
        smooth, fallbacks = self.smoother._smooth(self.layout.fdata(values))
        return Coordinates(self.isometry(smooth.reshape(len(values), -1)), fallbacks)


def _check_smoother(smoother: object, layout: Layout) -> None:
    if smoother is None:
        return
    on_grid = not isinstance(layout.template, FDataBasis)
    if not (on_grid and isinstance(smoother, LocalPolynomialSmoother)):
        raise ValueError(
            f"smoother={smoother!r} cannot be used here. Give a "
            "LocalPolynomialSmoother for curves on a grid, and None for a basis."
        )


def _require_differentiable(layout: Layout, order: int) -> None:
    template = layout.template
    if template.dim_domain != 1:
        raise ValueError(
            f"The data have {template.dim_domain} arguments, but derivative metrics "
            "need curves of one. Use l2_distance, or a TransformationMetric that "
            "takes the partial derivatives you want."
        )
    on_grid = not isinstance(template, FDataBasis)
    if on_grid and len(template.grid_points[0]) < order + 3:
        raise ValueError(
            f"A grid of {len(template.grid_points[0])} points is too short for a "
            f"derivative of order {order}. Give at least {order + 3}, or use "
            "l2_distance."
        )


class Projection(Map):
    """Scores on the leading L2 principal components of a weighted sample."""

    def __init__(
        self, layout: Layout, values: Floats, weights: Floats, count: int
    ) -> None:
        self.isometry = Isometry(layout)
        centred = self.isometry(values - np.average(values, axis=0, weights=weights))
        self.axes = principal_components(centred, weights).leading(count).axes

    def __call__(self, values: Floats) -> Coordinates:
        """Project."""
        return Coordinates.unsmoothed(self.isometry(values) @ self.axes.T)


class SobolevDistance(MappedMetric):
    """A distance on curves and their derivatives.

    Args:
        order: The highest derivative.
        form: ``"hilbert"`` is ``sqrt(|x - y|^2 + |x' - y'|^2 + ...)``.
            ``"additive"`` is the paper's ``|x - y| + |x' - y'| + ...``, which
            has no inner product, and so no gradient and no mode test.
        length_scale: A length on the curves' domain. The derivative of order
            ``j`` is multiplied by its ``j``-th power, so smaller values give
            the derivatives less weight.
        smoother: A :class:`~.preprocessing.LocalPolynomialSmoother` whose
            local fit gives the values and the derivatives. By default a grid
            is differenced, which amplifies noise. Here its "auto" is "dpill", so
            that a distance depends on the two curves alone; give it "pooled" or a
            number to smooth all curves alike.

    See Also:
        :class:`DerivativeDistance`: One derivative alone.

    References:
        Ciollaro, Genovese, Lei and Wasserman (2014), Section 8.

    Examples:
        >>> from skfda import FDataGrid
        >>> t = np.linspace(0, 1, 11)
        >>> line, zero = FDataGrid([t], t), FDataGrid([0 * t], t)
        >>> SobolevDistance()(line, zero).round(4)  # sqrt(1/3 + 1)
        array([1.1547])
        >>> SobolevDistance(form="additive")(line, zero).round(4)  # sqrt(1/3) + 1
        array([1.5774])
    """

    def __init__(
        self,
        *,
        order: int = 1,
        form: Literal["hilbert", "additive"] = "hilbert",
        length_scale: float = 1.0,
        smoother: LocalPolynomialSmoother | None = None,
    ) -> None:
        self.order = order
        self.form = form
        self.length_scale = length_scale
        self.smoother = smoother

    def _has_inner_product(self) -> bool:
        return one_of("form", self.form, ("hilbert", "additive")) == "hilbert"

    def _map(self, layout: Layout, values: Floats, weights: Floats) -> Map:
        order = whole_number("order", self.order)
        additive = not self._has_inner_product()
        length = positive_number("length_scale", self.length_scale)
        factors = {j: length**j for j in range(order + 1)}
        return Derivatives(layout, values, factors, additive, self.smoother)


class DerivativeDistance(MappedMetric):
    """The L2 distance between derivatives, which ignores vertical shifts.

    Args:
        order: Which derivative.
        smoother: As in :class:`SobolevDistance`.

    See Also:
        :class:`SobolevDistance`: Values and derivatives together.

    References:
        Ferraty and Vieu (2006), chapter 3.

    Examples:
        >>> from skfda import FDataGrid
        >>> t = np.linspace(0, 1, 11)
        >>> curves, line = FDataGrid([t + 5, 3 * t], t), FDataGrid([t], t)
        >>> DerivativeDistance()(curves, line).round(6)
        array([0., 2.])
    """

    def __init__(
        self, *, order: int = 1, smoother: LocalPolynomialSmoother | None = None
    ) -> None:
        self.order = order
        self.smoother = smoother

    def _map(self, layout: Layout, values: Floats, weights: Floats) -> Map:
        factors = {whole_number("order", self.order): 1.0}
        return Derivatives(layout, values, factors, False, self.smoother)


class PrincipalComponentDistance(MappedMetric):
    """The L2 distance between projections on leading principal components.

    Args:
        n_components: How many components. If the curves span fewer
            dimensions, all of them are used.
        reference: The curves whose components are used. By default they are
            the curves being fitted, and in the mode test the first half.
            Calling the metric directly needs a reference.

    See Also:
        :class:`DerivativeDistance`: Another semi-metric.

    References:
        Ferraty and Vieu (2006), chapter 3.

    Examples:
        >>> curves = np.array([[-3.0, 0.0], [3.0, 0.0], [0.0, -1.0], [0.0, 1.0]])
        >>> metric = PrincipalComponentDistance(n_components=1, reference=curves)
        >>> metric(curves[[0, 2]], curves[[1, 3]]).round(3)
        array([4.243, 0.   ])
    """

    def __init__(
        self, *, n_components: int = 3, reference: CurvesLike | None = None
    ) -> None:
        self.n_components = n_components
        self.reference = reference

    def _distances(self, layout: Layout, first: Floats, second: Floats) -> Floats:
        if self.reference is None:
            raise ValueError(
                "reference=None, so there are no components to project on. Use "
                "PrincipalComponentDistance(reference=X) to call the metric directly."
            )
        return super()._distances(layout, first, second)

    def _map(self, layout: Layout, values: Floats, weights: Floats) -> Map:
        count = whole_number("n_components", self.n_components)
        if self.reference is not None:
            reference = as_curves(self.reference)
            reference.layout.require_same(layout)
            values, weights = reference.load(), np.ones(len(reference))
        else:
            warn_of_extremes(self, values)
        return Projection(layout, values, weights, count)
