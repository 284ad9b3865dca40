"""Pointwise profiles of clusters, and the stretches in which they differ."""

from __future__ import annotations

import re
from calendar import month_abbr
from dataclasses import dataclass
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from skfda import FDataBasis, FDataGrid
from skfda.representation import FDataIrregular

from ._io.axis import PLAIN_YEAR, TimeAxis, time_axis
from ._io.curves import as_curves
from ._io.plan import Request
from ._io.provenance import ids_of, keep_source, source_of
from ._io.reader import read_curves
from ._io.times import as_written
from ._messages import counted, in_language, name_curve, position
from ._utils import Bools, CurvesLike, Floats, Ints, positive_number

# --- Reading the curves and labels ---


# Curves with values at under _MIN_OBSERVED of their pooled times are sparse.
_MIN_OBSERVED = 0.3
# Sums of squares overflow beyond _MAX_VALUE.
_MAX_VALUE = 1e140


class SparseCurvesError(ValueError):
    """The curves share too few times to be compared point by point."""


def read_on_grid(X: Any) -> FDataGrid:
    """Return any curves on one grid, with NaN in their gaps."""
    X = read_curves(X, Request())
    if X.dim_domain != 1:
        raise ValueError(
            f"The data have {X.dim_domain} arguments, but regions are stretches of "
            "one. Describe one slice of the surfaces at a time."
        )
    if isinstance(X, FDataIrregular):
        grid, column = np.unique(X.points[:, 0], return_inverse=True)
        _require_dense(len(column), len(X), len(grid))
        sizes = np.diff(X.start_indices, append=len(column))
        values = np.full((len(X), len(grid), X.dim_codomain), np.nan)
        values[np.repeat(np.arange(len(X)), sizes), column] = X.values
    else:
        (grid,) = as_curves(X).layout.grid_points
        values = X(grid) if isinstance(X, FDataBasis) else X.data_matrix
        observed = ~np.isnan(values).all(axis=2)
        _require_dense(observed.sum(), len(X), max(observed.any(axis=0).sum(), 1))
    if (too_large := (values > _MAX_VALUE) | (values < -_MAX_VALUE)).any():
        row = int(too_large.any(axis=(1, 2)).argmax())
        raise ValueError(
            f"{name_curve(row, X.sample_names[row])} holds the value "
            f"{values[row][too_large[row]][0]:g}. Set such values to NaN, or rescale."
        )
    names = "dataset_name", "sample_names", "argument_names", "coordinate_names"
    kept = {name: getattr(X, name) for name in names}
    return keep_source(FDataGrid(values.astype(float, copy=False), grid, **kept), X)


def _require_dense(n_values: int, n_curves: int, n_times: int) -> None:
    if n_values < _MIN_OBSERVED * n_curves * n_times:
        raise SparseCurvesError(
            f"A curve has values at {n_values / n_curves:.3g} of the {n_times:,} times "
            "on average, too few to compare clusters point by point. Smooth the curves "
            "first: with SparseSmoother if each has a few visits, or else with "
            "LocalPolynomialSmoother."
        )


def _aligned(labels: pd.Series, ids: pd.Index, has_ids: bool) -> pd.Series:
    """Return the labels in the order of the curves' ids."""
    if labels.index.equals(ids):
        return labels
    if not has_ids:
        problem = "the curves have no ids"
    elif not (ids.is_unique and labels.index.is_unique):
        problem = "some ids are repeated"
    elif (rows := labels.index.get_indexer(ids)).min() < 0:
        problem = f"the curve {as_written(ids[rows.argmin()])} is not in it"
    else:
        return labels.iloc[rows]
    raise ValueError(
        f"The index of labels, which starts with {as_written(labels.index[0])}, does "
        f"not match the curves: {problem}. Index the labels by the curves' ids, or "
        "give labels.to_numpy() if they are in the curves' order."
    )


def _read_labels(labels: Any, ids: pd.Index, has_ids: bool) -> tuple[Ints, pd.Index]:
    """Return each curve's position among the sorted labels, or -1, and those labels."""
    if np.shape(labels) != (len(ids),):
        raise ValueError(
            f"labels has shape {np.shape(labels)}. Give one label for each of the "
            f"{len(ids):,} curves, such as the column 'cluster' of to_frame()."
        )
    if isinstance(labels, pd.Series):
        labels = _aligned(labels, ids, has_ids)
    labels = pd.Series(labels).infer_objects()
    wrong = labels.isna()
    is_numeric = labels.dtype.kind in "iuf"
    if is_numeric:
        wrong |= (labels < -1) | (labels % 1 != 0)
    if wrong.any():
        row = int(wrong.argmax())
        raise ValueError(
            f"The label of curve {position(row)} is {labels.iloc[row]}. Give names, or "
            "whole numbers from 0 up, and -1 for a curve to leave out."
        )
    if is_numeric:
        labels = labels.astype(np.int64)
    kept = ~labels.isin([-1, "-1"]).to_numpy()
    if not kept.any():
        raise ValueError("Every label is -1. Give some curves a cluster to describe.")
    codes = np.full(len(labels), -1)
    codes[kept], clusters = pd.factorize(labels[kept], sort=True)
    return codes, pd.Index(clusters.tolist(), name="cluster", tupleize_cols=False)


# --- Times as the user gave them ---


_UNIT = re.compile(
    r"[nµμumck]m(\W*1)?|[km]?hz|k?ev|ppm|m?s|min|h"
    r"|(second|minute|hour|day|week|month|year)s\b.*",
    re.IGNORECASE,
)


def _named_times(X: FDataGrid) -> list[str] | None:
    """Return the grid as column labels, clock times or dates, if it stands for any."""
    grid, axis, source = X.grid_points[0], time_axis(X), source_of(X)
    if len(source.labels) == len(grid):
        return list(map(str, source.labels))
    if all(time in source.headers for time in grid):
        return [source.headers[time] for time in grid]
    whole = not (grid % 1).any()
    if axis == "hours" and grid[0] >= 0 and grid[-1] < 24:
        axis = TimeAxis("hours", PLAIN_YEAR, "D")
    elif axis == "day of the week" and whole:
        axis, grid = TimeAxis("days", PLAIN_YEAR, "W"), grid - 1
    if axis.origin is None or axis.period == "M":
        return None
    if axis.unit == "months" and whole:
        return [month_abbr[int(axis.origin.month - 1 + t) % 12 + 1] for t in grid]
    if axis.unit not in ("hours", "days"):
        return None
    stamps = axis.origin + pd.to_timedelta(grid, axis.unit).round("s")
    if axis.period is None:
        return list(stamps.astype(str))
    day = {"D": "", "W": "%a", "Y": "%d %b"}[axis.period]
    if day and stamps.is_normalized:
        return list(stamps.strftime(day))
    clock = "%H:%M:%S" if stamps.second.any() else "%H:%M"
    return list(stamps.strftime(f"{day} {clock}".strip()))


def _numeric_times(X: FDataGrid) -> list[str]:
    """Return the grid with its unit, as "1,450 nm", or with its name, as "week 3"."""
    grid, name = X.grid_points[0], str(X.argument_names[0] or "")
    step = np.diff(grid).min() if len(grid) > 1 else 1
    decimals = max(1 - int(np.floor(np.log10(step))), 0)
    numbers = [float(t) for t in grid.round(decimals) + 0.0]
    bracketed = re.search(r"[(\[](.+)[)\]]$", name)
    if bracketed or _UNIT.fullmatch(name):
        return [f"{t:,.15g} {bracketed[1] if bracketed else name}" for t in numbers]
    return [f"{name} {t:.15g}".strip() for t in numbers]


# --- Pointwise statistics ---


# A region needs a point with |d| >= _LARGE, and with a confidence bound for |d| above
# _SMALL, at level _ALPHA over all points and clusters. It extends while |d| >= _SMALL.
# Lower values find weaker differences, and let noise cut them into short stretches.
_LARGE, _SMALL, _ALPHA = 1.0, 0.4, 0.01
# Two clusters overlap if |d| between them is below _SEPARATED at every point.
_SEPARATED = 2.0
# A comparison needs _MIN_COUNT values on each side. Fewer often agree by chance.
_MIN_COUNT = 5
# Differences below _ROUNDING times the size of the values are rounding errors.
_ROUNDING = 1e-13
_MAX_PRINTED = 30
_COLUMNS = "cluster channel start end difference standardised strength t_start t_end"


def _summarise(values: Floats, levels: list[float]) -> Floats:
    """Return the count, mean, sum of squares and quantiles of each column's values."""
    columns = np.ascontiguousarray(values.T)
    count = np.count_nonzero(~np.isnan(columns), axis=1)
    mean = np.nansum(columns, axis=1) / count
    squares = np.nansum((columns - mean[:, None]) ** 2, axis=1)
    quantiles = np.full((len(levels), len(columns)), np.nan)
    whole = count == len(values)
    for rows, method in ((whole, np.quantile), (~whole & (count > 0), np.nanquantile)):
        if rows.any():
            quantiles[:, rows] = method(columns[rows], levels, axis=1)
    return np.vstack([count, mean, squares, quantiles])


@dataclass(frozen=True)
class _Contrasts:
    """Each cluster against the rest, indexed by cluster, point and channel."""

    difference: Floats
    variance: Floats
    d: Floats
    threshold: Floats


def _compare(count: Floats, mean: Floats, squares: Floats) -> tuple[Floats, _Contrasts]:
    """Return eta squared, and each cluster's contrast with the rest."""
    n = count.sum(axis=0)
    n_rest = n - count
    grand_mean = np.nansum(count * mean, axis=0) / n
    deviation = mean - grand_mean
    deviation[np.abs(deviation) <= _ROUNDING * np.abs(grand_mean)] = 0
    between, within = np.nansum(count * deviation**2, axis=0), squares.sum(axis=0)
    eta_squared = np.where(between > 0, between / (between + within), 0.0)

    # Cohen's d = (mean - mean of the rest) / pooled standard deviation of the two.
    difference = deviation * n / n_rest
    pooled = within + np.maximum(between - count * deviation * difference, 0)
    variance = pooled / (n - 2)
    comparable = (np.minimum(count, n_rest) >= _MIN_COUNT) & (difference != 0)
    d = np.where(comparable, difference / np.sqrt(variance), 0.0)

    # The standard error of d: Student's, or Welch's where that is larger.
    welch = squares / (count * (count - 1)) + (pooled - squares) / (
        n_rest * (n_rest - 1)
    )
    error = np.sqrt(np.fmax(1 / count + 1 / n_rest, welch / variance))
    bound = _SMALL + stats.t.isf(_ALPHA / (2 * d.size), n - 2) * error
    contrasts = _Contrasts(difference, variance, d, np.fmax(_LARGE, bound))
    return np.where(n > 0, eta_squared, np.nan), contrasts


def _overlapping(count: Floats, mean: Floats, squares: Floats) -> list[int]:
    """Return the printed clusters that no point separates from some other cluster."""
    variance = np.nan_to_num(squares / (count - 1), posinf=0)
    found = []
    for k in range(min(len(mean), _MAX_PRINTED)):
        d = np.abs(mean[k] - mean) / np.sqrt((variance[k] + variance) / 2)
        if not np.delete((d >= _SEPARATED).any(axis=(1, 2)), k).all():
            found.append(k)
    return found


def _runs(mask: Bools) -> Ints:
    """Return the start and stop of each run of true values."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _stretches(d: Floats, threshold: Floats) -> list[slice]:
    """Return the runs of one sign that reach the threshold, less their weak ends."""
    found = []
    for start, stop in np.vstack([_runs(d >= _SMALL), _runs(d <= -_SMALL)]):
        size, needed = np.abs(d[start:stop]), threshold[start:stop]
        if (size >= needed).any():
            kept = start + np.flatnonzero(size >= np.minimum(needed, size.max() / 2))
            found.append(slice(kept[0], kept[-1] + 1))
    return found


def _regions(
    contrasts: _Contrasts, clusters: pd.Index, X: FDataGrid, times: list[str]
) -> pd.DataFrame:
    grid, rows = X.grid_points[0], []
    widths = np.gradient(grid) if len(grid) > 1 else np.ones(1)
    reached = (np.abs(contrasts.d) >= contrasts.threshold).any(axis=1)
    for k, c in np.argwhere(reached):
        d = contrasts.d[k, :, c]
        for part in _stretches(d, contrasts.threshold[k, :, c]):
            weights, first, last = widths[part], part.start, part.stop - 1
            difference = np.average(contrasts.difference[k, part, c], weights=weights)
            variance = np.average(contrasts.variance[k, part, c], weights=weights)
            strength = weights @ (1 - 4 / (d[part] ** 2 + 4)) / widths.sum()
            where = clusters[k], channel_names(X)[c], times[first], times[last]
            sizes = difference, difference / np.sqrt(variance), strength
            rows.append((*where, *sizes, grid[first], grid[last]))
    table = pd.DataFrame(rows, columns=_COLUMNS.split())
    table = table.astype(dict.fromkeys(table.columns[4:], float))
    # Rounding keeps the mirrored regions of two clusters in the clusters' order.
    order = np.argsort(-table["strength"].to_numpy().round(12), kind="stable")
    return table.iloc[order].reset_index(drop=True)


def channel_names(X: FDataGrid) -> list[str]:
    """Return a distinct name for each channel."""
    given = list(X.coordinate_names)
    if len(given) == 1:
        return [str(given[0] or "Value")]
    return [
        str(name) if name and given.count(name) == 1 else f"Channel {position(c)}"
        for c, name in enumerate(given)
    ]


# --- The result ---


@dataclass(frozen=True, eq=False, repr=False)
class ClusterProfiles:
    """How clusters differ, from :func:`describe_clusters`. Print it for a summary.

    All curves have the grid, channels and units of the data, and are NaN where
    there is no value to summarise.

    Attributes:
        sizes (Series): The number of curves in each cluster, indexed by its label.
        means (FDataGrid): A curve for each cluster, in the order of ``sizes``.
        medians (FDataGrid): Likewise.
        lower (FDataGrid): The lower edge of each cluster's quantile band.
        upper (FDataGrid): Its upper edge.
        coverage (float): The share of a cluster's values that its band holds.
        effect_size (FDataGrid):
            One curve: the share of the variance that lies between clusters (eta
            squared), or 0 where all values are equal.
        regions (DataFrame):
            The stretches in which a ``cluster`` stands apart from the rest in one
            ``channel``, strongest first. ``start`` and ``end`` are text, and
            ``t_start`` and ``t_end`` the same points of the grid. ``difference`` is
            the cluster's mean less that of the rest, averaged over the stretch, and
            ``standardised`` is that over their pooled standard deviation. ``strength``
            is the integral of ``d**2 / (d**2 + 4)`` over the stretch, for Cohen's
            ``d``, divided by the length of the grid. It is at most 1.
        n_left_out (int): The number of curves labelled -1.

    See Also:
        :class:`~skfda_meanshift.plotting.ProfileDisplay`: Plots it.
    """

    sizes: pd.Series
    means: FDataGrid
    medians: FDataGrid
    lower: FDataGrid
    upper: FDataGrid
    coverage: float
    effect_size: FDataGrid
    regions: pd.DataFrame
    n_left_out: int
    _named_times: list[str] | None
    _overlapping: list[int]

    def _name(self, index: int) -> str:
        labels = self.sizes.index
        return str(
            position(labels[index]) if labels.dtype.kind == "i" else labels[index]
        )

    def _sentence(self, index: int, n_regions: int) -> str:
        """Name a cluster, and state its strongest regions."""
        label, size = self.sizes.index[index], int(self.sizes.iloc[index])
        heading = f"Cluster {self._name(index)} ({counted(size, 'curve')})"
        if self.regions.empty:
            return heading
        own = self.regions[self.regions["cluster"] == label].head(n_regions)
        verb = "tends to be" if index in self._overlapping else "is"
        clauses, channel = [], None
        for region in own.itertuples():
            subject = "" if region.channel == channel else f"{region.channel} {verb} "
            channel = region.channel
            way = "higher" if region.difference > 0 else "lower"
            when = f"from {region.start} to {region.end}"
            if region.t_start == region.t_end:
                when = f"at {region.start}"
            amount = float(f"{abs(region.difference):.3g}")
            clauses.append(f"{subject}{way} by {amount:,.12g} {when}")
        if size < _MIN_COUNT:
            clauses = ["too few to compare"]
        text = ", and ".join(clauses) or "nowhere far from the mean of the rest"
        return f"{heading}: {text}."

    def _notes(self) -> list[str]:
        """Say what the regions do not explain, and what is left out."""
        notes = []
        if len(self.sizes) == 1:
            notes.append("There is one cluster, so nothing to compare it with.")
        elif self._overlapping:
            *first, last = map(self._name, self._overlapping)
            names = f"{', '.join(first)} and {last}" if first else last
            finding = f"Fixed times do not explain the clusters {names}: each overlaps"
            if self.regions.empty:
                finding = "No cluster stands apart at any fixed time, and some overlap"
            aligned = in_language(python="model.align(X).curves", r="align_curves()")
            medoids = in_language(python=" (model.medoid_indices_)", r="")
            notes.append(
                f"{finding} another throughout. Look at the medoids{medoids}, or under "
                f"the elastic distance describe {aligned}."
            )
        elif self.regions.empty:
            notes.append("The clusters are too small to show where they differ.")
        if self.n_left_out:
            notes.append(
                f"Left out: {counted(self.n_left_out, 'curve')} in no cluster."
            )
        return notes

    def __repr__(self) -> str:
        count = len(self.sizes)
        lines = [self._sentence(k, 2) for k in range(min(count, _MAX_PRINTED))]
        if count > _MAX_PRINTED:
            lines.append(f"Not printed: {counted(count - len(lines), 'more cluster')}.")
        lines += self._notes()
        return "\n".join(fill(line, 79, subsequent_indent="  ") for line in lines)


def describe_clusters(
    X: CurvesLike | FDataIrregular, labels: ArrayLike, *, coverage: float = 0.8
) -> ClusterProfiles:
    """Say how clusters differ, point by point, in the units of ``X``.

    The labels may come from any method, and from scaled or smoothed copies of ``X``.
    There are no p-values: clusters differ by construction on the curves that made them.

    Args:
        X: Curves of one argument: functional data, or anything that
            :func:`~skfda_meanshift.preprocessing.to_fdata` reads without options.
            Gaps are skipped point by point. Sparse visits must be smoothed first.
        labels: A whole number or a name for each curve, or -1 to leave it out. A
            ``Series`` is matched to the curves by its index.
        coverage: The share of a cluster's values in its band. The default runs from
            the 10% quantile to the 90% quantile.

    Returns:
        Each cluster's profile, and the regions in which it stands apart.

    Examples:
        >>> X = np.random.default_rng(0).normal(100, 1, (60, 24))
        >>> X[40:, 6:19] -= 30
        >>> days = FDataGrid(X, range(24), argument_names=["hours"])
        >>> describe_clusters(days, [0] * 40 + [1] * 20)
        Cluster 0 (40 curves): Value is higher by 29.9 from 06:00 to 18:00.
        Cluster 1 (20 curves): Value is lower by 29.9 from 06:00 to 18:00.
    """
    coverage = positive_number("coverage", coverage, below=1)
    curves = read_on_grid(X)
    has_ids = isinstance(X, pd.DataFrame) or curves.sample_names[0] is not None
    codes, clusters = _read_labels(labels, ids_of(curves), has_ids)
    counts = np.bincount(codes + 1)
    n_left_out, *sizes = counts
    members = np.split(np.argsort(codes, kind="stable"), counts.cumsum())
    rows = curves.data_matrix.reshape(len(curves), -1)
    shape = len(clusters), *curves.data_matrix.shape[1:]
    levels = [(1 - coverage) / 2, 0.5, (1 + coverage) / 2]
    named_times = _named_times(curves)

    with np.errstate(divide="ignore", invalid="ignore"):
        summaries = np.stack([_summarise(rows[m], levels) for m in members[1:-1]], 1)
        count, mean, squares, lower, median, upper = summaries.reshape(-1, *shape)
        eta_squared, contrasts = _compare(count, mean, squares)
        times = named_times or _numeric_times(curves)
        regions = _regions(contrasts, clusters, curves, times)
        overlapping = _overlapping(count, mean, squares)

    names = list(map(str, clusters))
    return ClusterProfiles(
        sizes=pd.Series(sizes, clusters, name="size"),
        means=curves.copy(data_matrix=mean, sample_names=names),
        medians=curves.copy(data_matrix=median, sample_names=names),
        lower=curves.copy(data_matrix=lower, sample_names=names),
        upper=curves.copy(data_matrix=upper, sample_names=names),
        coverage=coverage,
        effect_size=curves.copy(data_matrix=eta_squared[None], sample_names=[None]),
        regions=regions,
        n_left_out=int(n_left_out),
        _named_times=named_times,
        _overlapping=overlapping,
    )
