"""Metrics and bandwidth rules, from the plain lists that describe them in R."""

import inspect
from typing import Any

from skfda import FDataGrid
from skfda.misc.metrics import LpDistance, l2_distance

from skfda_meanshift import bandwidth, metrics
from skfda_meanshift.preprocessing import LocalPolynomialSmoother

from .kernsmooth import KernSmooth


def _lp(p: Any = 2) -> LpDistance:
    if isinstance(p, bool) or not isinstance(p, int | float) or not p >= 1:
        raise ValueError(f"p={p!r} is not valid: give a number of at least 1, or Inf.")
    return LpDistance(p)


_METRICS: dict[str, Any] = {
    "l2": lambda: l2_distance,
    "lp": _lp,
    "sobolev": metrics.SobolevDistance,
    "derivative": metrics.DerivativeDistance,
    "pca": metrics.PrincipalComponentDistance,
    "elastic": metrics.ElasticDistance,
    "pattern": metrics.PatternDistance,
}
_RULES: dict[str, Any] = {
    "neighbors": bandwidth.NeighborsBandwidth,
    "plateau": bandwidth.PlateauBandwidth,
    "quantile": bandwidth.QuantileBandwidth,
    "significant": bandwidth.SignificantModesBandwidth,
}
_SMOOTHER_OPTIONS = ["degree", "bandwidth", "gridsize"]


def python_options(options: dict[str, Any], X: FDataGrid, callback: Any) -> dict:
    """Return keyword arguments with the metric and any rule as objects."""
    built = dict(options, metric=_metric(options["metric"], X, callback))
    tried = built["metric"] if isinstance(built["metric"], list) else [built["metric"]]
    smooths = any(getattr(metric, "smoother", None) is not None for metric in tried)
    if smooths and options.get("n_jobs") not in (None, 1):
        raise ValueError(
            f"n_jobs={options['n_jobs']!r} cannot be used with a metric's smoother, "
            "as R smooths on one thread. Use n_jobs=1."
        )
    if isinstance(rule := options.get("bandwidth"), dict):
        built["bandwidth"] = _build(_RULES, rule["name"], rule["options"] or {})
    return built


def chosen_metric(chosen: Any, offered: Any) -> int | str | None:
    """Return a chosen metric's place in a list, from 1, or its name under "auto"."""
    if isinstance(offered, list):
        if chosen is None:  # A test had no choice: only one has an inner product.
            return 1 + list(map(_has_inner_product, offered)).index(True)
        same = [m is chosen for m in offered]
        same = same if any(same) else [repr(m) == repr(chosen) for m in offered]
        return 1 + same.index(True)
    if isinstance(offered, str):
        return next((k for k, v in _METRICS.items() if type(chosen) is v), "l2")
    return None


def _has_inner_product(metric: Any) -> bool:
    return getattr(metric, "p", 2) == 2 and getattr(metric, "form", "") != "additive"


def _metric(spec: Any, X: FDataGrid, callback: Any) -> Any:
    if isinstance(spec, str):
        return spec
    if isinstance(spec, list):
        return [_metric(each, X, callback) for each in spec]
    given = dict(spec["options"] or {})
    if (smoother := given.get("smoother")) is not None:
        _require_known("The smoother", smoother, _SMOOTHER_OPTIONS)
        backend = KernSmooth(callback)
        given["smoother"] = LocalPolynomialSmoother(**dict(smoother), backend=backend)
    if given.get("reference") is not None:
        given["reference"] = FDataGrid(given["reference"], X.grid_points)
    return _build(_METRICS, spec["name"], given)


def _build(table: dict[str, Any], name: str, given: dict[str, Any]) -> Any:
    _require_known(f'"{name}"', given, list(inspect.signature(table[name]).parameters))
    return table[name](**given)


def _require_known(owner: str, given: Any, known: list[str]) -> None:
    if unknown := [name for name in given if name not in known]:
        fix = f"Use {', '.join(known)}." if known else "It takes none."
        raise ValueError(f"{owner} has no option {unknown[0]}. {fix}")
