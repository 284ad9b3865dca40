"""All that the R package takes from this one, besides its public names.

The R package's Python half, in ``r_bridge/inst/python``, imports no other private
module and reads no private attribute. Run ``.ci/check-r`` after a change here.
"""

# ruff: noqa: F401

from typing import Any

from ._dependence import CAVEAT
from ._describe.shares import order_by_shares
from ._hierarchical import HierarchicalMeanShift
from ._io.checks import (
    id_like,
    lone_points,
    long_columns,
    non_observations,
    staggered_starts,
)
from ._io.frames import has_time_name, require_valid_header
from ._io.ids import IdTypes, as_names
from ._io.periods import Calendar, Readings, read_series
from ._io.plan import (
    Plan,
    Request,
    average_repeats,
    describe_repeat,
    since_first,
    sort_points,
)
from ._io.provenance import Source, attach_source, ids_of, source_of
from ._io.source import FittedInput, same_grid
from ._io.tables import column_roles
from ._io.times import (
    Times,
    all_times,
    as_written,
    label_times,
    unused_numbers,
    unwrapped,
)
from ._messages import Problem, messages_for_r
from ._mode_test import ModeTestResult
from ._smoothing.sample import SAME_TIME, common_grid, on_domain, on_grid
from ._smoothing.series import Curve, require_numbers
from ._subjects import read_subjects
from ._utils import CurvesAsGiven, CurvesLike, Ints
from .preprocessing._smoother import MeanFillingSmoother


def can_smooth(curve: Curve, domain: tuple[float, float] | None, degree: int) -> bool:
    """Return whether the smoother takes a curve, on a domain or else on its own."""
    for column in range(curve.values.shape[1]):
        series = curve.coordinate(column)
        if not len(series.times) or series.times[0] == series.times[-1]:
            return False
        try:
            on_domain(0, series, domain or series.times[[0, -1]], degree)
        except ValueError:
            return False
    return True


def restore_hierarchy(
    model: HierarchicalMeanShift,
    X: CurvesLike,
    labels: Ints,
    modes: CurvesAsGiven,
    weights: Any,
    subjects: Any = None,
) -> HierarchicalMeanShift:
    """Give ``model`` stored clusters, with -1 for outliers, to predict and align by."""
    return model._restore(X, labels, modes, weights, subjects)


def mark_weighted(model: HierarchicalMeanShift, weighted: bool) -> None:
    """Say whether the fit that a restored model stands for had weights."""
    model._weighted = weighted


def disagreement_notes(result: ModeTestResult) -> list[str]:
    """Return the paragraphs that say why a test and its model count differently."""
    return result._disagreement()
