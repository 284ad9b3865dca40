"""What the smoothing transformers share: the domain, and pooled bandwidths."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from .._checks import is_number
from .._typing import BackendLike, Floats, Ints, SmoothingBackend
from ._backend import resolve_backend
from ._curves import Curve, share_times
from ._fallbacks import Fallback, no_fallbacks, warn_of_fallbacks
from ._series import SeriesSmoother

# Times this close to the domain, relative to its length, count as inside it.
_EDGE_TOLERANCE = 1e-9


class SmoothingTransformer(TransformerMixin, BaseEstimator):
    """A transformer whose parameters are scalars and a back end."""

    def __sklearn_clone__(self) -> "SmoothingTransformer":
        """Share the back end: a module or a handle on R cannot be copied."""
        return type(self)(**self.get_params(deep=False))


@dataclass(frozen=True)
class SampleSmoother:
    """A smoother with all that was learnt from the training curves.

    Attributes:
        per_series: How to smooth each series.
        backend: The back end as the user named it, which keeps "r" picklable.
        domain: Ends of the output grid; None scales each curve's times to [0, 1].
        bandwidths: Per coordinate, a share of the domain, or None for `dpill`.
    """

    per_series: SeriesSmoother
    backend: BackendLike
    domain: tuple[float, float] | None
    bandwidths: tuple[float | None, ...]

    @classmethod
    def fit(
        cls,
        curves: list[Curve],
        per_series: SeriesSmoother,
        *,
        bandwidth: float | str,
        backend: BackendLike,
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
            scaled = _to_unit_interval(curves, domain, per_series.degree)
            widths = _pool(scaled, per_series, functions)
        else:
            widths = (_check_bandwidth(bandwidth) / _length(domain),) * n_coordinates
        return cls(per_series, backend, domain, widths)

    @property
    def length(self) -> float:
        """Length of the output domain."""
        return _length(self.domain)

    @property
    def grid(self) -> Floats:
        """The output grid."""
        return np.linspace(*(self.domain or (0.0, 1.0)), self.per_series.gridsize)

    @property
    def shared_bandwidths(self) -> Floats | None:
        """The bandwidths in the units of the grid, unless they vary by curve."""
        if None in self.bandwidths:
            return None
        return np.array(self.bandwidths, dtype=np.float64) * self.length

    def smooth(self, curves: list[Curve]) -> tuple[Floats, Ints]:
        """Return derivatives on [0, 1], and the ``Fallback`` flags of each curve.

        The derivatives are indexed by order, curve, time and coordinate.
        """
        n_coordinates = curves[0].values.shape[1]
        if n_coordinates != len(self.bandwidths):
            raise ValueError(
                f"X has {n_coordinates} coordinates, but the curves seen in fit had "
                f"{len(self.bandwidths)}. Fit again on curves of this kind."
            )
        per_series, functions = self.per_series, resolve_backend(self.backend)
        result = np.empty(
            (len(per_series.orders), len(curves), per_series.gridsize, n_coordinates)
        )
        flags = no_fallbacks(len(curves))
        scaled = _to_unit_interval(curves, self.domain, per_series.degree)
        together = len(scaled) > len(scaled[0].times) and share_times(scaled)
        for column, width in enumerate(self.bandwidths):
            if together and width is not None:
                series = np.array([values[:, column] for _, values in scaled])
                with _blame(0):
                    result[..., column], found = per_series.smooth_many(
                        functions, scaled[0].times, series, width
                    )
                flags[series.min(axis=1) < series.max(axis=1)] |= found
                continue
            for index, (times, values) in enumerate(scaled):
                with _blame(index):
                    result[:, index, :, column], found = per_series.smooth(
                        functions, times, values[:, column], width
                    )
                flags[index] |= found
        return result, flags


@contextmanager
def _blame(index: int) -> Iterator[None]:
    """Name the curve in any `ValueError`."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"Cannot smooth curve {index}: {error}") from error


def _length(domain: tuple[float, float] | None) -> float:
    return 1.0 if domain is None else domain[1] - domain[0]


def _check_bandwidth(bandwidth: object) -> float:
    if not (is_number(bandwidth) and 0 < bandwidth < np.inf):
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


def _pool(
    curves: list[Curve], per_series: SeriesSmoother, backend: SmoothingBackend
) -> tuple[float, ...]:
    """Take, per coordinate, the median bandwidth of the curves that give one."""
    pooled = []
    flags = no_fallbacks(len(curves))
    for column in range(curves[0].values.shape[1]):
        found = [per_series.plug_in(backend, t, y[:, column]) for t, y in curves]
        widths = [width for width in found if width is not None]
        if not widths:
            widths = [per_series.from_spacing(t) for t, _ in curves]
            varying = [bool(np.ptp(y[:, column])) for _, y in curves]
            flags[varying] |= Fallback.DPILL_FAILED
        pooled.append(float(np.median(widths)))
    warn_of_fallbacks(flags)
    return tuple(pooled)
