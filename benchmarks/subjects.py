"""Curves that are not independent: level, accuracy, the warning, and time.

Run ``make benchmark-subjects``, or name some tables to this script: ``level``,
``metric_level``, ``days``, ``accuracy``, ``paper``, ``warned``, ``falsely_warned``,
``speed``. Rates are percentages of runs at ``alpha=0.05``. With ``tuning``, the designs
that were held out while the method was built are skipped.
"""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from samples import GRID, labelled, labelled_sets, unimodal
from scipy.signal import lfilter
from significance import ALPHA, AXES, means, simulate
from sklearn.metrics import adjusted_rand_score as ari
from speed import peak, report, timed

from skfda_meanshift import HierarchicalMeanShift, mode_test

PARTS = (False,) if "tuning" in sys.argv else (False, True)
# By whether they were held out: the subjects' distributions, and the numbers of
# subjects and of curves for each. A size of 0 is log-normal, from 1 to 200.
DISTRIBUTIONS = {
    False: ("gaussian", "flat", "skewed"),
    True: ("laplace", "ball", "gamma"),
}
DESIGNS = {
    False: (
        (5, 40),
        (5, 200),
        (6, 20),
        (10, 20),
        (30, 10),
        (100, 3),
        (100, 2),
        (30, 0),
    ),
    True: ((8, 25), (7, 4), (12, 50), (50, 4), (300, 2), (12, 0), (1000, 3)),
}
# The spread within a subject, over that between subjects.
SPREADS = 0.02, 0.1, 0.3, 1.0


def rows(distribution: str, n: int, rng: np.random.Generator) -> np.ndarray:
    """Return independent curves as an array."""
    return unimodal(distribution, n, rng).data_matrix[..., 0]


def panel(
    distribution: str, design: tuple[int, int], spread: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the curves of subjects from one population, and their subjects."""
    count, size = design
    sizes = size or np.ceil(rng.lognormal(1.5, 1.3, count)).clip(max=200).astype(int)
    subjects = np.arange(count).repeat(sizes)
    X = rows(distribution, count, rng)[subjects]
    return X + spread * rows(distribution, len(X), rng), subjects


def null_cases(runs: int, most: float = np.inf) -> list[tuple]:
    """Cross the designs of at most ``most`` curves with distributions and spreads."""
    return [
        (part, distribution, design, spread, run)
        for part in PARTS
        for distribution, design, spread in product(
            DISTRIBUTIONS[part], DESIGNS[part], SPREADS
        )
        if np.prod(design) <= most
        for run in range(runs)
    ]


def null_table(function: Callable, cases: list[tuple]) -> str:
    """Return the rates by each factor."""
    names = ["held out", "distribution", "design", "spread"]
    table = simulate(lambda _, *case: function(*panel(*case), case[-1]), names, cases)
    return "\n".join(means(table, name) for name in names)


def three_ways(
    X: np.ndarray, subjects: np.ndarray
) -> dict[str, tuple[float, np.ndarray]]:
    """Return the p-value and each curve's label, also for what careful users do."""
    reduced = pd.DataFrame(X).groupby(subjects)
    fits = {
        "subjects": HierarchicalMeanShift().fit(X, subjects=subjects),
        "none": HierarchicalMeanShift().fit(X),
        "averaged": HierarchicalMeanShift().fit(reduced.mean().to_numpy()),
        "one each": HierarchicalMeanShift().fit(reduced.first().to_numpy()),
    }
    return {
        name: (m.p_value_, m.labels_[subjects] if name == "averaged" else m.predict(X))
        for name, m in fits.items()
    }


def level() -> str:
    """False positives in L2."""

    def run(X: np.ndarray, subjects: np.ndarray, _: object) -> dict:
        return {name: p <= ALPHA for name, (p, _) in three_ways(X, subjects).items()}

    return null_table(run, null_cases(10))


def metric_level() -> str:
    """False positives with subjects under the other metrics, and if one is chosen."""

    def run(X: np.ndarray, subjects: np.ndarray, _: object) -> dict:
        model = HierarchicalMeanShift(metric="auto").fit(X, subjects=subjects)
        _, elastic, pattern = model.summary().attrs["metrics"]
        # A trial's p-value is three times that of its metric alone.
        return {
            "elastic": elastic["p_value"] <= 3 * ALPHA,
            "pattern": pattern["p_value"] <= 3 * ALPHA,
            "auto": model.p_value_ <= ALPHA,
        }

    return null_table(run, null_cases(4, 1000))


def year(
    distribution: str, correlation: float, rng: np.random.Generator
) -> pd.DataFrame:
    """Return the days of a year, each correlated with the one before."""
    values = rows(distribution, 465, rng)
    values = lfilter([1], [1, -correlation], values - values.mean(axis=0), axis=0)
    return pd.DataFrame(values[100:], pd.date_range("2023-01-01", periods=365), GRID)


def days() -> str:
    """False positives for a year of days, by month."""

    def run(
        _: bool, distribution: str, correlation: float, rng: np.random.Generator
    ) -> dict:
        X = year(distribution, correlation, rng)
        p_value = HierarchicalMeanShift(subjects="month").fit(X).p_value_
        n_modes = mode_test(X, subjects="month", random_state=rng).min_modes
        return {"tree": p_value <= ALPHA, "mode test": n_modes > 1}

    cases = (
        (part, *case)
        for part in PARTS
        for case in product(DISTRIBUTIONS[part], (0.5, 0.8, 0.95), range(20))
    )
    names = ["held out", "distribution", "correlation"]
    return means(simulate(run, names, cases), ["held out", "correlation"])


KINDS = {
    False: (
        ("within", (5, 40)),
        ("within", (10, 30)),
        ("within", (100, 3)),
        ("between", (20, 15)),
        ("between", (30, 10)),
        ("between", (100, 3)),
    ),
    True: (
        ("within", (15, 20)),
        ("within", (40, 0)),
        ("between", (50, 4)),
        ("between", (60, 0)),
    ),
}


def with_kinds(function: Callable, runs: int) -> str:
    """Return the means of ``function`` for two kinds 6 standard deviations apart."""

    def run(
        _: bool, where: str, design: tuple, spread: float, rng: np.random.Generator
    ) -> dict:
        X, subjects = panel("gaussian", design, spread, rng)
        kind = subjects % 2 if where == "between" else rng.integers(2, size=len(X))
        X += 6 * np.hypot(1, spread) * kind[:, None] * AXES[0]
        return function(X, subjects, kind, rng)

    cases = (
        (part, *kind, spread, run)
        for part in PARTS
        for kind, spread, run in product(KINDS[part], SPREADS[1:], range(runs))
    )
    names = ["held out", "kinds", "design", "spread"]
    return means(simulate(run, names, cases), names[:3])


def accuracy() -> str:
    """100 times the ARI for two kinds, within or between subjects."""

    def run(X: np.ndarray, subjects: np.ndarray, kind: np.ndarray, _: object) -> dict:
        return {
            k: ari(kind, labels) for k, (_, labels) in three_ways(X, subjects).items()
        }

    return with_kinds(run, 15)


def paper() -> str:
    """The mode test with subjects: false positives, then exactly two modes of two."""

    def count(X: np.ndarray, subjects: np.ndarray, rng: np.random.Generator) -> int:
        return mode_test(X, subjects=subjects, random_state=rng).min_modes

    wrong = null_table(lambda *case: {"several": count(*case) > 1}, null_cases(4, 1000))
    right = with_kinds(lambda X, s, _, rng: {"two": count(X, s, rng) == 2}, 8)
    return f"{wrong}\n{right}"


def draws_warning(X: object) -> tuple[bool, bool]:
    """Return whether a plain fit finds groups, and whether it warns of dependence."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = HierarchicalMeanShift().fit(X).n_clusters_ > 1
    return found, any("not look independent" in str(w.message) for w in caught)


def warned() -> str:
    """False groups that draw the warning, by what shows the subjects."""

    def run(
        _: bool,
        distribution: str,
        design: object,
        spread: float,
        rng: np.random.Generator,
    ) -> dict:
        if design == "days":
            named = year(distribution, 0.95, rng)
        else:
            X, subjects = panel(distribution, design, spread, rng)
            ids = pd.MultiIndex.from_arrays([subjects, range(len(X))], names=["s", "n"])
            named = pd.DataFrame(X, ids, GRID)
        X = named.to_numpy()
        forms = {"ids": named, "order alone": X, "neither": rng.permutation(X)}
        found = {name: draws_warning(form) for name, form in forms.items()}
        return {
            name: said if groups else np.nan for name, (groups, said) in found.items()
        }

    cases = null_cases(3, 1000)
    cases += [
        (p, d, "days", 0, r) for p in PARTS for d in DISTRIBUTIONS[p] for r in range(12)
    ]
    table = simulate(run, ["held out", "distribution", "design", "spread"], cases)
    table = table.dropna().astype(float)
    return "\n".join(means(table, by) for by in ("held out", "design"))


def falsely_warned() -> str:
    """Independent samples with groups that draw it; then the labelled sets that do."""

    def both_orders(X: np.ndarray, classes: np.ndarray) -> dict:
        forms = {"shuffled": X, "sorted": X[np.argsort(classes, kind="stable")]}
        return {name: draws_warning(form)[1] for name, form in forms.items()}

    def run(
        _: bool, distribution: str, k: int, n: int, rng: np.random.Generator
    ) -> dict:
        X, classes = rows(distribution, n, rng), rng.integers(k, size=n)
        centres = rng.choice([2, 5, 12]) * X.std(axis=0).mean() * rows("cube", k, rng)
        return both_orders(X + centres[classes], classes)

    def real(path: Path, rng: np.random.Generator) -> dict:
        X, classes = labelled(path, 0)
        order = rng.permutation(len(X))
        return both_orders(X[order], classes[order])

    others = {False: ("segment", "white noise"), True: ("triangle", "spectra")}
    cases = (
        (part, *case)
        for part in PARTS
        for case in product(
            DISTRIBUTIONS[part] + others[part], (2, 3, 5, 8), (40, 150, 600), range(8)
        )
    )
    table = simulate(run, ["held out", "distribution", "classes", "n"], cases)
    sets = simulate(real, ["set"], product(labelled_sets(), [0])).rename(
        lambda p: p.stem
    )
    lines = [means(table, by) for by in ("held out", "classes", "n")]
    return "\n".join([*lines, sets[sets.any(axis=1)].to_string()])


def speed() -> str:
    """10,000 curves against the plain fit, and against a tenth of them."""
    rng, model = np.random.default_rng(0), HierarchicalMeanShift()
    for count, size in ((3330, 3), (1000, 10), (50, 200), (10, 1000)):
        X, subjects = panel("gaussian", (count, size), 0.3, rng)
        X += 8 * rng.integers(2, size=(len(X), 1)) * AXES[0]
        tenth = subjects < count // 10 if count > size else np.arange(len(X)) % 10 == 0
        small = partial(model.fit, X[tenth], subjects=subjects[tenth])
        large = partial(model.fit, X, subjects=subjects)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            plain, ours, few = (
                timed(c, 3)[0] for c in (partial(model.fit, X), large, small)
            )
        memory = peak(large) / peak(small)
        note = f"{ours / few:.1f}x the time and {memory:.1f}x the memory of a tenth"
        report(
            f"{count} subjects of {size}",
            ours,
            plain,
            f"{ours / plain:.2f}x the plain fit",
            note,
        )
    return ""


if __name__ == "__main__":
    tables = level, metric_level, days, accuracy, paper, warned, falsely_warned, speed
    for table in [t for t in tables if t.__name__ in sys.argv[1:]] or tables:
        print(f"== {table.__doc__}\n{table()}\n", flush=True)
