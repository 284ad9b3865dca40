"""The level and the power of the tree's p-values, beside two other tests of one mode.

Run ``make benchmark-significance``, or name some tables to this script: ``level``,
``metric_level``, ``discrete_level``, ``discrete_groups``, ``caveats``, ``bound``,
``power``, ``dependence``, ``weights``, ``labelled_groups``.
Every figure is a percentage of runs at ``alpha=0.05``.
"""

import re
import sys
import warnings
from collections.abc import Callable, Iterable
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from diptest import diptest
from joblib import Parallel, delayed
from samples import (
    DISCRETE,
    DISCRETE_HELD_OUT,
    DISTRIBUTIONS,
    GRID,
    HELD_OUT,
    SKEWED,
    SLOW,
    THIN_CURVED,
    coordinates,
    is_held_out,
    labelled,
    labelled_sets,
    recorded,
    unimodal,
)
from scipy.signal import lfilter
from skfda import FDataGrid
from sklearn.metrics import adjusted_rand_score

from skfda_meanshift import HierarchicalMeanShift

ALPHA = 0.05
# The first two principal directions of the Gaussian, skewed and flat distributions.
AXES = np.sqrt(2) * np.sin(np.pi * np.outer([1, 2], GRID))


def principal_scores(X: FDataGrid) -> np.ndarray:
    """Return the scores on at most 20 principal components."""
    points = coordinates(X)
    left, values, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return (left * values)[:, :20]


def cluster_index(points: np.ndarray) -> float:
    """Return the share of the variance within two means, found from the first axis."""
    points = points - points.mean(axis=0)
    side = points[:, 0] > 0
    for _ in range(10):
        first, second = points[~side].mean(axis=0), points[side].mean(axis=0)
        side = (points - (first + second) / 2) @ (second - first) > 0
    between = len(points) * side.mean() * (1 - side.mean()) * sum((second - first) ** 2)
    return 1 - between / np.square(points).sum()


def sigclust(scores: np.ndarray, rng: np.random.Generator) -> float:
    """Return the p-value of the cluster index among 39 Gaussians (Liu et al. 2008)."""
    deviations, observed = scores.std(axis=0, ddof=1), cluster_index(scores)
    null = [cluster_index(rng.normal(0, deviations, scores.shape)) for _ in range(39)]
    return (1 + np.sum(np.array(null) <= observed)) / 40


def rejections(X: FDataGrid, rng: np.random.Generator) -> dict[str, bool]:
    """Return whether each test rejects one mode."""
    scores = principal_scores(X)
    p_values = {
        "tree": HierarchicalMeanShift().fit(X).p_value_,
        "dip": diptest(scores[:, 0])[1],
        "SigClust": sigclust(scores, rng),
    }
    return {name: p_value <= ALPHA for name, p_value in p_values.items()}


def simulate(function: Callable, names: list[str], cases: Iterable) -> pd.DataFrame:
    """Return ``function(*case, rng)`` in percent, indexed by each case but its run."""

    def quietly(case: tuple, seed: int) -> dict:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return function(*case[:-1], np.random.default_rng([seed, 30]))

    cases = list(cases)
    rows = Parallel(-1)(delayed(quietly)(case, i) for i, case in enumerate(cases))
    index = pd.MultiIndex.from_tuples([case[:-1] for case in cases], names=names)
    return 100.0 * pd.DataFrame(rows, index)


def means(table: pd.DataFrame, by: object) -> str:
    """Return the mean and the number of runs in each group, as text."""
    groups = table.groupby(by, sort=False)
    return groups.mean().round(1).assign(runs=groups.size()).to_string()


def false_positives(function: Callable, runs: dict[int, int]) -> str:
    """Return the rates on each unimodal distribution, by kind and by size."""
    cases = (
        (distribution, n, r)
        for distribution, n in product(DISTRIBUTIONS, runs)
        for r in range(runs[n])
    )
    table = simulate(function, ["distribution", "n"], cases)
    distributions = table.index.get_level_values("distribution")
    thin = pd.Index(distributions.isin(THIN_CURVED), name="thin, curved")
    held_out = pd.Index(distributions.isin(HELD_OUT), name="held out")
    by = ["distribution"], [thin, held_out], [thin, "n"]
    return "\n".join(means(table, keys) for keys in by)


def level() -> str:
    """False positives in L2."""

    def run(distribution: str, n: int, rng: np.random.Generator) -> dict:
        return rejections(
            unimodal(distribution, n, rng, rng.choice([30, 50, 100])), rng
        )

    return false_positives(run, {30: 60, 100: 60, 300: 60, 1000: 20, 5000: 2, 20000: 1})


def metric_level() -> str:
    """False positives under the other metrics, and if the metric is chosen."""

    def run(distribution: str, n: int, rng: np.random.Generator) -> dict:
        X = unimodal(distribution, n, rng, rng.choice([30, 50, 100]))
        model = HierarchicalMeanShift(metric="auto").fit(X)
        _, elastic, pattern = model.summary().attrs["metrics"]
        # A trial's p-value is three times that of its metric alone.
        return {
            "elastic": elastic["p_value"] <= 3 * ALPHA,
            "pattern": pattern["p_value"] <= 3 * ALPHA,
            "auto": model.p_value_ <= ALPHA,
        }

    return false_positives(run, {30: 15, 100: 15, 300: 10, 1000: 4})


def discrete_level() -> str:
    """False positives on discrete values: raw, logged or scaled, in equal parts."""

    def run(kind: str, n: int, rng: np.random.Generator) -> dict:
        X = recorded(kind, n, rng).data_matrix[..., 0]
        forms = X, np.log1p(X - X.min()), (X - X.mean(0)) / X.std(0).clip(1e-9)
        X = forms[rng.integers(3)]
        return {
            metric: HierarchicalMeanShift(metric=metric).fit(X).p_value_ <= ALPHA
            for metric in ("l2", "auto")
        }

    runs = {60: 40, 300: 15, 1000: 4, 5000: 2}
    cases = (
        (kind, n, r) for kind, n in product(DISCRETE, runs) for r in range(runs[n])
    )
    table = simulate(run, ["kind", "n"], cases)
    held_out = table.index.get_level_values("kind").isin(DISCRETE_HELD_OUT)
    by = "kind", "n", pd.Index(held_out, name="held out")
    return "\n".join(means(table, keys) for keys in by)


def discrete_groups() -> str:
    """The adjusted Rand index, in percent, for two groups with opposite halves."""

    def run(kind: str, n: int, rng: np.random.Generator) -> dict:
        truth = np.arange(n) % 2
        high = (np.arange(16) < 8) == truth[:, None]
        X = rng.poisson(np.where(high, 3, 0.5))
        if kind == "binary":
            X = rng.random(high.shape) < np.where(high, 0.9, 0.1)
        labels = HierarchicalMeanShift().fit_predict(1.0 * X)
        return {"tree": adjusted_rand_score(truth, labels)}

    cases = product(("binary", "counts"), (60, 300, 1000), range(15))
    return means(simulate(run, ["kind", "n"], cases), ["kind", "n"])


def caveats() -> str:
    """False positives on slow, skewed and thin samples, and those with no caveat."""

    def run(kind: str, n: int, rng: np.random.Generator) -> dict:
        X = (unimodal if kind in THIN_CURVED else recorded)(kind, n, rng)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            model = HierarchicalMeanShift().fit(X)
        said = [*(str(w.message) for w in caught), *model.summary().attrs["notes"]]
        named = re.search("coarsely rounded|are skewed|is thin", " ".join(said))
        false = model.p_value_ <= ALPHA
        return {"tree": false, "silent": false and not named}

    runs, kinds = {60: 100, 300: 25}, (*SLOW, *SKEWED, "sharp peak", "step")
    cases = ((kind, n, r) for kind, n in product(kinds, runs) for r in range(runs[n]))
    return means(simulate(run, ["kind", "n"], cases), ["kind", "n"])


def bound() -> str:
    """Too high a bound, or a significant split inside a group; groups lie on a ring."""

    def run(
        distribution: str, gap: float, k: int, n: int, rng: np.random.Generator
    ) -> dict:
        X, truth = unimodal(distribution, n, rng), rng.integers(k, size=n)
        deviation = principal_scores(X)[:, 0].std()
        radius, angles = gap / (2 * np.sin(np.pi / k)), 2 * np.pi * truth / k
        centres = radius * np.column_stack([np.cos(angles), np.sin(angles)])
        X.data_matrix[..., 0] += deviation * centres @ AXES
        model = HierarchicalMeanShift(n_clusters="significant").fit(X)
        main = (
            pd.crosstab(model.labels_, truth).drop(-1, errors="ignore").idxmax(axis=1)
        )
        return {
            "above": model.min_modes_ > k,
            "false split": main.duplicated().any(),
            "exact": model.min_modes_ == k,
        }

    distributions = "gaussian", "skewed", "flat", "gamma"
    cases = product(distributions, (4, 10), range(2, 7), (150, 600), range(15))
    table = simulate(run, ["distribution", "gap", "k", "n"], cases)
    return "\n".join(means(table, by) for by in (["gap", "distribution"], "k"))


def power() -> str:
    """Rejections for two equal Gaussian groups, a gap of some deviations apart."""

    def run(gap: float, n: int, rng: np.random.Generator) -> dict:
        X = unimodal("gaussian", n, rng)
        X.data_matrix[::2, :, 0] += gap * AXES[0]
        return rejections(X, rng)

    cases = product((3, 4, 6), (50, 200, 1000), range(300))
    return means(simulate(run, ["gap", "n"], cases), ["gap", "n"])


def dependence() -> str:
    """Rejections for a year of Gaussian days, which resemble the days before them."""

    def run(kind: str, size: float, rng: np.random.Generator) -> dict:
        X, day = unimodal("gaussian", 365, rng), np.arange(365)[:, None]
        values = X.data_matrix[..., 0]
        if kind == "correlation":
            values[1:] *= np.sqrt(1 - size**2)
            values[:] = lfilter([1], [1, -size], values, axis=0)
        elif kind == "trend":
            values += size * (2 * day / 365 - 1) * AXES[0]
        else:
            values += size * np.cos(2 * np.pi * day / 365) * AXES[0]
        return rejections(X, rng)

    kinds = {"correlation": (0.5, 0.8, 0.95), "trend": (3,), "season": (1, 2, 3, 5)}
    cases = ((k, size, r) for k in kinds for size in kinds[k] for r in range(100))
    return means(simulate(run, ["kind", "size"], cases), ["kind", "size"])


def weights() -> str:
    """False positives with random weights, with copies, and on a subsample."""

    def run(kind: str, distribution: str, rng: np.random.Generator) -> dict:
        n = 2000 if kind == "subsample" else 200
        X, model = (
            unimodal(distribution, n, rng),
            HierarchicalMeanShift(max_samples=200),
        )
        if kind == "weights":
            model.fit(X, sample_weight=rng.lognormal(0, 0.7, n))
        elif kind == "copies":
            model.fit(X[rng.integers(n, size=n)])
        else:
            model.fit(X)
        return {"tree": model.p_value_ <= ALPHA}

    distributions = "gaussian", "skewed", "flat", "square"
    cases = product(("weights", "copies", "subsample"), distributions, range(100))
    return means(
        simulate(run, ["kind", "distribution"], cases), ["kind", "distribution"]
    )


def labelled_groups() -> str:
    """Rejections on at most 400 curves of each labelled set."""

    def run(_: bool, path: Path, rng: np.random.Generator) -> dict:
        return rejections(labelled(path, 0)[0], rng)

    cases = ((is_held_out(path), path, 0) for path in labelled_sets())
    table = simulate(run, ["held out", "set"], cases)
    return f"{means(table, 'held out')}\n{table.mean().round(1).to_string()}"


if __name__ == "__main__":
    tables = level, metric_level, discrete_level, discrete_groups, caveats, bound
    tables += power, dependence, weights, labelled_groups
    for table in [t for t in tables if t.__name__ in sys.argv[1:]] or tables:
        print(f"== {table.__doc__}\n{table()}\n", flush=True)
