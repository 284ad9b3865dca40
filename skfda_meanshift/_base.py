"""What the estimators share, before and after their own algorithm.

The sections follow the stages of a fit: options, validation, subsample, embedding,
and bandwidths.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import isqrt
from typing import NamedTuple

import numpy as np
import pandas as pd
from skfda.representation import FData
from sklearn.utils.validation import check_is_fitted

from ._core.ascent import EPANECHNIKOV, MeanShiftAlgorithm
from ._core.geometry import (
    systematic_draw,
    totals,
)
from ._io.curves import Curves, Layout, as_curves, is_chunked
from ._io.reader import fdata_in_column
from ._io.source import FittedInput
from ._messages import counted, warn
from ._parallel import SERIAL, Workers
from ._subjects import SubjectsLike, read_subjects
from ._tree.hierarchy import DEFAULT_ALPHA
from ._tree.outliers import damping
from ._tree.subjects import MIN_SUBJECTS
from ._utils import (
    CurvesLike,
    Floats,
    Ints,
    MetricLike,
    one_of,
    projection,
    warn_if_slow,
    whole_number,
)
from ._version import VersionedEstimator
from .bandwidth._auto import AutoBandwidth
from .bandwidth._base import BandwidthChoice, BandwidthInfo, Rule, RuleInput
from .metrics._discrete import with_jitter
from .metrics._embedding import (
    EmbeddedSample,
    PerCurve,
    Space,
    embed_sample,
    is_l2,
    merge_duplicates,
)
from .preprocessing._uneven_grid import warn_of_uneven_grid

# --- The base class ---


class CurveEstimator(VersionedEstimator):
    """An estimator that is fitted to curves."""

    n_features_in_: int
    _layout: Layout
    _input: FittedInput

    def _set_fitted(self, curves: Curves, **fitted: object) -> None:
        """Store a fit in one move, so that an interrupt cannot leave half of it."""
        fitted.update(n_features_in_=curves.width, _layout=curves.layout)
        given = curves.layout.template if curves.layout.table else curves.given
        fitted["_input"] = FittedInput.of(given)
        columns = curves.layout.columns
        if columns is not None and all(isinstance(name, str) for name in columns):
            fitted["feature_names_in_"] = np.asarray(columns, dtype=object)
        kept = {k: v for k, v in vars(self).items() if k != "feature_names_in_"}
        self.__dict__ = kept | fitted

    def _new_curves(self, X: CurvesLike | Curves) -> Curves:
        """Read new curves, and check them against the fitted ones."""
        check_is_fitted(self)
        X = fdata_in_column(self._input.reread(X))
        labels = self._layout.labels
        if isinstance(X, pd.Series) and labels is not None and X.index.equals(labels):
            X = X.to_frame().T  # One row of the fitted table.
        curves = as_curves(self._input.match(X) if isinstance(X, FData) else X)
        if curves.layout.table and curves.width != self.n_features_in_:
            raise ValueError(
                f"X has {curves.width} features, but {type(self).__name__} is "
                f"expecting {self.n_features_in_} features as input. Give curves on "
                "the fitted grid."
            )
        self._layout.require_same(curves.layout)
        return curves


# --- Options ---


@dataclass(frozen=True)
class FitOptions:
    """All that a fit needs besides its curves.

    Attributes:
        metric: The ``metric=`` option.
        seed: Seeds the subsample and the rule.
        rule: What chooses the bandwidths, unless each curve has its own.
        algorithm: The kernel, the tolerances and the variant.
        workers: Where the work runs.
        max_samples: The size of the subsample, or None for all curves.
        alpha: The significance level of the tree's splits.
    """

    metric: MetricLike
    seed: int
    rule: Rule | None = None
    algorithm: MeanShiftAlgorithm = EPANECHNIKOV
    workers: Workers = SERIAL
    max_samples: int | None = None
    alpha: float = DEFAULT_ALPHA


# --- Validation ---


_MAX_SCORES = 50


def read_sample(X: CurvesLike | Curves, metric: MetricLike) -> Curves:
    """Return the curves, and refuse or warn of a table that is likely misread."""
    curves = as_curves(X, to_fit=True)
    if curves is X or not is_l2(metric):
        return curves
    warn_of_uneven_grid(curves.layout.template)
    if curves.layout.table and not is_chunked(curves.rows) and _are_scores(curves.rows):
        warn(
            "The columns of X are centred and uncorrelated, as principal component "
            "scores are. They are read as points of a curve, and get Simpson's "
            "weights, 1:4:1. To weight components equally, give the curves "
            "themselves, with "
            "metric=skfda_meanshift.metrics.PrincipalComponentDistance()."
        )
    return curves


def _are_scores(rows: Floats) -> bool:
    count, width = rows.shape
    if not 3 <= width <= min(_MAX_SCORES, count - 2) or rows.dtype.kind != "f":
        return False
    size = float(max(rows[:, 0].max(), -rows[:, 0].min()))
    if not 1e-100 < size < 1e100 or not abs(rows[:, 0].mean()) < 1e-4 * size:
        return False
    with np.errstate(all="ignore"):
        products = rows.T @ rows
        norms = np.sqrt(np.diag(products))
        return bool(
            np.allclose(products / np.outer(norms, norms), np.eye(width), atol=1e-3)
        )


def subjects_of(
    curves: Curves, given: SubjectsLike, default: SubjectsLike = None
) -> pd.Index | None:
    """Return each curve's subject, from the argument or else the model's option."""
    option = default if given is None else given
    if option is None:
        return None
    return read_subjects(option, curves.ids(), isinstance(curves.given, pd.DataFrame))


def number_subjects(
    subjects: pd.Index | None, weights: Floats, minimum: int = MIN_SUBJECTS
) -> Ints | None:
    """Return a number for each curve's subject, or None if none has two curves."""
    if subjects is None:
        return None
    codes, names = subjects.to_flat_index().factorize()
    # Equal curves are ordered by these numbers, which must not follow the rows.
    codes = np.argsort(np.argsort(list(map(str, names))))[codes]
    count = len(np.unique(codes[weights > 0]))
    if count == np.count_nonzero(weights):
        return None
    if count < minimum:
        raise ValueError(
            f"The curves come from {counted(count, 'subject')}, too few to tell what "
            f"subjects share from what is their own. Give at least {minimum}, such as "
            "shorter blocks of days, or cluster each subject's curves by themselves."
        )
    return codes


# --- Subsample ---


# For each pair of a curve and a point, and each of their values, over a whole ascent.
_SECONDS_PER_PRODUCT = 1e-10
_SUBSAMPLE = "Set max_samples to a few thousand: all the curves still get a label."


class Selection(NamedTuple):
    """Rows of the caller's curves, their record, and whether they were drawn."""

    rows: Ints
    per_curve: PerCurve
    subsampled: bool


def default_max_samples(count: int) -> int | None:
    """Return the size of the subsample for ``max_samples="auto"``."""
    return 10_000 if count > 30_000 else None


def warn_of_slow_ascent(
    n_curves: int, n_points: int, width: int, n_runs: int = 1, advice: str = _SUBSAMPLE
) -> None:
    """Warn if so many curves are to climb on so many that it would take very long."""
    warn_if_slow(
        _SECONDS_PER_PRODUCT * n_runs * n_curves * n_points * (width + 100),
        f"Mean shift of {n_curves:,} curves on the density of {n_points:,}",
        advice,
    )


def read_max_samples(option: object, default: int | None) -> int | None:
    """Return the size of the subsample that ``max_samples=`` asks for, if any."""
    if isinstance(option, str):
        one_of("max_samples", option, ["auto"], ", None or a number of curves")
        return default
    return None if option is None else whole_number("max_samples", option)


def select_curves(
    curves: Curves, per_curve: PerCurve, options: FitOptions, *, damped: bool = False
) -> Selection:
    """Take the curves of positive weight, or at most ``max_samples`` of them.

    They are drawn evenly along a projection, so that row order has no effect. A tree
    needs distinct curves, and asks for a ``damped`` draw: a much repeated curve is then
    drawn less often, and weighs more.
    """
    weights, size = per_curve.weights, options.max_samples
    rows = np.flatnonzero(weights)
    if size is None or len(rows) <= size:
        return Selection(rows, per_curve.take(rows), subsampled=False)
    keys = np.concatenate(curves.map(_project, None, SERIAL, 0))[rows]
    by_key = np.lexsort((*per_curve.take(rows).sort_keys, keys))
    order, factors = rows[by_key], np.ones(len(rows))
    if damped:
        curve = np.cumsum(np.diff(keys[by_key], prepend=np.nan) != 0) - 1
        factors = damping(totals(curve, weights[order]), size)[curve]
    offset = np.random.default_rng(options.seed).random()
    drawn, shares = systematic_draw(weights[order] * factors, size, offset)
    by_row = np.argsort(order[drawn])
    # Each draw counts as one curve, which is all the evidence that it holds.
    shares = np.round(shares * size / shares.sum() / factors[drawn])
    rows = order[drawn][by_row]
    record = replace(per_curve.take(rows), weights=shares[by_row])
    return Selection(rows, record, subsampled=True)


def _project(_: None, values: Floats) -> Floats:
    return projection(np.ascontiguousarray(values))


# --- Embedding and bandwidths ---


def embed_curves(
    curves: Curves, selection: Selection, options: FitOptions, can_draw: bool = True
) -> EmbeddedSample:
    """Fit the metric to the selected curves, and return them as a sample.

    Every curve will be compared with that sample, so sizes that cannot be are refused.
    ``can_draw`` says whether the caller has the option ``max_samples``.
    """
    rows, whole = selection.rows, len(selection.rows) == len(curves)
    advice = "Set max_samples to fit on a subsample and label the rest."
    curves.require_room(len(rows), advice if can_draw else "Use fewer curves.")
    values = curves.load(None if whole else rows)
    pooled = merge_duplicates(values, selection.per_curve)
    weights = pooled.per_curve.weights
    space = Space(options.metric, curves.layout, pooled.values, weights)

    advice = f"give at most {isqrt(space.max_pairs):,} curves"
    if can_draw and (most := space.max_pairs // len(curves)):
        advice += f", or set max_samples={most} or less"
    space.require_affordable(len(pooled) if whole else len(curves), len(pooled), advice)
    return embed_sample(space, pooled, options.workers.titled("Coordinates"))


@dataclass(frozen=True)
class Bandwidths:
    """The bandwidth of a sample or of each point, and the rule's choice, if any."""

    values: Floats | float
    choice: BandwidthChoice | None = None

    @property
    def info(self) -> BandwidthInfo:
        """How they were chosen."""
        return {"rule": "given"} if self.choice is None else dict(self.choice.info)

    def at(self, points: Floats, given: Floats | None) -> Floats | float:
        """Return the bandwidths of other points: by the rule, or else as given."""
        return np.asarray(given) if self.choice is None else self.choice.at(points)


def choose_bandwidths(data: EmbeddedSample, options: FitOptions) -> Bandwidths:
    """Apply the rule, or take the bandwidths that were given."""
    if options.rule is None:
        return Bandwidths(np.asarray(data.bandwidths))
    if isinstance(options.rule, AutoBandwidth):
        data = with_jitter(data, options.workers)
    choice = options.rule._choose(
        RuleInput(data.sample, options.algorithm, options.workers, options.seed)
    )
    return Bandwidths(choice.at(data.sample.points), choice)


def bandwidths_by_curve(
    bandwidths: Bandwidths, data: EmbeddedSample, selection: Selection, n_curves: int
) -> Floats | float:
    """Return ``bandwidth_``: a number, or one for each curve or each drawn curve."""
    if isinstance(bandwidths.values, float):
        return bandwidths.values
    of_selected = bandwidths.values[data.point_of]
    if selection.subsampled:
        return of_selected
    of_all = np.full(n_curves, of_selected.max())
    of_all[selection.rows] = of_selected
    return of_all


def require_affordable_prediction(space: Space, n_curves: int, n_points: int) -> None:
    """Refuse more new curves than a general metric can compare with the sample."""
    advice = f"give at most {space.max_pairs // n_points:,} curves at a time"
    space.require_affordable(n_curves, n_points, advice)
