"""Removing each subject's mean curve and scale."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FDataGrid, FDataIrregular

from .._io.axis import date_range_of
from .._io.provenance import digests, ids_of
from .._messages import counted, name_curve
from .._smoothing.sample import on_grid
from .._smoothing.series import refuse
from .._subjects import SubjectsLike, read_subjects
from .._utils import CurvesLike, Floats, Ints, flag
from ._base import (
    CurveTransformer,
    Discrete,
    curve_ids,
    grid_of,
    read_discrete,
    split_curves,
)

# With fewer than _MIN_CURVES for each subject, the result has modes of its own: two
# curves become opposite points of a sphere. See benchmarks/shared_kinds.py.
_MIN_CURVES = 5
# A curve is wild if it lies _WILD times as far from its subject's median as the
# _OWN_QUANTILE of that subject's curves do, and, in units of each subject's median
# distance, as the _POOLED_QUANTILE of all curves do. So a common kind is never wild.
_WILD, _OWN_QUANTILE, _POOLED_QUANTILE = 2.0, 0.8, 0.9


class SubjectNormalizer(CurveTransformer, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Remove each subject's mean curve and scale, to reveal the kinds that they share.

    A subject is whatever gives several curves: a person, a meter, a batch or a month.
    Each curve has its subject's mean curve subtracted, and is then divided by the root
    mean square of what is left in that subject. Each channel is treated on its own.
    Wild curves are transformed too, but have no part in the mean and the scale.

    This removes real differences between subjects as well, and it blurs kinds that
    subjects hold in very different proportions. Give the clusterer after it the same
    `subjects`, since the curves of a subject share the error of its mean. Where one
    sharp shape varies only in timing, that error can still make false groups, unless
    each subject has dozens of curves.

    Args:
        subjects: The name of a column of the ids, or a list of names; or "week",
            "month" or "year", where the ids hold dates. Give a label for each curve
            to `fit` and `transform` instead. Each subject needs five curves.
        scale: Whether to remove the scale, and not only the mean.

    Attributes:
        subjects_ (pandas.Index of shape (n_subjects,)): The subjects seen in `fit`.
        means_ (FDataGrid): The mean curve of each.
        scales_ (ndarray of shape (n_subjects, n_channels)):
            What each one's curves are divided by. A subject whose curves do not vary
            has the median scale of the others.
        grid_points_ (ndarray of shape (n_times,)): The grid seen in `fit`.

    See Also:
        :class:`CurveNormalizer`: Centres and scales each curve on its own.

    Examples:
        Two meters of different size, with the same two kinds of day:

        >>> small = np.array([[1, 3, 1], [3, 1, 3]] * 3)
        >>> X, meter = np.r_[small, 50 + 10 * small], ["a"] * 6 + ["b"] * 6
        >>> result = SubjectNormalizer().fit_transform(X, subjects=meter)
        >>> result.data_matrix[[0, 1, 6, 7], :, 0]
        array([[-1.,  1., -1.],
               [ 1., -1.,  1.],
               [-1.,  1., -1.],
               [ 1., -1.,  1.]])
    """

    def __init__(self, *, subjects: SubjectsLike = None, scale: bool = True) -> None:
        self.subjects = subjects
        self.scale = scale

    def fit(
        self,
        X: CurvesLike | FDataIrregular,
        y: object = None,
        *,
        subjects: SubjectsLike = None,
    ) -> SubjectNormalizer:
        """Learn each subject's mean curve and scale.

        Args:
            X: Curves on one grid. NaN marks a gap, which stays one.
            y: Ignored.
            subjects: A label for each curve, in place of the option of that name. A
                Series is matched by id.

        Returns:
            The fitted transformer.
        """
        self._read_and_fit(X, subjects)
        return self

    def _read_and_fit(self, X: Any, subjects: SubjectsLike) -> Discrete:
        self._option = self.subjects if subjects is None else subjects
        if self._option is None:
            raise ValueError(
                "subjects=None, but each curve needs a subject. Give the name of a "
                "column of the ids, or a label for each curve."
            )
        curves = read_discrete(X)
        self._labels = read_subjects(
            self._option, ids_of(curves), isinstance(X, pd.DataFrame)
        )
        super().fit(curves)
        return curves

    def transform(
        self, X: CurvesLike | FDataIrregular, *, subjects: SubjectsLike = None
    ) -> FDataGrid:
        """Remove from each curve the mean and the scale of its subject.

        Those of a fitted subject are the fitted ones. Those of a new subject come
        from its curves in `X`, so give at least five of them together.

        Args:
            X: Curves on the fitted grid.
            subjects: As in `fit`. New curves need it if `fit` had a label for each
                curve, and not a name.

        Returns:
            The new curves, in the same order and with the same names.
        """
        curves = self._new_curves(X)
        if subjects is None and _serves_other_curves(self._option, curves):
            subjects = self._option
        elif subjects is None and np.array_equal(digests(curves), self._digests):
            subjects = self._labels
        elif subjects is None:
            raise ValueError(
                "The fitted curves had a label each, which says nothing of these. Give "
                "transform(X, subjects=...) their labels, or fit with the name of a "
                "column of the ids."
            )
        labels = read_subjects(subjects, ids_of(curves), isinstance(X, pd.DataFrame))
        return self._output(self._transform(curves, labels))

    def fit_transform(
        self,
        X: CurvesLike | FDataIrregular,
        y: object = None,
        *,
        subjects: SubjectsLike = None,
    ) -> FDataGrid:
        """Fit, and transform the same curves.

        Args:
            X: As in `fit`.
            y: Ignored.
            subjects: As in `fit`.

        Returns:
            As in `transform`.
        """
        return self._output(self._transform(self._read_and_fit(X, subjects)))

    def _fit(self, X: Discrete) -> None:
        self._scales_too = flag("scale", self.scale)
        if (grid := grid_of(X, curves := split_curves(X, gaps=True))) is None:
            raise ValueError(
                "The curves each have their own times, so a subject has no mean curve. "
                "Put them on one grid first, with LocalPolynomialSmoother."
            )
        codes, subjects = self._labels.factorize()
        _require_enough(codes, subjects, "subject")
        self.subjects_ = subjects.set_names(self._labels.names)
        self.grid_points_, self._calendar = grid, date_range_of(X)
        self._digests = digests(X)
        means, scales, self._ratios = _moments(on_grid(curves, grid), codes, grid)
        self.means_ = FDataGrid(
            means,
            grid,
            sample_names=list(map(str, subjects)),
            coordinate_names=X.coordinate_names,
        )
        self._typical = [np.median(s[s > 0]) if s.any() else 1.0 for s in scales.T]
        self.scales_ = self._divisors(scales)

    def _divisors(self, scales: Floats) -> Floats:
        if not self._scales_too:
            return np.ones_like(scales)
        return np.where(scales > 0, scales, self._typical)

    def _transform(self, X: Discrete, labels: pd.Index | None = None) -> FDataGrid:
        labels = self._labels if labels is None else labels
        curves, grid = split_curves(X, gaps=True), self.grid_points_
        values = on_grid(curves, grid)
        rows = self.subjects_.to_flat_index().get_indexer(labels.to_flat_index())
        means, scales = self.means_.data_matrix[rows], self.scales_[rows]
        if (new := rows < 0).any():
            codes, subjects = labels[new].factorize()
            _require_enough(codes, subjects, "new subject")
            own_means, own_scales, _ = _moments(values[new], codes, grid, self._ratios)
            means[new], scales[new] = (
                own_means[codes],
                self._divisors(own_scales)[codes],
            )
        result, ids = (values - means) / scales[:, None], curve_ids(X)
        faults = {
            row: f"{name_curve(*ids[row])} has values at times at which its subject "
            "has no mean. Put all curves on one grid with no gaps first, with "
            "LocalPolynomialSmoother."
            for row, curve in enumerate(curves)
            if (~np.isnan(result[row])).sum() < np.isfinite(curve.values).sum()
        }
        refuse(faults, ids)
        return self._on_fitted_grid(result, X)


def _serves_other_curves(option: Any, X: Discrete) -> bool:
    """Tell whether ``subjects`` holds names or ids, and not labels by position."""
    if isinstance(option, pd.Series):
        by_row = option.index.name is None and option.index.dtype.kind == "i"
        return not by_row and None not in X.sample_names
    return not pd.api.types.is_list_like(option) or len(option) < _MIN_CURVES


def _require_enough(codes: Ints, subjects: pd.Index, noun: str) -> None:
    counts = np.bincount(codes)
    if len(few := np.flatnonzero(counts < _MIN_CURVES)):
        shown = zip(subjects[few[:5]], counts[few], strict=False)
        raise ValueError(
            f"Too few curves for {counted(len(few), noun)}: "
            f"{', '.join(f'{name} has {count}' for name, count in shown)}"
            f"{', ...' * (len(few) > 5)}. A mean and a scale from fewer than "
            f"{_MIN_CURVES} can invent groups. Add curves, drop such subjects, or "
            "leave this step out, and give subjects= to the clusterer alone."
        )


def _moments(
    values: Floats, codes: Ints, grid: Floats, ratios: Floats | None = None
) -> tuple[Floats, Floats, Floats]:
    """Return each subject's mean curve and scales, without its wild curves.

    Args:
        values: By curve, time and channel.
        codes: The subject of each curve, from 0.
        grid: The times.
        ratios: For each channel, the _POOLED_QUANTILE of a curve's distance over the
            median in its subject. If None, it is found here. It is returned last.
    """
    weights = np.gradient(grid) if len(grid) > 1 else np.ones(1)

    def by_subject(rows: Floats) -> Any:
        return pd.DataFrame(rows.reshape(len(codes), -1)).groupby(codes)

    def as_curves(table: pd.DataFrame) -> Floats:
        return table.to_numpy().reshape(-1, *values.shape[1:])

    medians = as_curves(by_subject(values).median())
    deviations = values - medians[codes]
    distances = _root_mean_square(deviations, weights)
    middle = by_subject(distances).median().to_numpy()[codes]
    if ratios is None:
        relative = pd.DataFrame(distances / np.where(middle > 0, middle, np.nan))
        ratios = relative.quantile(_POOLED_QUANTILE, interpolation="lower").to_numpy()
    own = by_subject(distances).quantile(_OWN_QUANTILE, "lower").to_numpy()[codes]
    wild = distances > _WILD * np.fmax(own, ratios * middle)
    deviations = np.where(wild[:, None], np.nan, deviations)
    offsets = as_curves(by_subject(deviations).mean().fillna(0))
    sizes = _root_mean_square(deviations - offsets[codes], weights)
    largest = by_subject(sizes).max().to_numpy()  # No square of a share can overflow.
    shares = sizes / np.where(largest > 0, largest, 1)[codes]
    scales = largest * np.sqrt(by_subject(shares**2).mean().to_numpy())
    return medians + offsets, np.nan_to_num(scales), ratios


def _root_mean_square(values: Floats, weights: Floats) -> Floats:
    """Return it over the observed times of each curve and channel, or NaN if none."""
    known = np.where(np.isnan(values), 0, weights[:, None])
    norms = np.hypot.reduce(np.nan_to_num(values) * np.sqrt(known), axis=1, initial=0)
    total = known.sum(axis=1)
    return norms / np.sqrt(np.where(total > 0, total, np.nan))
