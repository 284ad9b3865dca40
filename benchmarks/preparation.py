"""What preparing curves does to their clusters, and what it costs.

python benchmarks/preparation.py [PART ...] [--samples 40]

The parts are local, gaps, filling, alarms, sparse, groups and costs.
"""

import argparse
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from samples import (
    FLAT,
    HELD_OUT,
    MEASURED,
    UNIMODAL,
    is_held_out,
    labelled,
    labelled_sets,
    unimodal,
)
from skfda import FDataGrid
from skfda.representation import FDataIrregular
from sklearn.impute import KNNImputer
from sklearn.metrics import adjusted_rand_score

from skfda_meanshift import HierarchicalMeanShift, mode_test
from skfda_meanshift.preprocessing import (
    CurveNormalizer,
    LocalPolynomialSmoother,
    SparseSmoother,
    SubjectNormalizer,
    split_series,
)
from skfda_meanshift.preprocessing._smoother import MeanFillingSmoother
from skfda_meanshift.preprocessing._uneven_grid import warn_of_uneven_grid

T = np.linspace(0, 1, 101)
DISTRIBUTIONS = UNIMODAL + FLAT + MEASURED
SPARSE_DISTRIBUTIONS = (
    "level",
    "lines",
    "gaussian",
    "skewed",
    "heavy-tailed",
    "flat",
    "late",
)
# The numbers of visits, each equally likely, and the times at which they may fall.
DESIGNS = {
    "1 to 10": (range(1, 11), range(101)),
    "1 or 10": ((1, 10), range(101)),
    "1 to 3": (range(1, 4), range(101)),
    "dropout": (range(1, 7), range(0, 101, 20)),
}


def subjects(distribution: str, n: int, rng: np.random.Generator) -> np.ndarray:
    """Return true curves from a distribution with one mode, scaled to unit spread."""
    z = rng.normal(size=(2, n, 1))
    if distribution == "level":
        rows = z[0] + 0 * T
    elif distribution == "lines":
        rows = z[0] + z[1] * T
    elif distribution == "late":  # An early visit says almost nothing.
        rows = z[0] * T**2 + 0.1 * z[1]
    else:
        rows = unimodal(distribution, n, rng, len(T)).data_matrix[..., 0]
    return rows / np.sqrt(rows.var(axis=0).mean()) + 2 * np.sqrt(0.1 + T)


def visited(rows: np.ndarray, design: str, rng: np.random.Generator) -> FDataIrregular:
    """Return a few visits to each curve, with noise of standard deviation 0.3."""
    counts, times = DESIGNS[design]
    sizes = rng.choice(counts, len(rows))
    visits = [
        times[:size] if design == "dropout" else np.sort(rng.choice(times, size, False))
        for size in sizes
    ]
    at = np.concatenate(visits)
    values = rows[np.repeat(range(len(rows)), sizes), at] + rng.normal(0, 0.3, len(at))
    return FDataIrregular(np.cumsum(sizes) - sizes, T[at], values)


def rush_hours(n: int, rng: np.random.Generator) -> FDataGrid:
    """Return hourly counts on one kind of day, with two peaks about an hour wide."""
    hours = np.arange(24.0)
    day = 0.1 + np.exp(-((hours - 8) ** 2)) + 0.8 * np.exp(-((hours - 17) ** 2) / 1.7)
    return FDataGrid(rng.poisson(100 * rng.lognormal(0, 0.15, (n, 1)) * day), hours)


def splits(X: FDataGrid) -> bool:
    """Tell whether the default clusterer finds more than one group."""
    return HierarchicalMeanShift().fit(X).n_clusters_ > 1


def local(samples: int) -> Iterator[dict]:
    """Share of unimodal samples of 150 curves at 24 times that are split."""
    for distribution in ("rush hours", *DISTRIBUTIONS):
        found = []
        for seed in range(samples):
            rng = np.random.default_rng(seed)
            X = (
                unimodal(distribution, 150, rng, 24)
                if distribution in DISTRIBUTIONS
                else rush_hours(150, rng)
            )
            smooth = [
                LocalPolynomialSmoother(bandwidth=rule).fit_transform(X)
                for rule in ("auto", "dpill")
            ]
            found.append([splits(Y) for Y in (X, *smooth)])
        rates = np.mean(found, axis=0)
        yield {"distribution": distribution} | dict(
            zip(("raw", "auto", "dpill"), rates, strict=True)
        )


FILLERS = {
    "similar curves": LocalPolynomialSmoother(keep_observed=True),
    "mean curve": MeanFillingSmoother(keep_observed=True),
    "KNNImputer": KNNImputer(),
}


def filled(X: FDataGrid, count: int) -> dict[str, np.ndarray]:
    """Hide a fifth of some curves, round the mean's peak, and fill it in each way."""
    values = X.data_matrix[..., 0].copy()
    size = len(values.T)
    length = -(-size // 5)
    start = np.clip(values.mean(axis=0).argmax() - length // 2, 0, size - length)
    values[:count, start : start + length] = np.nan
    found = {name: filler.fit_transform(values) for name, filler in FILLERS.items()}
    return {
        name: Y.data_matrix[..., 0] if isinstance(Y, FDataGrid) else Y
        for name, Y in found.items()
    }


def gaps(samples: int) -> Iterator[dict]:
    """Share of unimodal samples of 150 curves with p <= 0.05 after filling."""
    for count in (25, 75, 135):
        for group, names in (("tuning", DISTRIBUTIONS), ("held out", HELD_OUT)):
            found = []
            for number, seed in np.ndindex(len(names), samples):
                rng = np.random.default_rng([number, seed, count])
                X = unimodal(names[number], 150, rng, 24)
                found.append(
                    {
                        name: HierarchicalMeanShift().fit(Y).p_value_ <= 0.05
                        for name, Y in ({"no gaps": X} | filled(X, count)).items()
                    }
                )
            row = {"with a gap": count, "distributions": group, "samples": len(found)}
            yield row | dict(pd.DataFrame(found).mean())


def real_sets(held_out: bool) -> Iterator[FDataGrid]:
    """Yield up to 200 curves of each labelled set."""
    for path in labelled_sets():
        if is_held_out(path) == held_out:
            yield labelled(path, 0, 200)[0]


def filling(samples: int) -> Iterator[dict]:
    """Error of filled values in real sets, over KNNImputer's: the geometric mean."""
    for held_out in (False, True):
        errors = []
        for whole in real_sets(held_out):
            values = whole.data_matrix[:, :: len(whole.grid_points[0]) // 200 + 1, 0]
            values = np.random.default_rng(0).permutation(values)
            found = filled(FDataGrid(values), len(values) // 5)
            errors.append({k: np.linalg.norm(Y - values) for k, Y in found.items()})
        table = np.log(pd.DataFrame(errors))
        ratios = np.exp(table.mean() - table["KNNImputer"].mean())
        yield {"held out": held_out, "sets": len(table)} | dict(ratios)


def alarms(samples: int) -> Iterator[dict]:
    """The number of real sets on which each warning about preparation fires."""

    def smooth_with_losses(X: FDataGrid) -> None:
        rng = np.random.default_rng(0)
        values = X.data_matrix[:40, :200, 0].copy()
        values[rng.random(values.shape) < rng.uniform(0, 0.3, (len(values), 1))] = (
            np.nan
        )
        LocalPolynomialSmoother(keep_observed=True).fit(values)

    steps = {
        "little but noise": CurveNormalizer().fit,
        "sampling rates": smooth_with_losses,
        "unevenly spaced": warn_of_uneven_grid,
    }
    for held_out in (False, True):
        counts = dict.fromkeys(["sets", *steps], 0)
        for X in real_sets(held_out):
            counts["sets"] += 1
            for words, step in steps.items():
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always")
                    step(X)
                counts[words] += any(words in str(w.message) for w in caught)
        yield {"held out": held_out} | counts


def sparse(samples: int) -> Iterator[dict]:
    """Share of unimodal samples of 100 or 300 subjects that are split, and errors."""
    for design in DESIGNS:
        for distribution in SPARSE_DISTRIBUTIONS:
            found = []
            for seed in range(samples):
                rng = np.random.default_rng(
                    [seed, SPARSE_DISTRIBUTIONS.index(distribution)]
                )
                rows = subjects(distribution, (100, 300)[seed % 2], rng)
                X = visited(rows, design, rng)
                smoother = SparseSmoother(gridsize=26).fit(X)
                curves = smoother.transform(X)
                model = HierarchicalMeanShift().fit(curves)
                plain = SparseSmoother(gridsize=26, min_spread=0).fit_transform(X)
                truth = FDataGrid(rows, T)(smoother.grid_points_)
                errors = np.abs(curves.data_matrix - truth)
                band = 1.96 * smoother.standard_error(X).data_matrix
                found.append(
                    {
                        "split": model.n_clusters_ > 1,
                        "p <= 0.05": model.p_value_ <= 0.05,
                        "at min_spread=0": splits(plain),
                        "if fully seen": splits(FDataGrid(rows, T)),
                        "second mode": modes(curves) > 1,
                        "error": np.sqrt(np.mean(errors**2)),
                        "error at 0": np.sqrt(
                            np.mean((plain.data_matrix - truth) ** 2)
                        ),
                        "coverage": np.mean(errors < band),
                    }
                )
            yield {"visits": design, "distribution": distribution} | dict(
                pd.DataFrame(found).mean()
            )


def modes(X: FDataGrid) -> int:
    """Count the significant modes."""
    return int(np.sum(mode_test(X, random_state=0).significant))


def groups(samples: int) -> Iterator[dict]:
    """Two groups of 100 subjects, six standard deviations apart on average."""
    shapes = {"level": 1 + 0 * T, "diverging": 2 * T, "crossing": 4 * T - 2}
    truth = np.arange(200) % 2
    for design in DESIGNS:
        for name, shape in shapes.items():
            found = []
            for seed in range(samples):
                rng = np.random.default_rng(seed)
                rows = subjects("lines", 200, rng) + 6 * np.outer(truth, shape)
                curves = SparseSmoother().fit_transform(visited(rows, design, rng))
                labels = HierarchicalMeanShift().fit_predict(curves)
                found.append([labels.max() == 1, adjusted_rand_score(truth, labels)])
            two, ari = np.mean(found, axis=0)
            yield {"visits": design, "groups": name, "two found": two, "ARI": ari}


def cost(call: Callable[[], object]) -> dict:
    """Return the CPU time of a call, and its peak memory in another."""
    start = time.process_time()
    call()
    seconds = time.process_time() - start
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {"seconds": seconds, "MB": peak / 1e6}


def costs(samples: int) -> Iterator[dict]:
    """CPU time and peak memory, and their ratios to those at a tenth of the size."""
    rng = np.random.default_rng(0)

    def smoothing(n: int) -> Callable[[], object]:
        X = visited(subjects("gaussian", n, rng), "1 to 10", rng)
        return partial(SparseSmoother().fit_transform, X)

    def cutting(years: int) -> Callable[[], object]:
        ends = "2010-01-01", f"{2009 + years}-12-31 23:59"
        index = pd.date_range(*ends, freq="min", tz="Europe/Berlin")
        return partial(split_series, pd.Series(rng.normal(size=len(index)), index))

    def centring(meters: int) -> Callable[[], object]:
        X = FDataGrid(rng.normal(size=(365 * meters, 24)))
        meter = np.arange(meters).repeat(365)
        return partial(SubjectNormalizer().fit_transform, X, subjects=meter)

    for task, make, sizes in (
        ("SubjectNormalizer, meters of 365 days", centring, (100, 1000)),
        ("SparseSmoother, subjects", smoothing, (500, 5000, 50_000)),
        ("split_series, years of minutes", cutting, (1, 10)),
    ):
        last: dict = {}
        for size in sizes:
            now = cost(make(size))
            ratios = {f"{key} ratio": now[key] / last[key] for key in last}
            yield {"task": task, "size": size} | now | ratios
            last = now


if __name__ == "__main__":
    parts = {
        part.__name__: part
        for part in (local, gaps, filling, alarms, sparse, groups, costs)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--samples", type=int, default=40)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    for part in map(parts.__getitem__, arguments.parts or parts):
        table = pd.DataFrame(part(arguments.samples))
        if part in (local, sparse, groups):
            table.loc["mean"] = table.mean(numeric_only=True)
        print(part.__doc__, table.round(3).to_string(na_rep=""), sep="\n", end="\n\n")
