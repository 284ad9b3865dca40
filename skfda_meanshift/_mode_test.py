"""The two-stage bootstrap test of modes."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from skfda.misc.metrics import l2_distance

from ._checks import flag, job_count, one_of, positive_number, seed_from, whole_number
from ._engine.profiles import profile_of, require_continuous
from ._engine.recipe import Recipe
from ._fitting import Settings, default_max_samples
from ._limits import require_memory
from ._mode_test_result import ModeTestResult
from ._mode_test_split import Split, SplitJob
from ._parallel import Workers
from ._space.curves import as_curves
from ._space.space import embed_sample
from ._typing import Floats
from .bandwidth._option import read_bandwidth

# Over all splits: hours of work even on a few curves.
_MAX_RESAMPLES = 1e9
# Finding a split's candidates costs at least as much as this many resamples.
_RESAMPLES_PER_FIT = 1000


def mode_test(
    X: Any,
    *,
    bandwidth: Any = "auto",
    kernel: Any = "epanechnikov",
    metric: Any = l2_distance,
    alpha: float = 0.05,
    n_resamples: int = 1000,
    statistic: str = "exact",
    n_splits: int = 1,
    random_state: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> ModeTestResult:
    """Test which modes of a sample of curves are real.

    The curves are split at random; the first half gets any odd one. The first
    half alone gives the bandwidth and the ``r`` candidates, which are the modes
    of its non-atomic clusters. The second half gives a bootstrap interval at
    level ``1 - alpha / r`` for the density's curvature at each. A candidate is
    significant if its interval lies below 0, unless it shares a hill with a
    higher one that is.

    The test speaks of the density smoothed at the bandwidth. A candidate that
    fails is unproven, not disproven; an empty window gives curvature 0.

    Args:
        X: At least 4 curves, as for :class:`FunctionalMeanShift`.
        bandwidth: As for :class:`FunctionalMeanShift`. Bandwidths given for
            each curve must not have been computed from the other curves.
        kernel: One that is continuous: ``"epanechnikov"``, ``"biweight"``,
            ``"gaussian"``, or such a kernel of your own.
        metric: One with an inner product.
        alpha: The level, for all candidates together.
        n_resamples: The number of resamples. With fewer than
            ``2 r / alpha - 1``, the intervals are unbounded and a warning says so.
        statistic: ``"exact"`` is the top eigenvalue of the Hessian. ``"paper"``
            is the closed form printed in the paper, which is not, and warns.
        n_splits: How many splits to run. The first gives the result, and all
            give its ``confirmation``.
        random_state: Seeds the splits and the resamples.
        n_jobs: The number of workers, as in joblib.
        progress: Whether to show a progress bar.

    Returns:
        The candidates, their intervals and the decisions.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(200, 20)) + np.repeat([0, 4], 100)[:, None]
        >>> result = mode_test(X, bandwidth=2.0, random_state=0)
        >>> result.significant.tolist()
        [True, True]
    """
    curves = as_curves(X)
    if len(curves) < 4:
        raise ValueError(
            f"X holds {len(curves)} curve(s), too few to split and resample. Give at "
            "least 4; a mode needs about 20 to stand a chance."
        )
    alpha = positive_number("alpha", alpha, below=1)
    n_resamples = whole_number("n_resamples", n_resamples)
    n_splits = whole_number("n_splits", n_splits)
    _require_affordable(n_resamples, n_splits, curves.width)
    recipe = Recipe(profile_of(kernel))
    if one_of("statistic", statistic, ("exact", "paper")) == "exact":
        require_continuous(recipe.profile)
    else:
        warnings.warn(
            'statistic="paper" is not the top eigenvalue of the Hessian, and its sign '
            'changes with the units of the curves. Use statistic="exact" to draw '
            "conclusions.",
            stacklevel=2,
        )
    workers = Workers(job_count(n_jobs), "Test" if flag("progress", progress) else None)
    settings = Settings(
        metric=metric,
        bandwidth=read_bandwidth(bandwidth, len(curves)),
        recipe=recipe,
        workers=Workers(),
        seed=0,
        max_samples=default_max_samples(len(curves) // 2),
        purpose="The mode test",
    )
    curves = replace(curves, rows=curves.load())
    # Splitting in an order that the data decide keeps row order out of the result.
    data = embed_sample(curves.rows, np.ones(len(curves)), (l2_distance, curves.layout))
    order = np.argsort(data.point_of, kind="stable")
    job = SplitJob(curves, order, settings, alpha, n_resamples, statistic)

    rng = np.random.default_rng(seed_from(random_state))
    seeds = rng.integers(2**31, size=n_splits).tolist()
    work = 20.0 * n_resamples * curves.rows.size
    main = Split(
        job, seeds[0], replace(workers, progress=None) if seeds[1:] else workers
    )
    others = workers.map(_discoveries, job, seeds[1:], work) if seeds[1:] else []
    splits = [(main.discoveries(), main.cautions()), *others]
    cautions = {kind: c for _, raised in splits[::-1] for kind, c in raised.items()}
    for caution in cautions.values():
        warnings.warn(caution, stacklevel=2)
    return main.result([found for found, _ in splits])


def _require_affordable(n_resamples: int, n_splits: int, width: int) -> None:
    request = f"A test with {n_resamples:,} resamples and {n_splits:,} split(s)"
    cure = "Lower n_resamples or n_splits."
    require_memory(24.0 * n_resamples + (2000.0 + 16 * width) * n_splits, request, cure)
    if (cost := n_splits * (n_resamples + _RESAMPLES_PER_FIT)) > _MAX_RESAMPLES:
        raise ValueError(
            f"{request} costs about {cost:.1e} resamples in all, and the limit is "
            f"{_MAX_RESAMPLES:.0e}. {cure}"
        )


def _discoveries(job: SplitJob, seed: int) -> tuple[Floats, dict[str, Warning]]:
    split = Split(job, seed, Workers())
    return split.discoveries(), split.cautions()
