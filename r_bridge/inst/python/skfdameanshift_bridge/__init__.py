"""The Python half of the R package. R calls :func:`call` and nothing else."""

import warnings
from importlib.metadata import distributions
from typing import Any

from skfda_meanshift._r_interface import messages_for_r

from . import (
    clustering,
    gridding,
    hierarchy,
    matching,
    periods,
    preprocessing,
    profiles,
    reading,
    rebuilding,
)
from .wire import decode, encode
from .wording import for_r


def _lacking_packages(wanted: list[str]) -> list[str]:
    return [name for name in wanted if not any(distributions(name=name))]


_OPERATIONS: dict[str, Any] = {
    "lacking_packages": _lacking_packages,
    "fmeanshift": clustering.fit,
    "hmeanshift": hierarchy.fit,
    "mode_test": clustering.test,
    "cluster_test": hierarchy.test_clusters,
    "scan": clustering.scan,
    "rebuild_fit": rebuilding.rebuild_fit,
    "rebuild_test": rebuilding.rebuild_test,
    "rebuild_hierarchy": hierarchy.rebuild,
    "predict": rebuilding.predict,
    "membership": hierarchy.memberships,
    "score": hierarchy.scores,
    "coordinates": hierarchy.coordinates,
    "stability": hierarchy.stability,
    "describe": profiles.describe,
    "order_subjects": profiles.order_subjects,
    "align": rebuilding.align,
    "simulate": preprocessing.simulate,
    "transform": preprocessing.transform,
    "match": matching.match,
    "match_replacement": matching.match_replacement,
    "unusable": matching.unusable,
    "load_svc2004": preprocessing.load,
    "read_table": reading.read_table,
    "doubt_rows": reading.doubt_rows,
    "doubt_starts": reading.doubt_starts,
    "blocks": reading.blocks,
    "needs": gridding.needs,
    "from_first": gridding.from_first,
    "read_times": reading.read_times,
    "read_points": reading.read_points,
    "list_roles": reading.list_roles,
    "split": periods.split,
    "period_of_rows": periods.period_of_rows,
}
# These speak to programmers, and Python hides them by default too.
_HIDDEN = (DeprecationWarning, PendingDeprecationWarning, ResourceWarning)


def call(operation: str, arguments: dict[str, Any]) -> dict[str, Any]:
    """Run an operation, and return its value, warnings and error as data."""
    reply: dict[str, Any] = {}
    # The reader's messages quote paths and lines, which must stay as they are.
    reword = str if operation == "load_svc2004" else for_r
    with warnings.catch_warnings(record=True) as caught, messages_for_r():
        warnings.simplefilter("always")
        try:
            reply["value"] = encode(_OPERATIONS[operation](**decode(arguments)))
        except KeyboardInterrupt:
            return {"interrupted": True}
        except Exception as error:
            if "KeyboardInterrupt" in str(error):  # It came through an R callback.
                return {"interrupted": True}
            kind = type(error).__name__
            reply["error"] = {"type": kind, "message": reword(str(error)) or kind}
    distinct = {
        reword(str(warning.message)): warning.category.__name__
        for warning in caught
        if not issubclass(warning.category, _HIDDEN)
    }
    reply["warnings"] = [{"type": t, "message": m} for m, t in distinct.items()]
    return reply
