"""What the smoothing transformers share: domain, pooling, and one warning."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from .._typing import Floats
from ._backend import resolve_backend
from ._curves import Curve, share_times
from ._recipe import Note, Recipe

_NAMED_CURVES = 20
# Times this close to the domain, relative to its length, count as inside it.
_EDGE_TOLERANCE = 1e-9

Notes = defaultdict[Note, set[int]]


class SmoothingTransformer(TransformerMixin, BaseEstimator):
    """A transformer whose parameters are scalars and a back end."""

    def __sklearn_clone__(self) -> "SmoothingTransformer":
        """Share the back end: a module or a handle on R cannot be copied."""
        return type(self)(**self.get_params(deep=False))


@dataclass(frozen=True)
class SampleSmoother:
    """A recipe with all that was learnt from the training curves.

    Attributes:
        recipe: How to smooth each series.
        backend: The back end as the user named it, which keeps "r" picklable.
        domain: Ends of the output grid; None scales each curve's times to [0, 1].
        bandwidths: Per coordinate, a share of the domain, or None for `dpill`.
    """

    recipe: Recipe
    backend: Any
    domain: tuple[float, float] | None
    bandwidths: tuple[float | None, ...]

    @classmethod
    def fit(
        cls,
        curves: list[Curve],
        recipe: Recipe,
        *,
        bandwidth: float | str,
        backend: Any,
        rescale: bool,
    ) -> "SampleSmoother":
        """Fix the domain, and the bandwidths unless each series picks its own."""
        functions = resolve_backend(backend)
        domain = None
        if not rescale:
            start = min(curve.times[0] for curve in curves)
            domain = start, max(curve.times[-1] for curve in curves)
        n_coordinates = curves[0].values.shape[1]
        rule = bandwidth if isinstance(bandwidth, str) else None
        widths: tuple[float | None, ...]
        if rule == "dpill":
            widths = (None,) * n_coordinates
        elif rule == "pooled":
            scaled = _to_unit_interval(curves, domain, recipe.degree)
            widths = _pool(scaled, recipe, functions)
        else:
            widths = (_check_bandwidth(bandwidth) / _length(domain),) * n_coordinates
        return cls(recipe, backend, domain, widths)

    @property
    def length(self) -> float:
        """Length of the output domain."""
        return _length(self.domain)

    @property
    def grid(self) -> Floats:
        """The output grid."""
        return np.linspace(*(self.domain or (0.0, 1.0)), self.recipe.gridsize)

    @property
    def shared_bandwidths(self) -> Floats | None:
        """The bandwidths in the units of the grid, unless they vary by curve."""
        if None in self.bandwidths:
            return None
        return np.array(self.bandwidths, dtype=np.float64) * self.length

    def smooth(self, curves: list[Curve]) -> tuple[Floats, Notes]:
        """Return derivatives on [0, 1], indexed by order, curve, time, coordinate."""
        n_coordinates = curves[0].values.shape[1]
        if n_coordinates != len(self.bandwidths):
            raise ValueError(
                f"X has {n_coordinates} coordinates, but the curves seen in fit had "
                f"{len(self.bandwidths)}. Fit again on curves of this kind."
            )
        recipe, functions = self.recipe, resolve_backend(self.backend)
        result = np.empty(
            (len(recipe.orders), len(curves), recipe.gridsize, n_coordinates)
        )
        notes: Notes = defaultdict(set)
        scaled = _to_unit_interval(curves, self.domain, recipe.degree)
        together = len(scaled) > len(scaled[0].times) and share_times(scaled)
        for column, width in enumerate(self.bandwidths):
            if together and width is not None:
                series = np.array([values[:, column] for _, values in scaled])
                with _blame(0):
                    result[..., column], found = recipe.smooth_many(
                        functions, scaled[0].times, series, width
                    )
                varying = np.flatnonzero(series.min(axis=1) < series.max(axis=1))
                for note in found:
                    notes[note].update(varying.tolist())
                continue
            for index, (times, values) in enumerate(scaled):
                with _blame(index):
                    result[:, index, :, column], found = recipe.smooth(
                        functions, times, values[:, column], width
                    )
                for note in found:
                    notes[note].add(index)
        return result, notes


@contextmanager
def _blame(index: int) -> Iterator[None]:
    """Name the curve in any `ValueError`."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"Cannot smooth curve {index}: {error}") from error


def warn_about(notes: Notes) -> None:
    """Give one warning that names the curves behind every note."""
    parts = []
    for note in Note:
        if indices := sorted(notes[note]):
            names = ", ".join(map(str, indices[:_NAMED_CURVES]))
            if len(indices) > _NAMED_CURVES:
                names += f" and {len(indices) - _NAMED_CURVES} more"
            parts.append(f"{note.value} curve{'s' * (len(indices) > 1)} {names}")
    if parts:
        warnings.warn(
            f"While smoothing, {'; '.join(parts)} (counted from 0). Inspect the "
            "result there, or choose another bandwidth.",
            UserWarning,
            stacklevel=4,
        )


def _length(domain: tuple[float, float] | None) -> float:
    return 1.0 if domain is None else domain[1] - domain[0]


def _check_bandwidth(bandwidth: Any) -> float:
    is_number = isinstance(bandwidth, Real) and not isinstance(bandwidth, bool)
    if not (is_number and 0 < bandwidth < np.inf):
        raise ValueError(
            "bandwidth must be 'dpill', 'pooled' or a positive number, got "
            f"{bandwidth!r}."
        )
    return float(bandwidth)


def _to_unit_interval(
    curves: list[Curve], domain: tuple[float, float] | None, degree: int
) -> list[Curve]:
    """Map the domain to [0, 1], and drop the observations outside it."""
    scaled = []
    for index, (times, values) in enumerate(curves):
        low, high = domain or (times[0], times[-1])
        unit = (times - low) / (high - low)
        inside = (unit >= -_EDGE_TOLERANCE) & (unit <= 1 + _EDGE_TOLERANCE)
        unit = np.clip(unit[inside], 0, 1)
        if unit.size == 0 or unit[-1] - unit[0] < max(unit[0], 1 - unit[-1]):
            raise ValueError(
                f"Curve {index} is observed on [{times[0]:g}, {times[-1]:g}], too "
                f"little of the grid on [{low:g}, {high:g}] to extrapolate from. Cut "
                "the curves to a common interval, or use rescale=True."
            )
        n_times = np.count_nonzero(np.diff(unit)) + 1
        if n_times <= degree:
            raise ValueError(
                f"Curve {index} has {n_times} distinct times, but polynomials of "
                f"degree {degree} need {degree + 1}. Drop it, or lower the degree."
            )
        scaled.append(Curve(unit, values[inside]))
    return scaled


def _pool(curves: list[Curve], recipe: Recipe, backend: Any) -> tuple[float, ...]:
    """Take, per coordinate, the median bandwidth of the curves that give one."""
    pooled = []
    notes: Notes = defaultdict(set)
    for column in range(curves[0].values.shape[1]):
        found = [recipe.plug_in(backend, t, y[:, column]) for t, y in curves]
        widths = [width for width in found if width is not None]
        if not widths:
            widths = [recipe.fallback(t) for t, _ in curves]
            notes[Note.DPILL_FAILED].update(
                index for index, (_, y) in enumerate(curves) if np.ptp(y[:, column])
            )
        pooled.append(float(np.median(widths)))
    warn_about(notes)
    return tuple(pooled)
