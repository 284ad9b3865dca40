"""Both stages of the mode test on one random split."""

from dataclasses import dataclass, replace

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from ._engine.curvature import normaliser
from ._engine.significance import judge, resamples_needed
from ._fitting import Settings, fit_clusters
from ._mode_test_result import ModeTestResult
from ._parallel import Workers
from ._space.curves import Curves
from ._space.smoothed import Fallbacks
from ._space.space import embed_sample
from ._typing import Floats, Ints
from .bandwidth._base import Rule

# The normaliser only sets the statistic's scale, so this many pairs suffice.
_NORMALISER_PAIRS = 1e8


@dataclass(frozen=True)
class SplitJob:
    """What all splits share. ``order`` lists the curves as the data decide."""

    curves: Curves
    order: Ints
    settings: Settings
    alpha: float
    n_resamples: int
    statistic: str


class Split:
    """Candidates from one half of the curves, judged on the other."""

    def __init__(self, job: SplitJob, seed: int, workers: Workers) -> None:
        self.job, self.workers = job, replace(workers, progress=None)
        shuffled = np.random.default_rng(seed).permutation(job.order)
        self.first, self.second = map(np.sort, np.array_split(shuffled, 2))
        settings = replace(job.settings, workers=self.workers, seed=seed + 1)
        given = None if isinstance(settings.bandwidth, Rule) else settings.bandwidth
        if given is not None:
            settings = replace(settings, bandwidth=given[self.first])

        half = self._part(self.first)
        self.fit = fit_clusters(half, np.ones(len(half)), settings)
        labeller = self.fit.labeller
        self.kept = np.flatnonzero(~self.fit.atomic)
        modes = labeller.per_cluster([run.summits.modes for run in labeller.runs])

        values = job.curves.rows[self.second]
        own = None if given is None else given[self.second]
        held = embed_sample(
            values, np.ones(len(values)), labeller.space, own, fallbacks=Fallbacks()
        )
        bandwidths = self._bandwidths(self.second[held.first], held.sample.points)
        self.field = settings.recipe.field(held.sample, bandwidths)
        self.verdict = judge(
            self.field,
            modes[self.kept],
            alpha=job.alpha,
            n_resamples=job.n_resamples,
            seed=seed + 2,
            statistic=job.statistic,
            workers=workers,
        )

    def _part(self, rows: Ints) -> Curves:
        return Curves(self.job.curves.rows[rows], self.job.curves.layout)

    def _bandwidths(self, rows: Ints, points: Floats) -> Floats | float:
        """Return the bandwidths of the curves at ``rows``, which lie at ``points``."""
        if (choice := self.fit.prepared.choice) is not None:
            return choice.at(points)
        return np.asarray(self.job.settings.bandwidth)[rows]

    def discoveries(self) -> Floats:
        """Return the values of the significant modes."""
        return self.fit.modes[self.kept[self.verdict.significant]]

    def cautions(self) -> dict[str, Warning]:
        """Return warnings by kind, to be raised in the caller's process."""
        job, count, found = self.job, len(self.kept), dict[str, Warning]()
        if not count:
            found["candidates"] = UserWarning(
                "There is no candidate mode: at bandwidth "
                f"{self.field.bandwidths.max():.4g}, every curve of the first half is "
                "alone in its cluster. Give a larger bandwidth."
            )
        if job.n_resamples < (needed := resamples_needed(count, job.alpha)):
            found["resamples"] = UserWarning(
                f"n_resamples={job.n_resamples} is too few for {count} candidate(s) at "
                f"alpha={job.alpha:g}, so the intervals are unbounded and nothing is "
                f"significant. Give at least {needed}, or a larger bandwidth."
            )
        if self.fit.unconverged:
            found["convergence"] = ConvergenceWarning(
                f"{self.fit.unconverged} path(s) of the first half had not converged, "
                "so some candidates may not be modes. Try another bandwidth."
            )
        return found

    def result(self, discoveries: list[Floats]) -> ModeTestResult:
        """Report this split, and how the ``discoveries`` of all splits confirm it."""
        fit, verdict, curves = self.fit, self.verdict, self.job.curves
        # The last entry of each table serves the label -1.
        hill_of = np.full(len(fit.modes) + 1, -1)
        hill_of[self.kept] = verdict.hill
        mode_of = np.where(np.append(verdict.significant, False)[hill_of], hill_of, -1)
        labels = np.empty(len(curves), np.intp)
        labels[self.first] = fit.labels
        rest = self._part(self.second)
        labels[self.second] = fit.labeller.label_all(rest, self.workers).labels

        confirmed = verdict.significant.astype(float)
        for modes in filter(len, discoveries[1:]):
            reached = hill_of[fit.labeller.label(modes).labels]
            confirmed += np.isin(np.arange(len(self.kept)), reached)

        # Any positive constant gives the same decisions, so where no two windows
        # overlap and the normaliser is undefined, 1 / n serves.
        constant = normaliser(self.field, _NORMALISER_PAIRS) or 1 / len(self.second)
        scale = self.field.profile.constant * constant
        points = fit.labeller.space.embed_new(curves.rows)
        return ModeTestResult(
            modes=curves.layout.wrap(fit.modes[self.kept]),
            curvature=scale * verdict.curvature,
            confidence_interval=scale * verdict.interval,
            pvalue=verdict.pvalue,
            significant=verdict.significant,
            hill=verdict.hill,
            size=np.bincount(fit.labels)[self.kept],
            window=verdict.window.astype(np.intp),
            bootstrap_distribution=scale * verdict.resampled,
            labels=mode_of[labels],
            split=(self.first, self.second),
            bandwidth=self._bandwidths(np.arange(len(curves)), points),
            bandwidth_info=fit.prepared.report()[1],
            alpha=self.job.alpha,
            statistic=self.job.statistic,
            confirmation=confirmed / len(discoveries),
            n_significant_by_split=np.array([len(modes) for modes in discoveries]),
        )
