"""Whether new curves match a stored fit, and which of its steps they have yet to take.

``R/newdata.R`` describes the ``new`` curves and the ``fit``. ``FittedInput`` matches
columns and channels, and the smoother's own check finds curves that are too short.
"""

import numpy as np

from skfda_meanshift._r_interface import (
    SAME_TIME,
    FittedInput,
    as_written,
    can_smooth,
    on_grid,
    same_grid,
)

from .curves import from_fdata, series_of, to_fdata
from .wire import Record, from_one, to_column

# The options that change what curves measure, as the amount of smoothing does not.
_MEANINGFUL = "derivative", "rescale", "method", "balance_channels", "scale"
_KEEP_GRID = "normalize", "subjects"
# The first _N_COMPARED curves show whether bare values are raw or prepared.
_N_COMPARED = 20


def match(new: Record, fit: Record, name: str) -> Record:
    """Return the curves in the fitted order, their faults, and the steps left."""
    if new["unit"] and fit["unit"] and new["unit"] != fit["unit"]:
        raise ValueError(
            f"{name} has its times in {new['unit']}, but the fitted curves had "
            f"{fit['unit']}. Convert them."
        )
    if (done := _steps_done(new, fit)) is None:
        raise ValueError(
            f"{name} was prepared with ({_meaning(new['steps'])}), but the fitted "
            f"curves with ({_meaning(fit['steps'])}). Give the raw curves, which will "
            "be treated alike."
        )
    known, steps = _after(done, fit), fit["steps"][done:]
    smoothing = next((s for s in steps if s["operation"] not in _KEEP_GRID), None)
    if not new["timed"]:
        if (order := _column_order(new, known, fit["falling"] and not done)) is None:
            raise ValueError(_other_width(new, fit, name))
        new = new | {"data": new["data"][:, order], "argvals": known["argvals"]}
    elif smoothing is None:
        new = _on_fitted_grid(new, fit, name)
    found: Record = {"steps": from_one(np.arange(done, len(fit["steps"])))}
    if smoothing is not None:
        _require_overlap(new, known, smoothing, fit, name)
        found["faults"] = unusable(new, smoothing, known)
    elif (new["timed"] or fit["steps"]) and np.isnan(new["data"]).any():
        # Gaps in a bare matrix are left for the model to refuse, as in a fit.
        found["gappy"] = from_one(np.unique(np.isnan(new["data"]).nonzero()[0]))
        found["faults"] = unusable(new, {"operation": "smooth", "options": {}}, fit)
    if "data" in new:  # The smoother matches the channels of other curves.
        fitted = FittedInput.of(to_fdata(known | {"period": fit["period"]}))
        X = fitted.match(to_fdata(new))
        found["curves"] = from_fdata(X)
        if any(X.coordinate_names):
            found["coordinates"] = [channel or "" for channel in X.coordinate_names]
    return found


def match_replacement(new: Record, fit: Record, name: str) -> Record:
    """Return the steps to learn anew, and the grid and column order of bare values."""
    done = _steps_done(new, fit)
    done = len(fit["steps"]) if done is None else done  # The user's own preparation.
    found = {"steps": from_one(np.arange(done, len(fit["steps"])))}
    if new["timed"]:
        return found
    known = _after(done, fit)
    grid = known.get("argvals", [])
    if (order := _column_order(new, known, fit["falling"] and not done)) is not None:
        return found | {"order": from_one(order), "argvals": grid}
    if not len(grid) or not same_grid(grid, np.linspace(0, 1, len(grid))):
        raise ValueError(
            f"{name} has {new['data'].shape[1]} columns, and so does not lie on the "
            "fitted grid. Give its argvals."
        )
    return found


# --- How far new curves have been prepared ---


def _meaning(steps: list[Record]) -> str:
    """Say what some steps make of curves, in the words of R's calls."""
    parts = []
    for step in steps:
        if step["operation"] == "accelerate":
            parts.append("tangential acceleration")
        if step["operation"] == "subjects":
            parts.append("subjects")
        for option, value in dict(step["options"]).items():
            if option in _MEANINGFUL and (value or option == "method"):
                parts.append(f"{option} = {value!r}".replace("'", '"'))
    return ", ".join(parts)


def _steps_done(new: Record, fit: Record) -> int | None:
    """Count the fit's steps that new curves have taken, or None if they took others."""
    ours, theirs = fit["steps"], new["steps"]
    if not ours or (new["period"] and not theirs):
        return 0
    if not theirs:
        return len(ours) if new["is_result"] or _seem_prepared(new, fit) else 0
    alike = (ours[: len(theirs)], ours)
    return next((len(s) for s in alike if _meaning(s) == _meaning(theirs)), None)


def _after(done: int, fit: Record) -> Record:
    """Return the fitted curves after some steps, on the last grid if they lie on it."""
    curves = fit["steps"][done]["reference"] if done < len(fit["steps"]) else fit
    if "tables" not in curves:
        return curves
    placed = _with_gaps(curves, fit["argvals"])
    n_values = np.isfinite(np.concatenate(curves["tables"])[:, 1:]).sum()
    return placed if np.isfinite(placed["data"]).sum() == n_values else curves


def _seem_prepared(new: Record, fit: Record) -> bool:
    """Bare values could be raw or prepared. They are raw unless they cannot be."""
    if new["pointwise"] or new["data"].shape[1:] != fit["data"].shape[1:]:
        return False
    values, raw = new["data"], _after(0, fit).get("data", np.empty(0))
    other_grid = new["timed"] and not same_grid(fit["argvals"], new["argvals"])
    if other_grid or np.isnan(values).any():
        return False
    if values.shape[1:] != raw.shape[1:] or fit["steps"][-1].get("automatic"):
        return True
    distance = _median_distance(values, fit["data"])
    if fit["falling"] and not new["timed"]:
        values = values[:, ::-1]
    derived = any(dict(step["options"]).get("derivative") for step in fit["steps"])
    return distance == 0 or (derived and distance < _median_distance(values, raw))


def _median_distance(new: np.ndarray, known: np.ndarray) -> float:
    """Return the median distance from some new curves to the nearest known one."""
    rows = np.ma.masked_invalid(known.reshape(len(known), -1))
    squares = (((rows - x.ravel()) ** 2).mean(axis=1).min() for x in new[:_N_COMPARED])
    return float(np.median(list(squares)))


# --- Columns and times ---


def _column_order(new: Record, known: Record, falling: bool) -> np.ndarray | None:
    """Return the new column for each known time, or None if their numbers differ."""
    order = np.arange(new["data"].shape[1])[:: -1 if falling else 1]
    if len(order) != len(known.get("argvals", [])):
        return None
    # A curve of column numbers shows where the matching puts each column.
    labels = [new["columns"][at] for at in order] if new["columns"] else ()
    numbers = to_fdata({"data": order[None], "argvals": known["argvals"]}, labels)
    fitted = FittedInput.of(to_fdata(known, known["columns"] or ()))
    return fitted.match(numbers).data_matrix.ravel().astype(np.intp)


def _other_width(new: Record, fit: Record, name: str) -> str:
    found = f"{name} has {new['data'].shape[1]} columns"
    if fit["steps"]:
        found += ", which fits neither the curves that were prepared nor the result"
    else:
        found += f", but each fitted curve has {len(fit['argvals'])} values"
    return f"{found}. Give curves on the fitted grid, or with their times."


def _with_gaps(curves: Record, grid: np.ndarray) -> Record:
    """Return the values that curves have on a grid, and NaN for those they lack."""
    values = on_grid(series_of(curves), grid)
    data = values[..., 0] if values.shape[2] == 1 else values
    rest = {key: value for key, value in curves.items() if key != "tables"}
    return rest | {"data": data, "argvals": grid}


def _on_fitted_grid(new: Record, fit: Record, name: str) -> Record:
    grid = fit["argvals"]
    if "data" in new and same_grid(grid, new["argvals"]):
        return new | {"argvals": grid}
    close = SAME_TIME * np.ptp(grid)
    for row, (times, _) in enumerate(series_of(new)):
        nodes = grid.searchsorted(times - close).clip(max=len(grid) - 1)
        off = np.abs(grid[nodes] - times) > close
        twice = np.diff(times, prepend=-np.inf) <= 2 * close
        if len(odd := np.flatnonzero(off | twice)):
            fault = ", which is not on" if off[odd[0]] else " twice on"
            raise ValueError(
                f"Curve {row + 1} of {name} has the time {_written(times[odd[0]], fit)}"
                f"{fault} the fitted grid of {len(grid)} points from {_span(grid, fit)}"
                ". Give curves on that grid, as smooth_curves() does with the fit as "
                "its reference. For another period, count time from its start."
            )
    return _with_gaps(new, grid)


def _require_overlap(
    new: Record, known: Record, step: Record, fit: Record, name: str
) -> None:
    times, ends = _times(new), _times(known)[[0, -1]]
    inside = (times > ends[0]) & (times < ends[1])
    if not (_rescales(step) or inside.any() or np.isin(times, ends).all()):
        raise ValueError(
            f"The times of {name} run from {_span(times, fit)}, but those of the "
            f"fitted curves from {_span(ends, fit)}. To compare different periods, "
            "count time from the start of each."
        )


def _times(curves: Record) -> np.ndarray:
    if "tables" in curves:
        return np.unique(np.concatenate([times for times, _ in series_of(curves)]))
    return curves["argvals"]


def _span(times: np.ndarray, fit: Record) -> str:
    return f"{_written(times[0], fit)} to {_written(times[-1], fit)}"


def _written(time: float, fit: Record) -> str:
    """Return a time as a date, if the fitted times were dates."""
    if (unit := {"Date": 86400, "POSIXct": 1}.get(fit["unit"])) is None:
        return f"{time:.10g}"
    (stamp,) = to_column({"seconds": np.array([unit * time]), "zone": fit["zone"]})
    return as_written(stamp.tz_localize(None))


# --- Curves that are too short for a step ---


def _rescales(step: Record) -> bool:
    rescale = dict(step["options"]).get("rescale")
    return step["operation"] == "accelerate" or rescale is True


def unusable(curves: Record, step: Record, known: Record | None = None) -> Record:
    """Tell which curves have too ``few`` times, or too ``short`` a part of the range.

    The range is that of the ``known`` curves, by default these.
    """
    series, options = series_of(curves), dict(step["options"])
    if not len(times := _times(known or curves)):
        raise ValueError("The curves have no values: all are NA.")
    if step["operation"] == "sparse":
        few = np.array([not len(curve.times) for curve in series])
        return {"few": few, "short": np.zeros_like(few)}
    # Unasked, a curve that lacks most of the range is not made up.
    fills = options.get("keep_observed") is True and not step.get("automatic")
    degree = options.get("degree", 2)
    if fills or not isinstance(degree, int):  # The smoother refuses a wrong degree.
        degree = 1
    domain = None if fills or _rescales(step) else (times[0], times[-1])
    faulty = np.array([not can_smooth(curve, domain, degree) for curve in series])
    few = faulty.copy()
    few[faulty] = [not can_smooth(series[i], None, degree) for i in faulty.nonzero()[0]]
    return {"few": few, "short": faulty & ~few}
