"""From curves and options to clusters: the work behind the estimator."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ._engine.basins import Basins
from ._engine.geometry import projection
from ._engine.recipe import Recipe, by_size, copies
from ._engine.sample import systematic_draw, totals
from ._parallel import Workers
from ._space.curves import Curves
from ._space.smoothed import Fallbacks
from ._space.space import Embedded, Space, embed_sample, require_in_range
from ._typing import Bools, Floats, Ints
from .bandwidth._base import Choice, Problem, Rule

# The second run, on curves that the subsample cannot place, takes this many.
_MAX_STRAYS = 100_000
PREDICT_CURE = "give at most {climbers:,} curves at a time"
_SUBSAMPLE_CURE = "Set max_samples to fit on a subsample and label the rest."
_STRAY_CURE = "Raise the bandwidth or max_samples."


@dataclass(frozen=True)
class Settings:
    """The checked options of a fit."""

    metric: Any
    bandwidth: Rule | Floats
    recipe: Recipe
    workers: Workers
    seed: int
    max_samples: int | None = None
    # What the fit is for, if that needs an inner product.
    purpose: str | None = None


@dataclass(frozen=True)
class Prepared:
    """Curves as a sample, with the bandwidth of each point."""

    data: Embedded
    bandwidths: Floats | float
    choice: Choice | None
    # By the caller's row numbers.
    fallbacks: Fallbacks

    def report(self) -> tuple[Floats | float, dict[str, Any]]:
        """Return the bandwidth, or that of each curve, and how it was chosen."""
        info = {"rule": "given"} if self.choice is None else dict(self.choice.info)
        if isinstance(self.bandwidths, float):
            return self.bandwidths, info
        return self.bandwidths[self.data.point_of], info


def prepare(
    curves: Curves, rows: Ints, weights: Floats, settings: Settings, label: bool = False
) -> Prepared:
    """Embed the curves at ``rows``, which have ``weights``, and find bandwidths.

    ``label`` says that all of the curves will climb on that sample.
    """
    whole = len(rows) == len(curves)
    # The mode test and the density have no max_samples to set.
    can_draw = label and not settings.purpose

    def vet(space: Space, count: int) -> None:
        if settings.purpose:
            space.require_inner_product(settings.purpose)
        climbers = len(curves) if label and not whole else count
        cure = "give at most {both:,} curves"
        if can_draw and (most := space.most_points(len(curves))):
            cure += f", or set max_samples={most} or less"
        space.require_affordable(climbers, count, cure)

    cure = _SUBSAMPLE_CURE if can_draw else "Use fewer curves."
    values = curves.load(None if whole else rows, cure)
    rule, space = settings.bandwidth, (settings.metric, curves.layout)
    given = None if isinstance(rule, Rule) else rule[rows]
    found, fallbacks = Fallbacks(), Fallbacks()
    data = embed_sample(values, weights, space, given, fallbacks=found, vet=vet)
    fallbacks.add(found.notes, rows)
    if not isinstance(rule, Rule):
        return Prepared(data, rule[rows[data.first]], None, fallbacks)
    problem = Problem(data.sample, settings.recipe, settings.workers, settings.seed)
    choice = rule._choose(problem)
    return Prepared(data, choice.at(data.sample.points), choice, fallbacks)


class Labelled(NamedTuple):
    """Labels, how many paths met the iteration cap, and a smoother's fallbacks."""

    labels: Ints
    unconverged: int
    fallbacks: Fallbacks


@dataclass(frozen=True)
class Labeller:
    """Sends new curves up the fitted density.

    Attributes:
        space: The fitted metric.
        runs: The basins of the sample. After subsampling, those of the curves
            that it could not place may follow.
        numbering: The label of each mode of the runs, end to end.
    """

    space: Space
    runs: tuple[Basins, ...]
    numbering: Ints

    def label(self, values: Floats) -> Labelled:
        """Label curves that are in memory."""
        fallbacks = Fallbacks()
        points = self.space.embed(values, fallbacks)
        labels, unconverged, start = np.full(len(points), -1), 0, 0
        for run in self.runs:
            if len(rest := np.flatnonzero(labels < 0)):
                require_in_range(points, run.field.unit)
                found, stuck = run.assign(points[rest])
                labels[rest] = np.where(found < 0, -1, self.numbering[start + found])
                unconverged += int(stuck.sum())
            start += len(run.summits.modes)
        return Labelled(labels, unconverged, fallbacks)

    def label_all(self, curves: Curves, workers: Workers) -> Labelled:
        """Label any number of curves, a batch at a time."""
        sample = self.runs[0].field.sample
        self.space.require_affordable(len(curves), len(sample), PREDICT_CURE)
        work = float(len(curves)) * sample.points.size
        parts = curves.map(Labeller.label, self, workers, work)
        fallbacks, start = Fallbacks(), 0
        for part in parts:
            fallbacks.add(part.fallbacks.notes, range(start, len(curves)))
            start += len(part.labels)
        labels = np.concatenate([part.labels for part in parts])
        return Labelled(labels, sum(part.unconverged for part in parts), fallbacks)

    def per_cluster(self, per_run: list[Any]) -> Any:
        """Put rows given for each run's modes in the order of the labels."""
        return np.concatenate(per_run)[np.argsort(self.numbering)]


@dataclass(frozen=True)
class Clustering:
    """A finished fit.

    Attributes:
        prepared: The sample that defines the density.
        rows: The curves in that sample.
        subsampled: Whether they were drawn from a larger set.
        labeller: The basins.
        labels: The cluster of each curve.
        modes: The values of each cluster's modal curve.
        atomic: Which clusters hold one curve.
        unconverged: How many paths met the iteration cap.
        fallbacks: The curves on which the metric's smoother fell back.
    """

    prepared: Prepared
    rows: Ints
    subsampled: bool
    labeller: Labeller
    labels: Ints
    modes: Floats
    atomic: Bools
    unconverged: int
    fallbacks: Fallbacks


def fit_clusters(curves: Curves, weights: Floats, settings: Settings) -> Clustering:
    """Run mean shift on the curves, or on a subsample that then labels them all."""
    rows = np.flatnonzero(weights)
    subsampled = settings.max_samples is not None and len(rows) > settings.max_samples
    rows, row_weights = (
        _draw(curves, weights, settings) if subsampled else (rows, weights[rows])
    )
    prepared = prepare(curves, rows, row_weights, settings, label=True)
    data, workers = prepared.data, settings.workers
    run = settings.recipe.run(data.sample, prepared.bandwidths, workers)
    labeller = Labeller(data.space, (run,), np.arange(len(run.summits.modes)))
    modes = run.mode_values(data.centred)

    labels, unconverged = np.empty(len(curves), np.intp), int(run.unconverged.sum())
    fallbacks = prepared.fallbacks
    if len(rows) < len(curves):
        labels, unconverged, fallbacks = labeller.label_all(curves, workers)
    labels[rows] = run.labels[data.point_of]
    point_labels = run.labels

    if len(strays := np.flatnonzero((labels < 0) & (weights > 0))):
        extra, second = _cluster_strays(curves, strays, weights, run, data, settings)
        labels[strays] = len(modes) + second.labels[extra.point_of]
        point_labels = np.append(point_labels, len(modes) + second.labels)
        modes = np.concatenate([modes, second.mode_values(extra.centred)])
        labeller = Labeller(data.space, (run, second), np.arange(len(modes)))
        unconverged += int(second.unconverged.sum())
        if len(weightless := np.flatnonzero(labels < 0)):
            rest = Curves(curves.load(weightless, _STRAY_CURE), curves.layout)
            labels[weightless] = labeller.label_all(rest, workers).labels

    placed = labels >= 0
    numbering = by_size(point_labels, totals(labels[placed], weights[placed]))
    labels[placed] = numbering[labels[placed]]
    return Clustering(
        prepared=prepared,
        rows=rows,
        subsampled=subsampled,
        labeller=replace(labeller, numbering=numbering),
        labels=labels,
        modes=modes[np.argsort(numbering)] + data.space.offset,
        atomic=totals(labels[placed], copies(weights)[placed]) <= 1,
        unconverged=unconverged,
        fallbacks=fallbacks,
    )


def _project(_: None, values: Floats) -> Floats:
    return projection(np.ascontiguousarray(values))


def _draw(curves: Curves, weights: Floats, settings: Settings) -> tuple[Ints, Floats]:
    """Draw evenly along a projection, so that row order has no say."""
    assert settings.max_samples is not None
    keys = np.concatenate(curves.map(_project, None, Workers(), 0))
    given = [] if isinstance(settings.bandwidth, Rule) else [settings.bandwidth]
    order = np.lexsort((*given, weights, keys))
    order = order[weights[order] > 0]
    offset = np.random.default_rng(settings.seed).random()
    drawn, shares = systematic_draw(weights[order], settings.max_samples, offset)
    by_row = np.argsort(order[drawn])
    # Each draw counts as one curve, which is all the evidence that it holds.
    shares = np.round(shares * settings.max_samples / shares.sum())
    return order[drawn][by_row], shares[by_row]


def _cluster_strays(
    curves: Curves,
    strays: Ints,
    weights: Floats,
    run: Basins,
    data: Embedded,
    settings: Settings,
) -> tuple[Embedded, Basins]:
    """Cluster the curves that reach no mode of the subsample among themselves."""
    if len(strays) > _MAX_STRAYS:
        raise ValueError(
            f"{len(strays):,} of {len(curves):,} curves reach no mode of the subsample "
            f"of {len(data.sample):,}, and at most {_MAX_STRAYS:,} such curves can be "
            f"clustered apart. {_STRAY_CURE}"
        )
    values = curves.load(strays, _STRAY_CURE)
    given = None if isinstance(settings.bandwidth, Rule) else settings.bandwidth[strays]
    extra = embed_sample(
        values,
        weights[strays],
        data.space,
        given,
        fallbacks=Fallbacks(),
        vet=_vet_strays,
    )
    if given is None:
        nearest = data.sample.geometry.nearest(extra.sample.points, data.sample.points)
        bandwidths = run.field.bandwidths[nearest[0]]
    else:
        bandwidths = given[extra.first]
    return extra, settings.recipe.run(extra.sample, bandwidths, settings.workers)


def _vet_strays(space: Space, count: int) -> None:
    cure = "raise the bandwidth, so that the subsample can place more of the curves"
    space.require_affordable(count, count, cure)


def default_max_samples(count: int) -> int | None:
    """Return the size of the subsample for ``max_samples="auto"``."""
    return 10_000 if count > 30_000 else None
