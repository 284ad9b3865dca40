"""Curves with gaps or times of their own, put on one grid with the least change."""

from typing import Any

import numpy as np
from skfda import FDataGrid

from skfda_meanshift._r_interface import (
    Curve,
    FittedInput,
    average_repeats,
    common_grid,
    on_grid,
    since_first,
)
from skfda_meanshift.preprocessing import LocalPolynomialSmoother

from .curves import from_fdata, series_of, to_fdata
from .wire import Record


def _averaged(curves: Record) -> list[Curve]:
    """Return each curve with one value at each of its times."""
    found = []
    for times, values in series_of(curves):
        new = np.diff(times, prepend=np.nan) != 0
        found.append(Curve(times[new], average_repeats(new, values)[0]))
    return found


def _grid_of(curves: Record, series: list[Curve]) -> np.ndarray | None:
    return curves["argvals"] if "data" in curves else common_grid(series)


def needs(curves: Record) -> Record:
    """Tell whether the curves lie on one grid, and of their gaps and repeated times."""
    series = _averaged(curves)
    if (grid := _grid_of(curves, series)) is None:
        return {"on_grid": False, "n_gaps": 0, "repeats": False}
    n_points = [sum(len(c.times) for c in s) for s in (series, series_of(curves))]
    return {
        "on_grid": True,
        "n_gaps": np.isnan(on_grid(series, grid)).sum(),
        "repeats": n_points[0] < n_points[1],
    }


def fill(
    curves: Record, reference: Record | None, backend: Any, learn: Any
) -> FDataGrid:
    """Put curves on the grid of the reference, and keep the values that lie on it.

    A new curve with values between the times of that grid is smoothed onto it.
    ``learn(transformer, X)`` fits a transformer to the reference.
    """
    if reference is not None and "tables" in curves:  # Others are matched already.
        curves = from_fdata(FittedInput.of(to_fdata(reference)).match(to_fdata(curves)))
    series = _averaged(curves)
    known = series if reference is None else _averaged(reference)
    grid = _grid_of(reference or curves, known)
    fitted, values = FDataGrid(on_grid(known, grid), grid), on_grid(series, grid)
    inside = (v[(t >= grid[0]) & (t <= grid[-1])] for t, v in series)
    between = [np.isfinite(v).sum() for v in inside] > np.isfinite(values).sum((1, 2))
    if between.any():
        smoother = learn(LocalPolynomialSmoother(backend=backend), fitted)
        unnamed = to_fdata(curves | {"coordinates": None, "period": None})
        values[between] = smoother.transform(unnamed).data_matrix[between]
    X = FDataGrid(values, grid)
    if not np.isnan(values).any():
        return X
    filler = LocalPolynomialSmoother(keep_observed=True, backend=backend)
    return learn(filler, fitted).transform(X)


def from_first(curves: Record, unit: str | None) -> Record:
    """Count time from each curve's first value, with R's seconds turned into days."""
    per_unit = 86400 if unit == "POSIXct" else 1
    series = series_of(curves)
    sizes = [len(curve.times) for curve in series]
    times = np.concatenate([curve.times for curve in series]) / per_unit
    times = since_first(times, np.repeat(np.arange(len(series)), sizes))
    points = np.column_stack([times, np.concatenate([c.values for c in series])])
    tables = np.split(points, np.cumsum(sizes)[:-1])
    grid = tables[0][:, 0]
    alike = all(np.array_equal(table[:, 0], grid) for table in tables)
    if alike and len(set(grid)) == len(grid) > 1 and not np.isnan(points).any():
        return from_fdata(FDataGrid(np.array(tables)[..., 1:], grid))
    return {"tables": tables}
