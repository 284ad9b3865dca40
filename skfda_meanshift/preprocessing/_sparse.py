"""A mixed model that estimates whole curves from a few visits per subject.

A subject's values are ``mean(t) + components(t) @ z + noise``, with standard normal
scores ``z`` and white noise: the reduced-rank model of James, Hastie and Sugar (2000).
The mean and the components are natural cubic splines, fitted by maximum likelihood.
A subject's curve is its conditional expectation, as in Yao, Müller and Wang (2005).

The model's times lie in [0, 1]. Every step works on sums over each subject's visits,
so time and memory are linear in the number of subjects.
"""

from __future__ import annotations

import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.sparse import csr_array
from skfda.representation import FDataGrid, FDataIrregular

from .._io.axis import date_range_of
from .._messages import position, warn
from .._smoothing.kernsmooth import MAX_GRIDSIZE
from .._smoothing.series import Curve
from .._utils import (
    CurvesLike,
    Floats,
    Ints,
    RandomStateLike,
    fraction,
    seed_from,
    whole_number,
)
from ._base import CurveTransformer, Discrete, grid_of, ordinary_rows, split_curves

# _COMPONENT_KNOTS and _MEAN_KNOTS are the numbers of knots to try; the mean is better
# determined. One knot gives a constant and two a straight line.
_COMPONENT_KNOTS = (1, 2, 3, 4, 5, 7, 10, 14)
_MEAN_KNOTS = (*_COMPONENT_KNOTS, 19, 25)
# Model selection uses at most _MAX_SELECTION_SUBJECTS subjects.
_MAX_SELECTION_SUBJECTS = 1000
# EM stops when a step gains less than _TOLERANCE in log-likelihood per subject.
_TOLERANCE = 1e-4
_MAX_STEPS = 200
_MIN_NOISE = 1e-8  # As a share of the variance.
_RIDGE = 1e-10  # Added to each linear system, relative to its trace.


class Spline:
    """The natural cubic splines with knots at even quantiles of some times."""

    def __init__(self, times: Floats, size: int) -> None:
        knots = np.quantile(np.unique(times), np.linspace(0, 1, max(size, 2)))
        values = np.eye(size) if size > 1 else np.ones((2, 1))
        self._spline = CubicSpline(knots, values, bc_type="natural")

    def __call__(self, times: Floats) -> Floats:
        """Return the basis at each time. Beyond the knots it is linear."""
        inside = times.clip(*self._spline.x[[0, -1]])
        slopes = self._spline(inside, 1)
        return self._spline(inside) + (times - inside)[:, None] * slopes


class Visits:
    """The subject, time and value of each visit. A subject may have none."""

    def __init__(
        self, subjects: Ints, times: Floats, values: Floats, count: int
    ) -> None:
        self.subjects, self.times, self.values = subjects, times, values
        self.count = count
        size = len(times)
        self._totals = csr_array(
            (np.ones(size), (subjects, np.arange(size))), (count, size)
        )

    def products(self, first: Floats, second: Floats) -> Floats:
        """Return ``first.T @ second`` over the visits of each subject."""
        return np.stack([self._totals @ (c[:, None] * second) for c in first.T], axis=1)

    def seeded_draws(self, which: Ints, size: int, salt: int) -> Floats:
        """Return normal draws for some subjects, each seeded by their own visits.

        They depend on no other subject, except that those with the same visits get
        different draws. The visits must be in order of subject.
        """
        # The odd factor keeps round times away from the edges of the rounding.
        points = np.rint(np.c_[self.times, self.values] * 9973.137) + 0.0
        edges = self.subjects.searchsorted(np.arange(self.count + 1))
        draws = np.zeros((self.count, size))
        copies = Counter[int]()
        for subject in which:
            key = zlib.crc32(points[edges[subject] : edges[subject + 1]].tobytes())
            rng = np.random.default_rng([key, copies[key], salt])
            draws[subject] = rng.normal(size=size)
            copies[key] += 1
        return draws

    def subset(self, count: int) -> Visits:
        """Return at most ``count`` subjects, spread evenly whatever their order."""
        if self.count <= count:
            return self
        ranked = np.lexsort((self._totals @ self.values, self._totals @ self.times))
        number = np.full(self.count, -1)
        number[ranked[np.linspace(0, self.count - 1, count).astype(int)]] = range(count)
        kept = number[self.subjects] >= 0
        subjects = number[self.subjects[kept]]
        return Visits(subjects, self.times[kept], self.values[kept], count)


class _Mean(NamedTuple):
    spline: Spline
    coefficients: Floats
    covariance: Floats


class _Spread(NamedTuple):
    """How subjects vary about the mean, and minus twice the log-likelihood."""

    spline: Spline
    loadings: Floats
    noise: float
    deviance: float

    @property
    def n_parameters(self) -> int:
        size, rank = self.loadings.shape
        return size * rank - rank * (rank - 1) // 2


@dataclass(frozen=True)
class MixedModel:
    """The distribution of the curves, fitted to values of about unit variance."""

    mean: _Mean
    spread: _Spread

    @classmethod
    def fit(cls, visits: Visits, rank: int | None, size: int | None) -> MixedModel:
        """Fit the mean and the spread in turn, choosing the sizes that are None."""
        some = visits.subset(_MAX_SELECTION_SUBJECTS)
        limit = len(np.unique(some.times))
        least = rank or 1
        sizes = [k for k in _COMPONENT_KNOTS if least <= k <= limit] or [least]
        # A rough spread is enough to weigh the visits for the mean.
        mean = _best_mean(some, None)
        mean = _best_mean(some, _best_spread(some, mean, [min(4, limit)], None))
        spread = _best_spread(some, mean, [size] if size else sizes, rank)
        mean = _best_mean(visits, spread)
        sums = _SufficientStatistics(visits, mean, spread.spline)
        return cls(mean, sums.maximise(spread.loadings, spread.noise))

    def mean_at(self, times: Floats) -> Floats:
        """Return the mean curve."""
        return self.mean.spline(times) @ self.mean.coefficients

    def components_at(self, times: Floats) -> Floats:
        """Return the change in the curve for a unit of each score, one a column."""
        return self.spread.spline(times) @ self.spread.loadings

    def scores(self, visits: Visits) -> tuple[Floats, Floats]:
        """Return the mean and the covariance of each subject's scores."""
        design = self.components_at(visits.times)
        residuals = visits.values - self.mean_at(visits.times)
        noise = self.spread.noise
        covariance = _covariance(visits.products(design, design), noise)
        means = covariance @ visits.products(design, residuals[:, None]) / noise
        return means[..., 0], covariance

    def explained(self, covariance: Floats, times: Floats) -> Floats:
        """Return the share of a curve's variance that each subject's visits explain."""
        shapes = self.components_at(times)
        if not np.trace(gram := shapes.T @ shapes) > _MIN_NOISE * len(times):
            return np.ones(len(covariance))
        return 1 - np.tensordot(covariance, gram) / np.trace(gram)

    def variance(self, visits: Visits, times: Floats, min_spread: float) -> Floats:
        """Return the variance of each subject's error, with that of the mean curve."""
        covariance = self.scores(visits)[1]
        shapes = self.components_at(times)
        drawn = drawn_share(self.explained(covariance, times), min_spread)
        overlap = visits.products(
            self.components_at(visits.times), self.mean.spline(visits.times)
        )
        # A subject's scores absorb part of any error in the mean.
        absorbed = covariance @ overlap / self.spread.noise
        from_mean = absorbed @ self.mean.covariance @ absorbed.transpose(0, 2, 1)
        covariance = (1 + drawn[:, None, None]) * covariance + from_mean
        basis = self.mean.spline(times)
        weighted = basis @ self.mean.covariance
        own = np.einsum("tj,ijk,tk->it", shapes, covariance, shapes, optimize=True)
        cross = np.einsum("tj,ijk,tk->it", shapes, absorbed, weighted, optimize=True)
        return (own - 2 * cross + np.sum(weighted * basis, axis=1)).clip(0)


def drawn_share(explained: Floats, min_spread: float) -> Floats:
    """Return the share of the unexplained variance to draw, to reach ``min_spread``."""
    return (min_spread - explained).clip(0) / (1 - explained).clip(_MIN_NOISE)


def _covariance(gram: Floats, noise: float) -> Floats:
    return np.asarray(np.linalg.inv(np.eye(gram.shape[-1]) + gram / noise), float)


def _add_ridge(matrix: Floats) -> Floats:
    return matrix + _RIDGE * (np.trace(matrix) or 1) * np.eye(len(matrix))


def _bic_penalty(visits: Visits) -> float:
    """Return the cost of a parameter in the Bayesian information criterion."""
    return float(np.log(visits.count))


def _best_mean(visits: Visits, spread: _Spread | None) -> _Mean:
    """Fit the mean by generalised least squares, with the best number of knots."""
    limit = len(np.unique(visits.times))
    noise = 1.0
    fits = []
    if spread is not None:
        design = spread.spline(visits.times) @ spread.loadings
        noise = spread.noise
        covariance = _covariance(visits.products(design, design), noise)
    for size in (k for k in _MEAN_KNOTS if k <= limit):
        spline = Spline(visits.times, size)
        columns = np.column_stack([spline(visits.times), visits.values])
        gram = columns.T @ columns / noise
        if spread is not None:
            overlap = visits.products(design, columns) / noise
            gram -= np.tensordot(overlap, covariance @ overlap, ([0, 1], [0, 1]))
        inverse = np.asarray(np.linalg.inv(_add_ridge(gram[:-1, :-1])), float)
        coefficients = inverse @ gram[:-1, -1]
        misfit = gram[-1, -1] - gram[-1, :-1] @ coefficients
        if spread is None:  # The noise is not known yet.
            misfit = len(columns) * np.log(max(misfit, _MIN_NOISE))
        bic = misfit + _bic_penalty(visits) * size
        fits.append((bic, _Mean(spline, coefficients, inverse)))
    return min(fits, key=lambda fit: fit[0])[1]


def _best_spread(
    visits: Visits, mean: _Mean, sizes: list[int], rank: int | None
) -> _Spread:
    """For each number of knots, add components while the BIC falls; return the best."""

    def cost(spread: _Spread) -> float:
        return spread.deviance + _bic_penalty(visits) * spread.n_parameters

    fits = []
    for size in sizes:
        sums = _SufficientStatistics(visits, mean, Spline(visits.times, size))
        fit = sums.with_component(np.zeros((size, 0)), max(sums.variance, _MIN_NOISE))
        while fit.loadings.shape[1] < (rank or size):
            larger = sums.with_component(fit.loadings, fit.noise)
            if rank is None and cost(larger) >= cost(fit):
                break
            fit = larger
        fits.append(fit)
    return min(fits, key=cost)


class _SufficientStatistics:
    """The sufficient statistics of the residuals, in one spline basis."""

    def __init__(self, visits: Visits, mean: _Mean, spline: Spline) -> None:
        residuals = visits.values - mean.spline(visits.times) @ mean.coefficients
        basis = spline(visits.times)
        self.spline = spline
        self.n_visits = len(residuals)
        self.gram = visits.products(basis, basis)
        self.moments = visits.products(basis, residuals[:, None])[..., 0]
        self.variance = float(np.mean(residuals**2))

    def with_component(self, loadings: Floats, noise: float) -> _Spread:
        """Fit with one more component, begun where the likelihood rises fastest."""
        seen = self.gram @ loadings
        gain = seen @ _covariance(loadings.T @ seen, noise) / noise
        fitted = np.einsum("ijk,ik->ij", gain, self.moments @ loadings)
        residuals = self.moments - fitted
        expected = self.gram.sum(axis=0) - np.tensordot(gain, seen, ([0, 2], [0, 2]))
        direction = np.linalg.eigh(residuals.T @ residuals / noise - expected)[1][:, -1]
        start = np.column_stack([loadings, direction * np.sqrt(noise * len(direction))])
        return self.maximise(start, noise)

    def maximise(self, loadings: Floats, noise: float) -> _Spread:
        """Run the EM algorithm, with the expansion of Liu, Rubin and Wu (1998)."""
        size, rank = loadings.shape
        count = len(self.gram)
        squares = self.n_visits * self.variance
        flat = self.gram.reshape(count, -1)
        last = np.inf
        for _ in range(_MAX_STEPS):
            gram = (flat @ np.kron(loadings, loadings)).reshape(count, rank, rank)
            covariance = _covariance(gram, noise)
            moments = self.moments @ loadings
            scores = np.einsum("ijk,ik->ij", covariance, moments) / noise
            deviance = (
                self.n_visits * np.log(noise)
                - np.linalg.slogdet(covariance)[1].sum()
                + (squares - np.vdot(scores, moments)) / noise
            )
            if last - deviance < 2 * _TOLERANCE * count:
                break
            second = covariance + scores[:, :, None] * scores[:, None]
            system = flat.T @ second.reshape(count, -1)
            system = system.reshape(size, size, rank, rank)
            system = system.transpose(0, 2, 1, 3).reshape(size * rank, -1)
            target = (self.moments.T @ scores).ravel()
            solution = np.linalg.solve(_add_ridge(system), target)
            noise = max((squares - solution @ target) / self.n_visits, _MIN_NOISE)
            root = np.linalg.cholesky(_add_ridge(second.mean(axis=0)))
            loadings = solution.reshape(size, rank) @ root
            last = deviance
        return _Spread(self.spline, loadings, float(noise), float(deviance))


_GRIDSIZE = 101
_MAX_KNOTS = 30
_MIN_REVISITED = 5
# Visits are used up to _MAX_EXTRAPOLATION beyond the grid, as a share of its length.
_MAX_EXTRAPOLATION = 0.1
# Warn if for over _WARN_SHARE of the subjects the visits explain under _MIN_EXPLAINED
# of a curve's variance, as in the "dropout" design of the benchmark.
_WARN_SHARE, _MIN_EXPLAINED = 0.1, 0.1


class SparseSmoother(CurveTransformer):
    """Estimate whole curves from a few visits each, by borrowing across subjects.

    This serves longitudinal studies, in which each subject has from one to a dozen
    visits, at times of their own. `fit` learns the mean curve, the principal
    components and the noise from all subjects together, by maximum likelihood in a
    mixed model. A subject's curve is then its expectation given their visits.

    The less the visits say, the nearer that expectation lies to the mean, and many
    such curves would look like a cluster. So a curve of which the visits explain less
    than half is moved off the mean by a random draw: see `min_spread`. Look at
    :meth:`standard_error` before you trust a single curve.

    The times of the visits must not depend on the values that went unseen, as they do
    if the sickest drop out. Each channel is modelled on its own.

    Args:
        n_components: Number of principal components. By default as many as the
            Bayesian information criterion supports.
        n_knots: Number of knots of the components, which are natural cubic splines:
            1 lets subjects differ only in level, 2 also in slope, and more in shape.
            By default it is chosen in the same way, up to 14.
        min_spread: The least variance about the mean that an estimated curve keeps,
            as a share of that of true curves. Where the visits explain less, the rest
            is drawn from what they leave open, with the visits as the seed, so that
            results repeat. This trades some accuracy for fewer false clusters. Give 0
            for the plain expectation, which predicts a single subject best.
        gridsize: Number of evenly spaced output points, from the first to the last
            time seen in `fit`. By default, visits that lie on one grid keep it, and
            others get 101 points.

    Attributes:
        grid_points_ (ndarray of shape (gridsize,)): The output grid.
        mean_ (FDataGrid): The mean curve.
        n_components_ (ndarray of shape (n_channels,)): The components used.
        noise_variance_ (ndarray of shape (n_channels,)):
            The variance of a visit about its subject's curve.

    See Also:
        :class:`LocalPolynomialSmoother`: For curves with many points each.

    References:
        James, Hastie and Sugar (2000); Yao, Müller and Wang (2005).

    Examples:
        Sixty subjects, each seen twice, whose lines differ in level:

        >>> rng = np.random.default_rng(0)
        >>> age, level = rng.uniform(0, 10, (60, 2)), rng.normal(0, 3, (60, 1))
        >>> score = level + age + rng.normal(0, 0.1, age.shape)
        >>> X = FDataIrregular(range(0, 120, 2), age.ravel(), score.ravel())
        >>> curves = SparseSmoother().fit_transform(X)
        >>> bool(np.abs(curves(5)[:, 0] - (level + 5)).max() < 0.3)
        True
    """

    def __init__(
        self,
        *,
        n_components: int | None = None,
        n_knots: int | None = None,
        min_spread: float = 0.5,
        gridsize: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.n_knots = n_knots
        self.min_spread = min_spread
        self.gridsize = gridsize

    def standard_error(self, X: CurvesLike | FDataIrregular) -> FDataGrid:
        """Give the uncertainty of the curves that `transform` returns.

        Args:
            X: The visits of fitted or new subjects.

        Returns:
            For each subject and time, the standard deviation of the estimate's error.
            Two of them on each side make a pointwise band of about 95%. It takes the
            components as known, so it is too narrow in a small study.
        """
        curves = self._new_curves(X)
        variances = [
            m.variance(v, self._unit_grid, self._min_spread)
            for m, v in self._visits(curves)
        ]
        return self._on_fitted_grid(np.sqrt(np.dstack(variances)) * self._scale, curves)

    def sample(
        self, X: CurvesLike | FDataIrregular, *, random_state: RandomStateLike = None
    ) -> FDataGrid:
        """Draw for each subject one curve that their visits make plausible.

        Drawn curves are not shrunk to the mean. Cluster several draws to see which
        groups, and whose labels, survive the uncertainty.

        Args:
            X: The visits of fitted or new subjects.
            random_state: A seed or a generator.

        Returns:
            A curve for each subject, from its distribution given the visits.
        """
        rng = np.random.default_rng(seed_from(random_state))
        return self._transform(self._new_curves(X), rng)

    def _fit(self, X: Discrete) -> None:
        self._min_spread = fraction("min_spread", self.min_spread)
        if (size := self.n_knots) is not None:
            size = whole_number("n_knots", size, 1, _MAX_KNOTS)
        if (rank := self.n_components) is not None:
            rank = whole_number("n_components", rank, 1, size or _MAX_KNOTS)
        curves = split_curves(X, gaps=True)
        curves = [curves[row] for row in ordinary_rows(X)]
        for channel in range(X.dim_codomain):
            _require_revisits(curves, channel, max(size or 2, rank or 2))
        times = np.concatenate([curve.times for curve in curves])
        if self.gridsize is not None or (grid := grid_of(X, curves)) is None:
            count = _GRIDSIZE if self.gridsize is None else self.gridsize
            count = whole_number("gridsize", count, 2, MAX_GRIDSIZE)
            grid = np.linspace(times.min(), times.max(), count)
        values = np.concatenate([curve.values for curve in curves])
        peak = np.nanmax(np.abs(values), axis=0).clip(np.finfo(float).tiny)
        self._level = np.nanmean(values / peak, axis=0) * peak
        spread = np.nanstd(values / peak, axis=0)
        self._scale = np.where(spread > 0, spread * peak, 1.0)
        self.grid_points_ = grid
        self._calendar = date_range_of(X)
        self._unit_grid = (grid - grid[0]) / (grid[-1] - grid[0])
        self._models = [MixedModel.fit(v, rank, size) for v in self._by_channel(curves)]
        mean = np.dstack([model.mean_at(self._unit_grid) for model in self._models])
        self.mean_ = self._on_fitted_grid(self._level + self._scale * mean, X[:1])
        self.mean_.sample_names = ("mean",)
        spreads = [model.spread for model in self._models]
        self.n_components_ = np.array([s.loadings.shape[1] for s in spreads])
        with np.errstate(over="ignore"):
            self.noise_variance_ = np.array([s.noise for s in spreads]) * self._scale**2

    def _transform(
        self, X: Discrete, rng: np.random.Generator | None = None
    ) -> FDataGrid:
        channels = []
        explained = np.zeros(len(X))
        for channel, (model, visits) in enumerate(self._visits(X)):
            scores, covariance = model.scores(visits)
            known = model.explained(covariance, self._unit_grid)
            if rng is None:
                share = drawn_share(known, self._min_spread)
                subjects = np.flatnonzero(share)
                draws = visits.seeded_draws(subjects, scores.shape[1], channel)
                draws *= np.sqrt(share)[:, None]
            else:
                draws = rng.normal(size=scores.shape)
            scores += (np.linalg.cholesky(covariance) @ draws[..., None])[..., 0]
            shapes = model.components_at(self._unit_grid)
            channels.append(model.mean_at(self._unit_grid) + scores @ shapes.T)
            explained = np.maximum(explained, known)
        unknown = np.flatnonzero(explained < _MIN_EXPLAINED)
        if rng is None and len(unknown) > max(_WARN_SHARE * len(X), _MIN_REVISITED):
            result = (
                "mostly random draws, so their labels mean little"
                if self._min_spread > 2 * _MIN_EXPLAINED
                else "nearly the mean, and may look like a cluster"
            )
            warn(
                f"The visits of {len(unknown)} of the {len(X)} subjects, first curve "
                f"{position(unknown[0])}, say almost nothing of their curves. At "
                f"min_spread={self._min_spread:g} these are {result}. To leave them "
                "out, find them by their large standard_error(X)."
            )
        return self._on_fitted_grid(self._level + self._scale * np.dstack(channels), X)

    def _visits(self, X: Discrete) -> Iterator[tuple[MixedModel, Visits]]:
        visits = self._by_channel(split_curves(X, gaps=True))
        return zip(self._models, visits, strict=True)

    def _by_channel(self, curves: list[Curve]) -> Iterator[Visits]:
        """Yield the visits in the model's units, without those far off the grid."""
        subjects = np.repeat(np.arange(len(curves)), [len(c.times) for c in curves])
        times: Floats = np.concatenate([curve.times for curve in curves])
        values = np.concatenate([curve.values for curve in curves])
        low, high = self.grid_points_[[0, -1]]
        unit = (times - low) / (high - low)
        if (far := np.abs(unit - 0.5) > 0.5 + _MAX_EXTRAPOLATION).any():
            warn(
                f"{far.sum()} visit(s) lie well outside the fitted times [{low:g}, "
                f"{high:g}] and were left out, first that of curve "
                f"{position(subjects[far][0])} "
                f"at {times[far][0]:g}. Fit again with these subjects to use them."
            )
        for column in ((values - self._level) / self._scale).T:
            used = ~(far | np.isnan(column))
            yield Visits(subjects[used], unit[used], column[used], len(curves))


def _require_revisits(curves: list[Curve], channel: int, n_times: int) -> None:
    times = [curve.coordinate(channel).times for curve in curves]
    where = f" in channel {position(channel)}" if curves[0].values.shape[1] > 1 else ""
    if (count := sum(len(t) > 1 and t[0] < t[-1] for t in times)) < _MIN_REVISITED:
        raise ValueError(
            f"{count} of the {len(curves)} sample(s) have values at two or more times"
            f"{where}, but {_MIN_REVISITED} are needed to tell how subjects differ "
            "from noise. Add subjects, or use LocalPolynomialSmoother if the curves "
            "are dense."
        )
    if (count := len(np.unique(np.concatenate(times)))) < n_times:
        raise ValueError(
            f"The visits fall on {count} distinct times{where}, too few for {n_times} "
            f"knots or components. Give n_knots and n_components of at most {count}."
        )
