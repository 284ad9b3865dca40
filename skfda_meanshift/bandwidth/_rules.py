"""The named bandwidth rules, and the reading of the ``bandwidth=`` option."""

from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._core.approximations import sweep
from .._core.ascent import MeanShiftAlgorithm
from .._core.density import require_continuous
from .._core.geometry import Sample, curve_counts
from .._core.significance import (
    confirm_candidates,
    resamples_needed,
    select_candidates,
    split_in_halves,
)
from .._messages import in_language, position
from .._utils import Floats, one_of, positive_number, whole_number
from ._auto import AutoBandwidth
from ._base import (
    Adaptive,
    BandwidthChoice,
    Fixed,
    Rule,
    RuleInput,
    distance_quantiles,
    scaled_weights,
)
from ._scan import count_clusters, default_bandwidths, find_plateaus

# --- Named rules ---

# The rules that scan use at most _MAX_SCANNED curves.
_MAX_SCANNED = 2000


class QuantileBandwidth(Rule):
    """A quantile of the distances between curves: ``bandwidth="quantile"``.

    Pairs of equal curves are left out. Beyond 2,000 curves, the quantile comes
    from 2,000 that are spread evenly from the centre outwards.

    Args:
        quantile: The level, between 0 and 1.

    See Also:
        :class:`NeighborsBandwidth`: A bandwidth for each curve.

    References:
        Ciollaro, Genovese, Lei and Wasserman (2014) use a quantile in Section 7.
    """

    def __init__(self, quantile: float = 0.3) -> None:
        self.quantile = quantile

    def _choose(self, given: RuleInput) -> BandwidthChoice:
        level = positive_number("quantile", self.quantile, below=1)
        value = float(distance_quantiles(given.sample, [level])[0])
        return Fixed(value, {"rule": "quantile", "quantile": level})


class NeighborsBandwidth(Rule):
    """A bandwidth for each curve, from its neighbours: ``bandwidth="neighbors"``.

    Each is ``factor`` times the distance to the curve's ``n_neighbors``-th
    neighbour, or to the farthest if there are fewer. Where copies of a curve
    would make that 0, the nearest different curve is used.

    Args:
        n_neighbors: By default, the square root of the number of curves.
        factor: The multiple. Near 1, a kernel that fades to zero gives the
            neighbours almost no weight.

    See Also:
        :class:`QuantileBandwidth`: One bandwidth for all curves.

    References:
        Ciollaro, Genovese, Lei and Wasserman (2014), Eq. 18; Comaniciu, Ramesh and
        Meer (2001).
    """

    def __init__(self, n_neighbors: int | None = None, *, factor: float = 1.2) -> None:
        self.n_neighbors = n_neighbors
        self.factor = factor

    def _choose(self, given: RuleInput) -> BandwidthChoice:
        factor = positive_number("factor", self.factor)
        if self.n_neighbors is None:
            rank = round(float(np.sqrt(scaled_weights(given.sample).sum())))
        else:
            rank = whole_number("n_neighbors", self.n_neighbors)
        info = {"rule": "neighbors", "n_neighbors": rank, "factor": factor}
        return Adaptive(given.sample, rank, factor, info)


class PlateauBandwidth(Rule):
    """The middle of a scan's longest plateau: ``bandwidth="plateau"``.

    This is the paper's heuristic. Plateaus that cluster at least half of the
    curves come first, and among them those with several clusters. It can
    therefore divide a sample that has one mode.

    Args:
        n_bandwidths: The number of steps in the scan.

    See Also:
        :func:`~skfda_meanshift.scan_bandwidths`: The scan, with all its plateaus.

    References:
        Ciollaro, Genovese, Lei and Wasserman (2014), Section 8.
    """

    def __init__(self, *, n_bandwidths: int = 100) -> None:
        self.n_bandwidths = n_bandwidths

    def _choose(self, given: RuleInput) -> BandwidthChoice:
        steps = whole_number("n_bandwidths", self.n_bandwidths, 2)
        sample, algorithm = given.sample.thinned(_MAX_SCANNED), given.algorithm
        bandwidths = default_bandwidths(sample, algorithm.profile, steps)
        whole = sample is given.sample
        curves = curve_counts(sample.weights) if whole else np.ones(len(sample))
        partitions = sweep(sample, algorithm, bandwidths, given.workers)
        found, clustered = count_clusters((p for p, _ in partitions), curves)
        first, last = find_plateaus(found, None)
        if not len(first):
            return Fixed(float(bandwidths[-1]), {"rule": "plateau", "plateau": None})
        covering = clustered[(first + last) // 2] >= curves.sum() / 2
        best = np.lexsort((last - first, found[first] > 1, covering))[-1]
        low, high = float(bandwidths[first[best]]), float(bandwidths[last[best]])
        return Fixed((low + high) / 2, {"rule": "plateau", "plateau": (low, high)})


class SignificantModesBandwidth(Rule):
    """The bandwidth with the most significant modes: ``bandwidth="significant"``.

    The curves are split once, and the mode test runs at each bandwidth of a
    scan. Of those with the most significant modes, the median is taken. Each
    distinct curve counts once in these tests, whatever its copies or its weight,
    since a few heavy curves would be mistaken for modes.

    That count is the best of many tests, so it exceeds the truth more often
    than ``alpha`` and must not be reported as a test. Used inside
    :func:`~skfda_meanshift.mode_test`, the rule sees the first half only, and
    the test on the second half keeps its level.

    Args:
        alpha: The level of each test.
        n_bandwidths: The number of steps in the scan.
        n_resamples: The resamples of each test, raised where the number of
            candidates needs more.

    See Also:
        :func:`~skfda_meanshift.mode_test`: The test that it runs.

    References:
        Genovese, Perone-Pacifico, Verdinelli and Wasserman (2013).
    """

    def __init__(
        self, *, alpha: float = 0.05, n_bandwidths: int = 20, n_resamples: int = 500
    ) -> None:
        self.alpha = alpha
        self.n_bandwidths = n_bandwidths
        self.n_resamples = n_resamples

    def _choose(self, given: RuleInput) -> BandwidthChoice:
        alpha = positive_number("alpha", self.alpha, below=1)
        steps = whole_number("n_bandwidths", self.n_bandwidths, 2)
        resamples = whole_number("n_resamples", self.n_resamples)
        sample, algorithm = given.sample.thinned(_MAX_SCANNED), given.algorithm
        require_continuous(algorithm.profile)
        if not sample.euclidean or len(sample) < 4:
            raise ValueError(
                'bandwidth="significant" runs the mode test, which needs a metric '
                f"with an inner product and at least 4 distinct curves (got "
                f'{len(sample)}). Use bandwidth="auto".'
            )
        bandwidths = default_bandwidths(sample, algorithm.profile, steps)
        sample = sample.in_span()
        sample = replace(sample, weights=np.ones(len(sample)))
        split = split_in_halves(np.arange(len(sample)), given.seed, sample.subjects)
        halves = [sample.take(rows) for rows in split]
        job = halves, replace(algorithm, blurring=False), alpha, resamples, given.seed
        work = float(sample.points.size) * resamples * steps * 10
        counts = given.workers.map(_count_significant, job, list(bandwidths), work)
        found = np.array(counts)
        best = np.flatnonzero(found == found.max())
        chosen = best[len(best) // 2] if found.max() else -1
        info = {"rule": "significant", "n_significant": int(found.max())}
        return Fixed(float(bandwidths[chosen]), info)


def _count_significant(
    job: tuple[list[Sample], MeanShiftAlgorithm, float, int, int], bandwidth: float
) -> int:
    (first, second), algorithm, alpha, resamples, seed = job
    basins = algorithm.run(first, bandwidth)
    candidates = basins.modes.points[select_candidates(basins.labels)]
    tests = confirm_candidates(
        algorithm.estimate(second, bandwidth),
        candidates,
        alpha=alpha,
        n_resamples=max(resamples, resamples_needed(len(candidates), alpha)),
        seed=seed,
    )
    return int(tests.significant.sum())


# --- The bandwidth= option ---

BandwidthLike: TypeAlias = (
    Literal["auto", "plateau", "significant", "quantile", "neighbors"]
    | float
    | ArrayLike
    | Rule
)

_NAMED: dict[str, type[Rule]] = {
    "auto": AutoBandwidth,
    "plateau": PlateauBandwidth,
    "significant": SignificantModesBandwidth,
    "quantile": QuantileBandwidth,
    "neighbors": NeighborsBandwidth,
}
_SMALLEST, _LARGEST = 1e-140, 1e140


class _Given(Rule):
    def __init__(self, value: float) -> None:
        self.value = value

    def _choose(self, given: RuleInput) -> BandwidthChoice:
        return Fixed(self.value, {"rule": "given"})


def read_bandwidth(
    bandwidth: BandwidthLike, count: int
) -> tuple[Rule | None, Floats | None]:
    """Return a rule and None, or None and the bandwidths of ``count`` curves."""
    if isinstance(bandwidth, Rule):
        return bandwidth, None
    rule = in_language(
        python="a rule from skfda_meanshift.bandwidth", r="a bandwidth_rule()"
    )
    others = f"a positive number, one for each curve, or {rule}"
    if isinstance(bandwidth, str):
        return _NAMED[one_of("bandwidth", bandwidth, _NAMED, f", {others}")](), None
    values = positive_bandwidths("bandwidth", bandwidth, f'"auto", {others}')
    if values.ndim == 0:
        return _Given(float(values)), None
    if values.shape != (count,):
        raise ValueError(
            f"bandwidth has shape {values.shape}. Give one number, or one for each "
            f"of the {count} curves."
        )
    return None, values


def positive_bandwidths(name: str, given: ArrayLike, advice: str) -> Floats:
    """Return ``given`` as floats whose squares are positive and finite."""
    values = np.asarray(given)
    if values.dtype.kind not in "iuf":
        raise ValueError(f"{name}={given!r} is not valid: give {advice}.")
    values = values.astype(float)
    bad = np.flatnonzero(~((values >= _SMALLEST) & (values <= _LARGEST)))
    if len(bad):
        where = f"[{position(bad[0])}]" if values.ndim else ""
        raise ValueError(
            f"{name}{where}={values.flat[bad[0]]} is not valid: a bandwidth must be "
            f"positive and finite, between {_SMALLEST:g} and {_LARGEST:g}."
        )
    return values
