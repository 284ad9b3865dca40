"""The transformers' base class, input checks and smoothing backend."""

from __future__ import annotations

from abc import ABC, abstractmethod
from copy import deepcopy
from types import SimpleNamespace
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import issparse
from skfda.representation import FDataGrid, FDataIrregular
from sklearn.base import TransformerMixin
from sklearn.utils import Tags, check_array
from sklearn.utils.validation import check_is_fitted

from .. import r_bridge
from .._io.axis import DateRange, align_dates
from .._io.plan import Request
from .._io.provenance import ids_of, keep_source
from .._io.reader import read_curves
from .._io.source import FittedInput
from .._messages import counted, name_curve, warn
from .._smoothing.kernsmooth import dpill, locpoly
from .._smoothing.sample import common_grid
from .._smoothing.series import IF_SPARSE, Curve, CurveIds, refuse, require_numbers
from .._utils import (
    BackendLike,
    CurvesLike,
    Floats,
    Ints,
    SmoothingBackend,
    extreme_rows,
    one_of,
)
from .._version import VersionedEstimator

Discrete: TypeAlias = FDataGrid | FDataIrregular
_Self = TypeVar("_Self", bound="CurveTransformer")


def resolve_backend(backend: BackendLike) -> SmoothingBackend:
    """Return an object with the callables `locpoly` and `dpill`."""
    if isinstance(backend, str) and backend == "numpy":
        return SimpleNamespace(locpoly=locpoly, dpill=dpill)
    if isinstance(backend, str) and backend == "r":
        return r_bridge
    functions = [getattr(backend, name, None) for name in ("locpoly", "dpill")]
    if not isinstance(backend, str) and all(map(callable, functions)):
        return backend
    raise ValueError(
        "backend must be 'numpy', 'r', or an object with the callables locpoly and "
        f"dpill, got {backend!r}."
    )


# scikit-learn's own set_output cannot turn functional data into a table.
class CurveTransformer(
    TransformerMixin, VersionedEstimator, ABC, auto_wrap_output_keys=None
):  # type: ignore[call-arg]
    """A transformer from curves in any layout to functional data."""

    grid_points_: Any
    _output_kind = "default"
    # The dates of the fitted grid, to which new curves are moved.
    _calendar: DateRange | None = None

    def fit(self: _Self, X: CurvesLike | FDataIrregular, y: object = None) -> _Self:
        """Check the options, and learn the fitted attributes.

        Args:
            X: Curves of one argument: functional data on a grid or irregular, or
                anything that :func:`to_fdata` reads without options.
            y: Ignored.

        Returns:
            The fitted transformer.
        """
        curves = read_discrete(X)
        self._fit(curves)
        self._input = FittedInput.of(curves)
        self._n_channels = curves.dim_codomain
        self.__dict__.pop("n_features_in_", None)
        if isinstance(curves, FDataGrid):
            self.n_features_in_ = curves.data_matrix[0].size
        return self

    def transform(self, X: CurvesLike | FDataIrregular) -> FDataGrid:
        """Transform curves, each on its own.

        Args:
            X: Curves with as many channels as those seen in `fit`, at any times.

        Returns:
            The new curves, in the same order and with the same names.
        """
        curves = self._new_curves(X)
        return self._output(keep_source(self._transform(curves), curves))

    def fit_transform(
        self, X: CurvesLike | FDataIrregular, y: object = None
    ) -> FDataGrid:
        """Fit, and transform the same curves.

        Args:
            X: As in `fit`.
            y: Ignored.

        Returns:
            As in `transform`.
        """
        curves = read_discrete(X)
        return self.fit(curves).transform(curves)

    def get_feature_names_out(
        self, input_features: ArrayLike | None = None
    ) -> NDArray[np.object_]:
        """Name the values of a transformed curve by their times.

        Args:
            input_features: Ignored, since a curve's values are known by their times.

        Returns:
            A name for each entry of a flattened row of ``data_matrix``, such as
            ``"0.5"``, or ``"0.5[1]"`` for the second of several channels.
        """
        check_is_fitted(self)
        if self.grid_points_ is None:
            raise ValueError(
                "The curves seen in fit each had their own times, so there are no "
                "common features to name. Smooth them onto one grid first."
            )
        names = _feature_names(self.grid_points_, self._n_channels_out())
        return np.array(names, dtype=object)

    @abstractmethod
    def _fit(self, X: Discrete) -> None:
        """Set the fitted attributes."""

    @abstractmethod
    def _transform(self, X: Discrete) -> FDataGrid:
        """Transform curves that have been read."""

    def _n_channels_out(self) -> int:
        return self._n_channels

    def _new_curves(self, X: CurvesLike | FDataIrregular) -> Discrete:
        check_is_fitted(self)
        curves = read_discrete(self._input.reread(X))
        if curves.dim_codomain != self._n_channels:
            raise ValueError(
                f"X has {curves.dim_codomain} coordinates, but the curves seen in fit "
                f"had {self._n_channels}: {curves.coordinate_names} against "
                f"{self._input.channels}. Fit again on curves of this kind."
            )
        return align_dates(self._input.match(curves), self._calendar)

    def set_output(self: _Self, *, transform: str | None = None) -> _Self:
        """Choose the type that `transform` returns.

        A table holds no grid, so leave the default in a pipeline that clusters.
        scikit-learn's global ``transform_output`` has no effect, for the same reason.

        Args:
            transform: "default" for functional data, or "pandas" or "polars" for a
                table with a row for each curve. None changes nothing.

        Returns:
            The transformer.
        """
        if transform is not None:
            kinds = "default", "pandas", "polars"
            self._output_kind = one_of("transform", transform, kinds)
        return self

    def _output(self, X: Discrete) -> Any:
        if self._output_kind == "default":
            return X
        if not isinstance(X, FDataGrid):
            raise ValueError(
                "The curves each have their own times, so they make no table. Smooth "
                "them onto one grid, or use set_output(transform='default')."
            )
        names = _feature_names(X.grid_points[0], X.dim_codomain)
        values = X.data_matrix.reshape(len(X), -1)
        if self._output_kind == "pandas":
            named = any(name is not None for name in X.sample_names)
            return pd.DataFrame(values, ids_of(X) if named else None, names)
        import polars

        return polars.DataFrame(values, names, orient="row")

    def _on_fitted_grid(self, values: Floats, X: Discrete) -> FDataGrid:
        """Return values on the output grid, with the names of ``X``."""
        result = FDataGrid(
            values,
            self.grid_points_.copy(),
            dataset_name=X.dataset_name,
            sample_names=X.sample_names,
            argument_names=X.argument_names,
            coordinate_names=X.coordinate_names,
        )
        return keep_source(result, X)

    def __sklearn_clone__(self: _Self) -> _Self:
        """Share the backend: a module or a handle on R cannot be copied."""
        copy = type(self)(**self.get_params(deep=False))
        if hasattr(self, "_metadata_request"):  # Set by set_fit_request and its like.
            copy._metadata_request = deepcopy(self._metadata_request)
        if self._output_kind != "default":
            copy.set_output(transform=self._output_kind)
        return copy

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = []
        return tags


def read_discrete(data: object) -> Discrete:
    unusable = isinstance(data, np.ndarray) and (np.iscomplexobj(data) or not data.size)
    if unusable or issparse(data):
        check_array(data)  # Raises the error message that scikit-learn expects.
    X = read_curves(data, Request())
    if not isinstance(X, FDataGrid | FDataIrregular):
        raise TypeError(
            f"X must be an FDataGrid or FDataIrregular, got {type(X).__name__}. Call "
            "to_grid() on a basis."
        )
    if X.dim_domain != 1:
        raise ValueError(
            f"X has {X.dim_domain} arguments, but only curves of one can be prepared."
        )
    if X.n_samples == 0:
        raise ValueError("X holds no curves: give at least one.")
    return X


def _feature_names(grid: Floats, n_channels: int) -> list[str]:
    marks = (
        [f"[{channel}]" for channel in range(n_channels)] if n_channels > 1 else [""]
    )
    return [f"{time:.15g}{mark}" for time in grid for mark in marks]


def ordinary_rows(
    X: Discrete, *, values: bool = True, times: bool = True, name_values: bool = True
) -> Ints:
    """Return the rows to learn from: all but a few with an extreme value or time.

    A warning names an extreme time, and with ``name_values`` an extreme value.
    """
    if isinstance(X, FDataGrid):
        starts = np.arange(len(X), dtype=np.int64) * len(X.grid_points[0])
        columns = [("value", v) for v in X.data_matrix.reshape(-1, X.dim_codomain).T]
    else:
        starts = X.start_indices
        columns = [("value", v) for v in X.values.T] + [("time", X.points[:, 0])]
    extreme = np.zeros(len(X), dtype=bool)
    for noun, column in columns:
        wanted = values if noun == "value" else times
        if not wanted or column.dtype.kind not in "iuf" or starts[-1] >= len(column):
            continue
        if np.isinf(column).any() or np.isnan(column).all():
            continue  # The fit itself says what is wrong.
        distances = np.nan_to_num(np.abs(column / 2 - np.nanmedian(column / 2)))
        found = extreme_rows(np.maximum.reduceat(distances, starts))
        extreme |= found
        if found.any() and (name_values or noun == "time"):
            worst = distances.argmax()
            row = starts.searchsorted(worst, "right") - 1
            warn(
                f"{name_curve(row, X.sample_names[row])} has the extreme {noun} "
                f"{column[worst]:g}, which would distort all the curves. So the fit "
                f"learns without the {counted(found.sum(), 'curve')} with such a "
                f"{noun}. If it marks a gap or is a mistake, set it to NaN or drop it."
            )
    return np.flatnonzero(~extreme)


def curve_ids(X: Discrete) -> CurveIds:
    """Return what names each curve in an error."""
    return list(enumerate(X.sample_names))


def points_of(X: Discrete, gaps: bool = True) -> tuple[Ints, Floats, Floats]:
    """Return the curve, the time and a copy of the values of every point."""
    if isinstance(X, FDataGrid):
        times = np.tile(X.grid_points[0], len(X))
        values = X.data_matrix.reshape(len(times), -1)
        sizes = len(X.grid_points[0])
    else:
        times, values = X.points[:, 0], X.values
        sizes = np.diff(X.start_indices, append=len(times))
    owners = np.repeat(np.arange(len(X)), sizes)
    require_numbers(owners, times, values, gaps, curve_ids(X))
    return owners, times.astype(float), values.astype(float)


def split_curves(
    X: Discrete, gaps: bool = False, two_times: bool = False
) -> list[Curve]:
    """Return a sorted copy of each curve. With ``gaps``, NaN marks a missing value."""
    owners, times, values = points_of(X, gaps)
    order = np.lexsort((times, owners))
    order = order[~np.isnan(values[order]).all(axis=1)]
    parts = np.split(order, owners[order].searchsorted(np.arange(1, len(X))))
    curves, ids, faults = [Curve(times[p], values[p]) for p in parts], curve_ids(X), {}
    for row, curve in enumerate(curves):
        if not len(curve.times):
            faults[row] = f"{name_curve(*ids[row])} has no values: drop it."
        elif two_times and curve.times[0] == curve.times[-1]:
            faults[row] = (
                f"{name_curve(*ids[row])} is observed at fewer than two distinct "
                f"times: drop it. {IF_SPARSE}"
            )
    refuse(faults, ids)
    return curves


def grid_of(X: Discrete, curves: list[Curve]) -> Floats | None:
    """Return the grid on which the curves lie, gaps included, if there is one."""
    if isinstance(X, FDataGrid):
        return np.unique(X.grid_points[0]).astype(float)
    return common_grid(curves)
