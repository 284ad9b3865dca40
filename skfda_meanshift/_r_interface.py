"""All that the R package takes from this one, besides its public names.

The R package's Python half, in ``r_bridge/inst/python``, imports no other private
module and reads no private attribute. Run ``.ci/check-r`` after a change here.
"""

from typing import Any

from ._hierarchical import HierarchicalMeanShift
from ._io.checks import id_like, long_columns, non_observations
from ._io.frames import has_time_name, require_valid_header
from ._io.periods import Calendar, read_series
from ._io.plan import Plan, Request, average_repeats, describe_repeat, sort_points
from ._io.provenance import Source, attach_source, ids_of
from ._io.source import FittedInput, same_grid
from ._io.tables import column_roles
from ._io.times import Times, all_times, as_written, label_times, unwrapped
from ._messages import Problem, messages_for_r
from ._mode_test import ModeTestResult
from ._smoothing.sample import SAME_TIME, on_domain, on_grid
from ._smoothing.series import Curve, require_numbers
from ._utils import CurvesAsGiven, CurvesLike, Ints

__all__ = [
    "SAME_TIME",
    "Calendar",
    "Curve",
    "FittedInput",
    "Plan",
    "Problem",
    "Request",
    "Source",
    "Times",
    "all_times",
    "as_written",
    "attach_source",
    "average_repeats",
    "can_smooth",
    "column_roles",
    "describe_repeat",
    "disagreement_notes",
    "has_time_name",
    "id_like",
    "ids_of",
    "label_times",
    "long_columns",
    "mark_weighted",
    "messages_for_r",
    "non_observations",
    "on_grid",
    "read_series",
    "require_numbers",
    "require_valid_header",
    "restore_hierarchy",
    "same_grid",
    "sort_points",
    "unwrapped",
]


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
) -> HierarchicalMeanShift:
    """Give ``model`` stored clusters, with -1 for outliers, to predict and align by."""
    return model._restore(X, labels, modes, weights)


def mark_weighted(model: HierarchicalMeanShift, weighted: bool) -> None:
    """Say whether the fit that a restored model stands for had weights."""
    model._weighted = weighted


def disagreement_notes(result: ModeTestResult) -> list[str]:
    """Return the paragraphs that say why a test and its model count differently."""
    return result._disagreement()
