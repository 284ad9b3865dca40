"""Pointwise profiles of clusters, and the stretches in which they differ."""

from __future__ import annotations

import re
from calendar import month_abbr
from collections.abc import Sequence
from dataclasses import dataclass, field
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from skfda import FDataBasis, FDataGrid
from skfda.representation import FDataIrregular

from .._io.axis import PLAIN_YEAR, TimeAxis, time_axis
from .._io.curves import as_curves
from .._io.plan import Request
from .._io.provenance import ids_of, keep_source, source_of
from .._io.reader import read_curves
from .._io.times import as_written
from .._messages import counted, in_language, name_curve, position
from .._utils import CurvesLike, Floats, Ints, positive_number
from .contrasts import (
    MIN_COUNT,
    Moments,
    Pairs,
    Region,
    against_rest,
    nearest,
    overlaps,
    summarise,
    swings_of,
)
from .sentences import Explainer, Explanation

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


def aligned(
    labels: pd.Series, ids: pd.Index, has_ids: bool, name: str = "labels"
) -> pd.Series:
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
        f"The index of {name}, which starts with {as_written(labels.index[0])}, does "
        f"not match the curves: {problem}. Index it by the curves' ids, or give "
        f"{name}.to_numpy() if it is in the curves' order."
    )


def _read_labels(labels: Any, ids: pd.Index, has_ids: bool) -> tuple[Ints, pd.Index]:
    """Return each curve's position among the sorted labels, or -1, and those labels."""
    if np.shape(labels) != (len(ids),):
        raise ValueError(
            f"labels has shape {np.shape(labels)}. Give one label for each of the "
            f"{len(ids):,} curves, such as the column 'cluster' of to_frame()."
        )
    if isinstance(labels, pd.Series):
        labels = aligned(labels, ids, has_ids)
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


_MAX_PRINTED = 30
_COLUMNS = "cluster channel start end difference standardised strength t_start t_end"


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
        contrasts (DataFrame):
            As ``regions``, for each ``cluster`` against its ``nearest`` alone.
        swings (DataFrame):
            For each cluster and channel, the median size of the swings: the standard
            deviation over time of a curve less the cluster's median curve.
        sentences (Series): The printed sentence of each cluster.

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
    contrasts: pd.DataFrame = field(default_factory=pd.DataFrame)
    swings: pd.DataFrame = field(default_factory=pd.DataFrame)
    _explanations: list[Explanation] = field(default_factory=list)

    @property
    def sentences(self) -> pd.Series:
        """The printed sentence of each cluster."""
        texts = [self._sentence(k) for k in range(len(self.sizes))]
        return pd.Series(texts, self.sizes.index, name="sentence")

    def _sentence(self, k: int) -> str:
        (name,), text = _names(self.sizes.index[[k]]), self._explanations[k].text
        heading = f"Cluster {name} ({counted(int(self.sizes.iloc[k]), 'curve')})"
        return f"{heading}: {text}." if text else heading

    def _notes(self, advice: bool = True) -> list[str]:
        """Say what the regions do not explain, and what is left out."""
        notes, explained = [], any(e.text for e in self._explanations)
        if len(self.sizes) == 1:
            notes.append("There is one cluster, so nothing to compare it with.")
        elif self._overlapping:
            *first, last = _names(self.sizes.index[self._overlapping])
            names = f"{', '.join(first)} and {last}" if first else last
            finding = f"Fixed times do not explain the clusters {names}: each overlaps"
            if self.regions.empty and self.contrasts.empty:
                finding = "No cluster stands apart at any fixed time, and some overlap"
            curves = in_language(python="model.align(X).curves", r="align_curves()")
            medoids = in_language(python=" (model.medoid_indices_)", r="")
            notes.append(f"{finding} another throughout.")
            if advice:
                notes[-1] += (
                    f" Look at the medoids{medoids}, or under the elastic distance "
                    f"describe {curves}."
                )
        elif not explained:
            notes.append("The clusters are too small to show where they differ.")
        if self.n_left_out:
            notes.append(
                f"Left out: {counted(self.n_left_out, 'curve')} in no cluster."
            )
        return notes

    def __repr__(self) -> str:
        count = len(self.sizes)
        lines = [self._sentence(k) for k in range(min(count, _MAX_PRINTED))]
        if count > _MAX_PRINTED:
            lines.append(f"Not printed: {counted(count - len(lines), 'more cluster')}.")
        lines += self._notes()
        return "\n".join(fill(line, 79, subsequent_indent="  ") for line in lines)


def _names(labels: pd.Index) -> list[str]:
    return [str(position(k) if labels.dtype.kind == "i" else k) for k in labels]


def _list_members(members: list[Ints], names: Sequence[str | None]) -> list[str]:
    """List the first curves of each cluster: by name, if that tells them apart."""
    named = len(set(names)) == len(names)
    lists = []
    for rows in members:
        first = [str(names[r] if named else position(r)) for r in rows[:MIN_COUNT]]
        separator = "; " if "," in "".join(first) else ", "
        lists.append(separator.join(first) + " and more" * (len(rows) > len(first)))
    return lists


def _table(
    regions: list[list[Region]], clusters: pd.Index, X: FDataGrid, times: list[str]
) -> pd.DataFrame:
    """Return a row for each region of each cluster, strongest first."""
    grid, channels = X.grid_points[0], channel_names(X)
    rows = [
        (label, channels[c], times[first], times[last], *sizes, grid[first], grid[last])
        for label, own in zip(clusters, regions, strict=True)
        for c, first, last, *sizes in own
    ]
    table = pd.DataFrame(rows, columns=_COLUMNS.split())
    table = table.astype(dict.fromkeys(table.columns[4:], float))
    # Rounding keeps the mirrored regions of two clusters in the clusters' order.
    order = np.argsort(-table["strength"].to_numpy().round(12), kind="stable")
    return table.iloc[order].reset_index(drop=True)


def _summarise_cluster(values: Floats, levels: list[float], widths: Floats) -> Floats:
    """Return the summaries at each point, and then those of the swings as one more."""
    pointwise = summarise(values.reshape(len(values), -1), levels)
    pointwise = pointwise.reshape(-1, *values.shape[1:])
    swings = swings_of(values, pointwise[-2], widths)
    return np.hstack([pointwise, summarise(swings ** (2 / 3), levels)[:, None]])


def describe_clusters(
    X: CurvesLike | FDataIrregular, labels: ArrayLike, *, coverage: float = 0.8
) -> ClusterProfiles:
    """Say how clusters differ, point by point, in the units of ``X``.

    The labels may come from any method, and from scaled or smoothed copies of ``X``.
    A cluster that does not stand apart from each of the others is compared with its
    nearest, at fixed times or in the size of its swings. There are no p-values:
    clusters differ by construction on the curves that made them.

    Args:
        X: Curves of one argument: functional data, or anything that
            :func:`~skfda_meanshift.preprocessing.to_fdata` reads without options.
            Gaps are skipped point by point. Sparse visits must be smoothed first.
        labels: A whole number or a name for each curve, or -1 to leave it out. A
            ``Series`` is matched to the curves by its index.
        coverage: The share of a cluster's values in its band. The default runs from
            the 10% quantile to the 90% quantile.

    Returns:
        Each cluster's profile, and what sets it apart.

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
    members = np.split(np.argsort(codes, kind="stable"), counts.cumsum())[1:-1]
    grid, channels = curves.grid_points[0], channel_names(curves)
    widths = np.gradient(grid) if len(grid) > 1 else np.ones(1)
    levels = [(1 - coverage) / 2, 0.5, (1 + coverage) / 2]
    named_times = _named_times(curves)
    times, each = named_times or _numeric_times(curves), np.arange(len(clusters))

    with np.errstate(divide="ignore", invalid="ignore"):
        parts = (curves.data_matrix[rows] for rows in members)
        summaries = np.stack([_summarise_cluster(x, levels, widths) for x in parts], 1)
        count, mean, squares, lower, median, upper = summaries[:, :, :-1]
        values, swings = Moments(count, mean, squares), summaries[:, :, -1:]
        typical = swings[-2, :, 0] ** (3 / 2)
        pairs = Pairs(values), Pairs(Moments(*swings[:3]))
        held = _list_members(members, curves.sample_names)
        explainer = Explainer(
            *pairs, typical, widths, _names(clusters), channels, times, held
        )
        eta_squared, rest = against_rest(values)
        regions = [contrast.regions(widths) for contrast in rest]
        others = nearest(values, widths)
        comparisons = [explainer.compare(*pair) for pair in enumerate(others.tolist())]
        explanations = explainer.explain(regions, comparisons)
        printed = each[:_MAX_PRINTED].tolist()
        overlapping = [k for k in printed if overlaps(values, k, each[each != k])]

    table = _table([c.regions for c in comparisons], clusters, curves, times)
    table.insert(1, "nearest", clusters[others[clusters.get_indexer(table["cluster"])]])
    names = list(map(str, clusters))
    return ClusterProfiles(
        sizes=pd.Series(sizes, clusters, name="size"),
        means=curves.copy(data_matrix=mean, sample_names=names),
        medians=curves.copy(data_matrix=median, sample_names=names),
        lower=curves.copy(data_matrix=lower, sample_names=names),
        upper=curves.copy(data_matrix=upper, sample_names=names),
        coverage=coverage,
        effect_size=curves.copy(data_matrix=eta_squared[None], sample_names=[None]),
        regions=_table(regions, clusters, curves, times),
        n_left_out=int(n_left_out),
        _named_times=named_times,
        _overlapping=overlapping,
        contrasts=table,
        swings=pd.DataFrame(typical, clusters, channels),
        _explanations=explanations,
    )
