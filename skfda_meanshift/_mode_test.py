"""The paper's test: modes are found on half of the curves, and tested on the rest."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from textwrap import fill
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from skfda import FDataBasis, FDataGrid
from skfda.misc.metrics import l2_distance
from sklearn.exceptions import ConvergenceWarning

from ._base import (
    FitOptions,
    Selection,
    default_max_samples,
    embed_curves,
    number_subjects,
    read_sample,
    subjects_of,
    warn_of_slow_ascent,
)
from ._core.ascent import (
    Basins,
    MeanShiftAlgorithm,
    Tolerances,
    climb,
    leader_clustering,
)
from ._core.density import (
    KernelEstimate,
    normalising_constant,
    profile_of,
    require_continuous,
)
from ._core.geometry import Sample
from ._core.significance import (
    CandidateTests,
    Statistic,
    bootstrap_errors,
    confirm_candidates,
    curvature,
    half_widths,
    paper_curvature,
    predicted_power,
    resampled_shifts,
    resamples_needed,
    select_candidates,
    split_in_halves,
    worth_testing,
)
from ._dependence import CAVEAT, warn_of_dependence
from ._fitted_ascent import FittedAscent, fit_ascent
from ._io.curves import Curves, Layout
from ._io.provenance import keep_source
from ._messages import counted, position, warn
from ._metric_choice import (
    MetricOption,
    choose_metric,
    metric_name,
    read_metrics,
    select_for_comparison,
)
from ._parallel import SERIAL, Workers
from ._subjects import SubjectsLike
from ._tree.hierarchy import Hierarchy, build_hierarchy
from ._tree.outliers import is_discrete, point_masses, thinned_evenly
from ._utils import (
    Bools,
    CurvesAsGiven,
    CurvesLike,
    Floats,
    Ints,
    MetricLike,
    RandomStateLike,
    flag,
    job_count,
    one_of,
    positive_number,
    require_memory,
    seed_from,
    squared_norms,
    whole_number,
)
from .bandwidth._auto import AutoBandwidth, auto_info, nearest_cluster
from .bandwidth._base import (
    BandwidthChoice,
    BandwidthInfo,
    Rule,
    RuleInput,
    distance_quantiles,
)
from .bandwidth._rules import BandwidthLike, read_bandwidth
from .kernels import KernelLike
from .metrics._embedding import (
    EmbeddedSample,
    PerCurve,
    embed_sample,
    has_inner_product,
    merge_duplicates,
    require_inner_product,
)

# --- The default bandwidths: those under which the most modes should pass ---


# Check changes to these constants with the power table of benchmarks/error_rates.py.
_MAX_CURVES, _MAX_MEASURED = 1000, 200
# Paths start from the middle of each cluster, at the tree's cut and _FINER levels down.
_FINER = 4
# _RATIO is that between the widths tried. A coarser search loses power.
_RATIO, _MAX_WIDTHS = 1.1, 40
# Forecasts are smoothed over log widths, with deviation _BLUR / sqrt(n). Less overfits
# the first half, and more blunts the choice.
_BLUR = 1.1
# In expected modes: a difference up to _SLACK is a tie, and a group gets a width of its
# own if that gains _GAIN.
_SLACK, _GAIN = 0.02, 0.2
_ROUGH = Tolerances(tol=1e-3, max_iter=40)
# Endpoints within _SAME_MODE bandwidths are one mode.
_SAME_MODE = 0.25


@dataclass(frozen=True)
class GroupWindows:
    """One bandwidth for each group of ``reference``, and for the curves nearest it.

    A curve's bandwidth depends on itself and the reference alone.
    """

    reference: Sample
    groups: Ints
    widths: Floats
    info: BandwidthInfo

    def at(self, points: Floats) -> Floats:
        """Return the bandwidth of each curve."""
        reference, lone = self.reference, np.bincount(self.groups)[self.groups] == 1
        blocks = reference.geometry.blocks(points, reference.points)
        own = [nearest_cluster(reference, self.groups, lone, s) for _, s in blocks]
        return self.widths[np.concatenate(own)]


class _Forecast(NamedTuple):
    """The modes that are expected to pass.

    Attributes:
        merit: The expected number of significant modes. The likeliest counts half,
            since any sample has one mode.
        by_group: Their number in each group, less those shared with another.
    """

    merit: float
    by_group: Floats


@dataclass(frozen=True)
class _Trials:
    """Climbs from a few starts, which lie in the groups ``start_groups``."""

    sample: Sample
    groups: Ints
    starts: Floats
    start_groups: Ints
    algorithm: MeanShiftAlgorithm
    alpha: float

    def forecast(self, widths: Floats) -> _Forecast:
        estimate = self.algorithm.estimate(self.sample, widths[self.groups])
        ends = climb(estimate, self.starts, _ROUGH)
        leaders, mode_of = leader_clustering(
            estimate.geometry, ends.points, _SAME_MODE * ends.bandwidths
        )
        chance = predicted_power(estimate, ends.points[leaders], self.alpha)
        feeds: Bools = np.zeros((len(chance), len(widths)), dtype=bool)
        feeds[mode_of, self.start_groups] = True
        unshared = chance * (feeds.sum(axis=1) == 1)
        return _Forecast(chance.sum() - chance.max() / 2, unshared @ feeds)


class PowerfulWindows(Rule):
    """Try many widths, for all curves and for each of the hierarchy's groups."""

    def __init__(self, alpha: float) -> None:
        self.alpha = alpha

    def _choose(self, given: RuleInput) -> BandwidthChoice:
        pilot = thinned_evenly(given.sample, _MAX_CURVES)
        hierarchy = build_hierarchy(pilot)
        reference, count = hierarchy.sample, hierarchy.basins.n_supported
        groups = hierarchy.basins.labels(count)
        # Thinning must not change how many curves the test will have.
        scale = given.sample.weights.sum() / pilot.weights.sum()
        sample = replace(reference, weights=scale * reference.weights).in_span()
        starts, compact = _starts(hierarchy, sample), given.algorithm.profile.compact
        trials = _Trials(
            sample,
            groups,
            sample.points[starts],
            groups[starts],
            given.algorithm,
            self.alpha,
        )
        widths = _best_widths(trials, _widths(sample, groups, compact))
        info = auto_info(pilot, hierarchy.basins, widths.tolist(), 0.0)
        return GroupWindows(reference, groups, widths, info)


def _starts(hierarchy: Hierarchy, sample: Sample) -> Ints:
    """Return the most central point of each cluster, at two levels of the tree."""
    basins, starts = hierarchy.basins, []
    finer = min(basins.n_supported + _FINER, basins.tree.n_leaves)
    for labels in map(basins.labels, (basins.n_supported, finer)):
        for members in (np.flatnonzero(labels == c) for c in range(labels.max() + 1)):
            points = sample.points[members]
            remoteness = squared_norms(points - points.mean(axis=0))
            starts.append(members[remoteness.astype(np.float32).argmin()])
    return np.unique(starts)


def _widths(sample: Sample, groups: Ints, compact: bool) -> Floats:
    """Return widths from the short distances within a group to the long ones of all."""
    low, high = distance_quantiles(sample.thinned(_MAX_MEASURED), [0.1, 0.95])
    for group in np.flatnonzero(np.bincount(groups) > 1):
        members = sample.take(np.flatnonzero(groups == group)).thinned(_MAX_MEASURED)
        low = min(low, distance_quantiles(members, [0.2])[0])
    if groups.max() + 1 == len(sample):  # A few curves, each much repeated.
        low /= 2
    low, high = (low, 1.5 * high) if compact else (low / 4, high / 2)
    count = int(np.log(high / low) / np.log(_RATIO)) + 2
    return np.geomspace(low, high, min(count, _MAX_WIDTHS))


def _best_widths(trials: _Trials, tried: Floats) -> Floats:
    """Return the best common width, but a group's own where that clearly gains."""
    ones = np.ones(trials.groups.max() + 1)
    blur = _BLUR / np.sqrt(trials.sample.n_units) / np.log(tried[1] / tried[0])
    merits, by_group = (
        gaussian_filter1d(np.array(values), blur, axis=0, mode="nearest")
        for values in zip(*(trials.forecast(h * ones) for h in tried), strict=True)
    )
    best = _middle_of_best(merits)
    gains = by_group.max(axis=0) > by_group[best] + _GAIN
    common = tried[best] * ones
    own = np.where(gains, tried[list(map(_middle_of_best, by_group.T))], common)
    if (
        gains.any()
        and trials.forecast(own).merit > trials.forecast(common).merit + _GAIN
    ):
        return own
    return common


def _middle_of_best(expected: Floats) -> int:
    best = np.flatnonzero(expected >= expected.max() - _SLACK)
    return int(best[len(best) // 2])


# --- The result ---


@dataclass(frozen=True, eq=False, repr=False)
class ModeTestResult:
    """The result of :func:`mode_test`. Candidates run from the largest down.

    Attributes:
        modes (CurvesAsGiven):
            The candidate modes, in the input's representation.
        curvature (ndarray of shape (n_candidates,)):
            The statistic at each candidate, on the second half.
        confidence_interval (ndarray of shape (n_candidates, 2)):
            Simultaneous intervals, one ``(low, high)`` row each.
        pvalue (ndarray of shape (n_candidates,)):
            Add-one p-values, two-sided like the intervals and multiplied
            by the number of candidates. The lower of two on one peak gets 1.
        significant (ndarray of shape (n_candidates,)):
            Which candidates are modes: those with ``pvalue <= alpha``.
        hill (ndarray of shape (n_candidates,)):
            For each candidate, its own index, or that of the higher
            candidate that lies on the same peak of the density.
        size (ndarray of shape (n_candidates,)):
            The number of first-half curves in each candidate's basin.
        window (ndarray of shape (n_candidates,)):
            The number of second-half curves whose window holds each candidate.
        bootstrap_distribution (ndarray of shape (n_candidates, n_resamples)):
            The resampled statistics, one row a candidate.
        labels (ndarray of shape (n_curves,)):
            For each curve, the index of the significant mode that it
            climbs to on the first half's density, or -1.
        split (tuple of two ndarrays):
            The indices of the first half and of the second. Copies that did not count
            are in neither.
        bandwidth (float or ndarray of shape (n_curves,)):
            The bandwidth, or that of each curve.
        bandwidth_info (dict):
            How the first half chose it.
        alpha (float):
            The level.
        statistic (str):
            ``"exact"`` or ``"paper"``.
        confirmation (ndarray of shape (n_candidates,)):
            For each candidate, the fraction of all splits with a
            significant mode in its basin.
        n_significant_by_split (ndarray of shape (n_splits,)):
            The number of significant modes in each split.
            The first is the split that the other attributes describe.
        confidence_band (tuple of two FDataGrid):
            Lower and upper limits around ``modes[significant]``, at level
            ``1 - alpha`` for all points and modes at once. A basis is put on a fine
            grid, and the rows of a table on one over [0, 1]. Under ``PatternDistance``
            they are the range of the curves around each mode, and have no level.
        cluster (ndarray of shape (n_candidates,) or None):
            From a model's ``test_modes``, the label that it predicts for each.
        n_clusters (int or None):
            From a model's ``test_modes``, its number of clusters, without outliers.
        metric (MetricLike or None):
            The metric that the first half chose, if there was a choice.
        description (str or None):
            What was read, in one line.
        n_subjects (int or None):
            The number of subjects, if they were given.
        dependence (str or None):
            If they were not, any sign that the curves are not independent.

    See Also:
        :class:`~skfda_meanshift.plotting.ModeTestDisplay`: Its picture.
    """

    modes: CurvesAsGiven
    curvature: Floats
    confidence_interval: Floats
    pvalue: Floats
    significant: Bools
    hill: Ints
    size: Ints
    window: Ints
    bootstrap_distribution: Floats
    labels: Ints
    split: tuple[Ints, Ints]
    bandwidth: Floats | float
    bandwidth_info: BandwidthInfo
    alpha: float
    statistic: str
    confirmation: Floats
    n_significant_by_split: Ints
    confidence_band: tuple[FDataGrid, FDataGrid] | None = None
    cluster: Ints | None = None
    n_clusters: int | None = None
    metric: MetricLike | None = None
    description: str | None = None
    n_subjects: int | None = None
    dependence: str | None = None

    @property
    def min_modes(self) -> int:
        """A lower bound on the number of modes, at confidence ``1 - alpha``.

        It is the lower median of ``n_significant_by_split``. A split errs only through
        the upper ends of its intervals, so with probability at most ``alpha / 2``. By
        Markov's inequality, half of the splits err with probability at most ``alpha``
        (Meinshausen, Meier and Buehlmann 2009).
        """
        return int(np.quantile(self.n_significant_by_split, 0.5, method="lower"))

    def to_dataframe(self) -> pd.DataFrame:
        """Return a row for each candidate."""
        columns = {
            "size": self.size,
            "window": self.window,
            "curvature": self.curvature,
            "low": self.confidence_interval[:, 0],
            "high": self.confidence_interval[:, 1],
            "pvalue": self.pvalue,
            "significant": self.significant,
            "hill": self.hill,
            "confirmation": self.confirmation,
        }
        if self.cluster is not None:
            columns["cluster"] = self.cluster
        return pd.DataFrame(columns).rename_axis("mode")

    def __repr__(self) -> str:
        table, splits = self.to_dataframe(), self.n_significant_by_split
        low, high = np.min(self.bandwidth), np.max(self.bandwidth)
        bandwidth = f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"
        caveat = f", {CAVEAT}" if self.dependence else ""
        subjects = f" from {self.n_subjects:,} subjects" if self.n_subjects else ""
        lines = [
            f"{'First split' if len(splits) > 1 else 'Mode test'}: "
            f"{self.significant.sum()} of {len(table)} candidate modes "
            f"significant at level {self.alpha:g}{caveat}",
            f"{len(self.split[0])} + {len(self.split[1])} curves{subjects}, "
            f"bandwidth {bandwidth}, {self.bootstrap_distribution.shape[1]} "
            f"resamples, {self.statistic} statistic",
        ]
        if self.description is not None:
            lines.append(fill(f"Data: {self.description}.", 79))
        if self.metric is not None:
            lines.append(f"The first half chose {metric_name(self.metric)}.")
        hidden = ["hill", "confirmation"] if len(splits) == 1 else ["hill"]
        if len(table):
            shown = table.drop(columns=hidden).reset_index()
            lines.append(shown.to_string(index=False, float_format="{:.3g}".format))
        lines += [
            f"Candidate {j} lies on the hill of mode {self.hill[j]}."
            for j in np.flatnonzero(self.hill != table.index)
        ]
        if len(splits) > 1:
            tally = zip(*np.unique(splits, return_counts=True), strict=True)
            found = ", ".join(f"{modes} in {times}" for modes, times in tally)
            bound = counted(self.min_modes, "mode")
            lines[:0] = [
                f"Mode test: at least {bound}, at confidence {1 - self.alpha:g}"
                + caveat,
                f"Significant modes over {len(splits)} splits: {found}.",
            ]
        notes = filter(None, [self.dependence, *self._disagreement()])
        return "\n".join([*lines, *(fill(note, 79) for note in notes)])

    def _disagreement(self) -> list[str]:
        """Say what to conclude if the model's clusters are not the proven modes."""
        count, proven = self.n_clusters, self.min_modes
        if count is None or count == max(proven, 1):
            return []
        modes = counted(proven, "mode") if proven else "no mode"
        counts = (
            f"The model has {counted(count, 'cluster')}, and the test proves "
            f"{modes}. That can happen because "
        )
        if count > proven:
            return [
                f"{counts}the test asks for more. It has half of the curves to find a "
                "peak and half to confirm it, so it misses groups that are small, long "
                "or close together.",
                "Conclusion: the unproven clusters may be real, and are not disproven. "
                "Report them as a description of these curves, and check that they are "
                "stable.",
            ]
        single = len(self.n_significant_by_split) == 1
        once = ", if n_splits=25 agrees" if single else ""
        return [
            f"{counts}they look for different things: the test for peaks of the "
            "density, and the model for a valley, which may be shallow between two "
            "peaks, or be left uncut at the model's level.",
            "Conclusion: the test has a stated error rate, so there are at least "
            f"{modes}{once}. This result's labels show which curves belong to each.",
        ]


# --- Exact copies ---


# Copies are ignored up to this design effect, sum(c^2) / sum(c) (Kish 1965).
_MAX_DESIGN_EFFECT = 1.4


def independent_rows(data: EmbeddedSample) -> Ints:
    """Return the rows to split, in an order that the data decide.

    A much repeated curve that stands apart, as from a stuck sensor, is a mode in its
    own right, and keeps its copies. So do the curves of a sample that has only a few.
    """
    order = np.argsort(data.point_of, kind="stable")
    if data.sample.subjects is not None:  # A subject's copies are drawn together.
        return order
    point_of, copies = data.point_of[order], np.bincount(data.point_of)
    masses = _lone_point_masses(data.sample)
    ordinary = copies[~masses]
    if ordinary @ ordinary <= _MAX_DESIGN_EFFECT * ordinary.sum():
        return order
    counted = masses[point_of] | (np.diff(point_of, prepend=-1) > 0)
    if counted.sum() < 4:
        return order
    warn(
        f"{np.sum(~counted):,} of the {len(order):,} curves are exact copies of "
        f"others, first row {position(order[~counted].min())}. Copies would look like "
        "modes, so the test counts each curve once. If they are separate observations "
        "that rounding made equal, add noise of the size of the rounding."
    )
    return order[counted]


def _lone_point_masses(sample: Sample) -> Bools:
    masses = np.full(len(sample), is_discrete(sample))
    if not masses.any() and point_masses(sample.weights).any():
        known = build_hierarchy(sample).known
        lone = known.sample.points[len(known.sample) - known.n_lone :]
        masses[sample.geometry.nearest(lone, sample.points)[0]] = True
    return masses


# --- One split of the sample ---


STATISTICS: dict[str, Statistic] = {"exact": curvature, "paper": paper_curvature}


@dataclass(frozen=True)
class ModeTestJob:
    """What all splits share. ``order`` lists the curves that count."""

    curves: Curves
    per_curve: PerCurve
    order: Ints
    options: FitOptions
    alpha: float
    n_resamples: int
    statistic: str
    metrics: Sequence[MetricLike] = ()

    def part(self, rows: Ints) -> Curves:
        """Return the curves at ``rows``."""
        return Curves(self.curves.rows[rows], self.curves.layout)


@dataclass(frozen=True)
class Split:
    """Candidates from one half of the curves, tested on the other.

    Attributes:
        seed: What decided the split.
        first: The rows of the first half.
        second: The rows of the second half.
        fit: The clusters of the first half.
        candidates: The clusters whose modes were tested.
        estimate: The density of the second half.
        tests: The outcome for each candidate.
    """

    seed: int
    first: Ints
    second: Ints
    fit: FittedAscent
    candidates: Ints
    estimate: KernelEstimate
    tests: CandidateTests

    @property
    def significant_modes(self) -> Floats:
        """The values of the significant modes."""
        return self.fit.modes[self.candidates[self.tests.significant]]


def run_split(job: ModeTestJob, seed: int, workers: Workers) -> Split:
    """Split the curves, find candidates on one half, and test them on the other."""
    first, second = split_in_halves(job.order, seed, job.per_curve.subjects)
    options = replace(
        job.options, workers=replace(workers, progress=None), seed=seed + 1
    )
    curves, per_curve = job.part(first), job.per_curve.take(first)
    if len(job.metrics) > 1:
        compared = select_for_comparison(curves, per_curve, options)
        choice = choose_metric(curves, compared, job.metrics, options)[0]
        options = replace(options, metric=job.metrics[choice.chosen])
    fit = fit_ascent(curves, per_curve, options)
    predictor = fit.predictor
    modes = predictor.per_cluster([run.modes.points for run in predictor.runs])
    candidates = select_candidates(fit.labels)
    if isinstance(options.rule, PowerfulWindows):
        density = predictor.runs[0].estimate
        candidates = candidates[worth_testing(density, modes[candidates], job.alpha)]

    # The second half's density uses the coordinates and the rule of the first half.
    pooled = merge_duplicates(job.curves.rows[second], job.per_curve.take(second))
    data = embed_sample(predictor.space, pooled)
    widths = fit.bandwidths.at(data.sample.points, data.bandwidths)
    estimate = job.options.algorithm.estimate(data.sample, widths)
    tests = confirm_candidates(
        estimate,
        modes[candidates],
        alpha=job.alpha,
        n_resamples=job.n_resamples,
        seed=seed + 2,
        statistic=STATISTICS[job.statistic],
        workers=workers,
    )
    return Split(seed, first, second, fit, candidates, estimate, tests)


# --- Confidence bands ---


# The band needs one quantile at level alpha, which these resamples settle.
_RESAMPLES_PER_TAIL, _MAX_BAND_RESAMPLES = 15, 3000


def confidence_band(job: ModeTestJob, split: Split) -> tuple[FDataGrid, FDataGrid]:
    """Return the lower and upper limits, from the half that gave the modes.

    Under the pattern distance a mode has no value at a given time, so there is
    nothing to be confident of. The limits are then those of the curves around it.
    """
    fit, predictor = split.fit, split.fit.predictor
    layout, on_grid = _gridded(job.curves.layout)
    places = predictor.per_cluster(
        [
            np.array([(run, mode) for mode in range(len(basins.modes))])
            for run, basins in enumerate(predictor.runs)
        ]
    )
    significant = places[split.candidates[split.tests.significant]]
    centres = on_grid(split.significant_modes)
    if not predictor.space.map.averages:
        lower, upper = centres.copy(), centres.copy()
        for row, (run, mode) in enumerate(significant):
            near = _in_window(predictor.runs[run], mode)
            values = on_grid(fit.samples[run].values[near])
            values = np.vstack([values, centres[row]])
            lower[row], upper[row] = values.min(axis=0), values.max(axis=0)
        return layout.fdata(lower), layout.fdata(upper)

    rng = np.random.default_rng(split.seed + 3)
    count = int(min(_RESAMPLES_PER_TAIL / job.alpha, _MAX_BAND_RESAMPLES))
    spreads = []
    for run, mode in significant:
        basins = predictor.runs[run]
        shifts = resampled_shifts(
            basins.estimate, basins.modes.points[mode], count, rng
        )
        spreads.append(
            bootstrap_errors(shifts, on_grid(fit.averaged[run][shifts.rows]))
        )
    widths = np.reshape(half_widths(spreads, job.alpha), centres.shape)
    return layout.fdata(centres - widths), layout.fdata(centres + widths)


def _in_window(basins: Basins, mode: int) -> Bools:
    """Return which curves of a mode's cluster lie within their bandwidth of it."""
    closeness = basins.estimate.closeness(basins.modes.points[[mode]])[0]
    return (closeness >= 0) & (basins.labels == mode)


def _gridded(layout: Layout) -> tuple[Layout, Callable[[Floats], Floats]]:
    """Return a layout on a grid, and the map to it. A band lies in no basis."""
    template = layout.template
    if not isinstance(template, FDataBasis):
        return layout, lambda values: values
    functions = layout.fdata(np.eye(template.n_basis)).to_grid(layout.grid_points)
    matrix = functions.data_matrix.reshape(template.n_basis, -1)
    names = {
        name: getattr(template, name)
        for name in ("dataset_name", "argument_names", "coordinate_names")
    }
    gridded = keep_source(functions[0].copy(**names), template)
    return Layout(gridded), lambda values: values @ matrix


# --- From the splits to the result ---


# The normalising constant only scales the statistic, so _MAX_PAIRS pairs suffice.
_MAX_PAIRS = 1e8


def split_warnings(job: ModeTestJob, split: Split) -> dict[str, Warning]:
    """Return warnings by kind, to be raised in the caller's process."""
    count = len(split.candidates)
    found: dict[str, Warning] = {}
    if not count:
        found["candidates"] = UserWarning(
            "There is no candidate mode: at bandwidth "
            f"{split.estimate.bandwidths.max():.4g}, every curve of the first half is "
            "alone in its cluster. Give a larger bandwidth."
        )
    if job.n_resamples < (needed := resamples_needed(count, job.alpha)):
        found["resamples"] = UserWarning(
            f"n_resamples={job.n_resamples} is too few for {count} candidate(s) at "
            f"alpha={job.alpha:g}, so the intervals are unbounded and nothing is "
            f"significant. Give at least {needed}, or a larger bandwidth."
        )
    if unconverged := split.fit.unconverged:
        found["convergence"] = ConvergenceWarning(
            f"{unconverged} path(s) of the first half had not converged, "
            "so some candidates may not be modes. Try another bandwidth."
        )
    return found


def report(
    job: ModeTestJob, split: Split, modes_by_split: list[Floats], workers: Workers
) -> ModeTestResult:
    """Describe the first split, and how the significant modes of all confirm it."""
    fit, tests, curves = split.fit, split.tests, job.curves
    predictor, candidates = fit.predictor, split.candidates
    # The last entry of each table serves the label -1.
    hill_of = np.full(len(fit.modes) + 1, -1)
    hill_of[candidates] = tests.hill
    mode_of = np.where(np.append(tests.significant, False)[hill_of], hill_of, -1)
    labels = np.empty(len(curves), np.intp)
    labels[split.first] = fit.labels
    rest = np.setdiff1d(np.arange(len(curves)), split.first)
    labels[rest] = predictor.predict(job.part(rest), workers).labels

    confirmed = tests.significant.astype(float)
    for modes in filter(len, modes_by_split[1:]):
        reached = hill_of[predictor.predict_batch(modes).labels]
        confirmed += np.isin(np.arange(len(candidates)), reached)

    # Any positive constant gives the same decisions, so where no two windows
    # overlap and w is undefined, 1 / n serves.
    w = normalising_constant(split.estimate, _MAX_PAIRS) or 1 / len(split.second)
    scale = split.estimate.profile.constant * w
    points = predictor.space.embed_and_warn(curves.rows)
    return ModeTestResult(
        modes=curves.layout.wrap(fit.modes[candidates]),
        curvature=scale * tests.curvature,
        confidence_interval=scale * tests.interval,
        pvalue=tests.pvalue,
        significant=tests.significant,
        hill=tests.hill,
        size=np.bincount(fit.labels)[candidates],
        window=tests.window.astype(np.intp),
        bootstrap_distribution=scale * tests.resampled,
        labels=mode_of[labels],
        split=(split.first, split.second),
        bandwidth=fit.bandwidths.at(points, job.per_curve.bandwidths),
        bandwidth_info=fit.bandwidths.info,
        alpha=job.alpha,
        statistic=job.statistic,
        confirmation=confirmed / len(modes_by_split),
        n_significant_by_split=np.array([len(modes) for modes in modes_by_split]),
        confidence_band=confidence_band(job, split),
        metric=predictor.space.metric if len(job.metrics) > 1 else None,
        description=curves.describe(),
    )


# --- The test ---


# _MAX_RESAMPLES, over all splits, is hours of work even on a few curves.
_MAX_RESAMPLES = 1e9
# Finding a split's candidates costs at least as much as _RESAMPLES_PER_FIT resamples.
_RESAMPLES_PER_FIT = 1000


def mode_test(
    X: CurvesLike,
    *,
    bandwidth: BandwidthLike = "auto",
    kernel: KernelLike = "epanechnikov",
    metric: MetricOption = l2_distance,
    subjects: SubjectsLike = None,
    alpha: float = 0.05,
    n_resamples: int = 1000,
    statistic: Literal["exact", "paper"] = "exact",
    n_splits: int = 1,
    random_state: RandomStateLike = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> ModeTestResult:
    """Test which modes of a sample of curves are real.

    The curves are split at random; the first half gets any odd one. The first
    half alone gives the bandwidth and the ``r`` candidates, which are the modes
    of its non-atomic clusters. The second half gives a bootstrap interval at
    level ``1 - alpha / r`` for the density's curvature at each. A candidate is
    significant if its interval lies below 0, unless a higher significant one lies on
    the same peak of the density.

    The test speaks of the density smoothed at the bandwidth. A candidate that
    fails is unproven, not disproven; an empty window gives curvature 0. Without
    ``subjects`` it takes the curves to be independent, so if many are exact copies,
    they count once. A much repeated curve that stands apart, as from a stuck sensor,
    keeps its copies, and so does a sample of only a few distinct curves.

    Args:
        X: At least 4 curves, as for :class:`FunctionalMeanShift`.
        bandwidth: As for :class:`FunctionalMeanShift`, except that ``"auto"`` picks
            the windows, one width for each group, and the candidates that are most
            likely to pass. Bandwidths given for each curve must not have been
            computed from the other curves.
        kernel: One that is continuous: ``"epanechnikov"``, ``"biweight"``,
            ``"gaussian"``, or such a kernel of your own.
        metric: One with an inner product. Of a list, or for ``"auto"``, each first half
            chooses one, as :class:`HierarchicalMeanShift` does.
        subjects: A label for each curve, or a name, as for
            :class:`HierarchicalMeanShift`. The halves and the resamples then take whole
            subjects, of which there must be at least 4.
        alpha: The level, for all candidates together.
        n_resamples: The number of resamples. With fewer than
            ``2 r / alpha - 1``, the intervals are unbounded and a warning says so.
        statistic: ``"exact"`` is the top eigenvalue of the Hessian. ``"paper"``
            is the closed form printed in the paper, which is not, and warns.
        n_splits: How many splits to run. All give the bound ``min_modes``, for which
            25 are advised, and the first gives the table and the bands.
        random_state: Seeds the splits and the resamples.
        n_jobs: The number of workers, as in joblib.
        progress: Whether to show a progress bar.

    Returns:
        The candidates, their intervals, the decisions, and bands around the modes.

    See Also:
        :class:`~skfda_meanshift.plotting.ModeTestDisplay`: A picture of the result.

        :meth:`FunctionalMeanShift.test_modes`: The test with a model's options.

        :meth:`SurrogateDensity.curvature`: The statistic.

    References:
        Ciollaro, Genovese, Lei and Wasserman (2014), Section 7, after Genovese,
        Perone-Pacifico, Verdinelli and Wasserman (2013).

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(200, 20)) + np.repeat([0, 4], 100)[:, None]
        >>> result = mode_test(X, bandwidth=2.0, random_state=0)
        >>> result.significant.tolist()
        [True, True]
    """
    metrics = read_metrics(metric)
    curves = read_sample(X, metrics[0])
    if len(curves) < 4:
        raise ValueError(
            f"X holds {len(curves)} curve(s), too few to split and resample. Give at "
            "least 4; a mode needs about 20 to stand a chance."
        )
    labels, weights = subjects_of(curves, subjects), np.ones(len(curves))
    codes = number_subjects(labels, weights, minimum=4)
    alpha = positive_number("alpha", alpha, below=1)
    n_resamples = whole_number("n_resamples", n_resamples)
    n_splits = whole_number("n_splits", n_splits)
    _require_affordable(n_resamples, n_splits, curves.width)
    algorithm = MeanShiftAlgorithm(profile_of(kernel))
    if one_of("statistic", statistic, STATISTICS) == "exact":
        require_continuous(algorithm.profile)
    else:
        warnings.warn(
            'statistic="paper" is not the top eigenvalue of the Hessian, and its sign '
            'changes with the units of the curves. Use statistic="exact" to draw '
            "conclusions.",
            stacklevel=2,
        )
    workers = Workers(job_count(n_jobs), "Test" if flag("progress", progress) else None)
    rule, bandwidths = read_bandwidth(bandwidth, len(curves))
    if isinstance(rule, AutoBandwidth) and algorithm.profile.continuous:
        rule = PowerfulWindows(alpha)
    if not any(map(has_inner_product, metrics)):
        require_inner_product(metrics[0], "The mode test")
    metrics = list(filter(has_inner_product, metrics))
    options = FitOptions(
        metrics[0],
        0,
        rule,
        algorithm,
        max_samples=default_max_samples(len(curves) // 2),
    )
    rng = np.random.default_rng(seed_from(random_state))
    seeds = rng.integers(2**31, size=n_splits).tolist()

    ids, curves = curves.ids(), replace(curves, rows=curves.load(), given=None)
    every = Selection(np.arange(len(curves)), PerCurve(weights, None, codes), False)
    data = embed_curves(curves, every, FitOptions(l2_distance, 0), can_draw=False)
    order, per_curve = independent_rows(data), PerCurve(weights, bandwidths, codes)
    half, advice = len(order) // 2, "Lower n_splits, or test a random subset."
    drawn = options.max_samples or half
    warn_of_slow_ascent(half, drawn, curves.width, n_splits, advice)
    job = ModeTestJob(
        curves, per_curve, order, options, alpha, n_resamples, statistic, metrics
    )
    quiet = replace(workers, progress=None)
    main = run_split(job, seeds[0], quiet if seeds[1:] else workers)
    work = 20.0 * n_resamples * curves.rows.size
    others = workers.map(_other_split, job, seeds[1:], work) if seeds[1:] else []

    splits = [(main.significant_modes, split_warnings(job, main)), *others]
    by_kind = {kind: w for _, raised in splits[::-1] for kind, w in raised.items()}
    for warning in by_kind.values():
        warnings.warn(warning, stacklevel=2)
    result = report(job, main, [modes for modes, _ in splits], quiet)
    if labels is not None:
        return replace(result, n_subjects=len(labels.unique()))
    if result.min_modes < 2:
        return result
    sign = warn_of_dependence(data.sample, data.first, result.labels, ids)
    return replace(result, dependence=None if sign is None else str(sign))


def _require_affordable(n_resamples: int, n_splits: int, width: int) -> None:
    request = f"A test with {n_resamples:,} resamples and {n_splits:,} split(s)"
    advice = "Lower n_resamples or n_splits."
    require_memory(
        24.0 * n_resamples + (2000.0 + 16 * width) * n_splits, request, advice
    )
    if (cost := n_splits * (n_resamples + _RESAMPLES_PER_FIT)) > _MAX_RESAMPLES:
        raise ValueError(
            f"{request} costs about {cost:.1e} resamples in all, and the limit is "
            f"{_MAX_RESAMPLES:.0e}. {advice}"
        )


def _other_split(job: ModeTestJob, seed: int) -> tuple[Floats, dict[str, Warning]]:
    split = run_split(job, seed, SERIAL)
    return split.significant_modes, split_warnings(job, split)
