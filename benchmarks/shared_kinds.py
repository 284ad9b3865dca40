"""Kinds that subjects share: `SubjectNormalizer` beside k-means and Harmony.

python benchmarks/shared_kinds.py [real] [level] [proportions] [--samples 10]
"""

import argparse
import warnings
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from harmonypy import run_harmony
from samples import (
    DISTRIBUTIONS,
    HELD_OUT,
    THIN_CURVED,
    coordinates,
    data_folder,
    unimodal,
)
from skfda import FDataGrid
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score

from skfda_meanshift import HierarchicalMeanShift
from skfda_meanshift.preprocessing import (
    LocalPolynomialSmoother,
    SubjectNormalizer,
    split_series,
    to_fdata,
)


def harmony(X: FDataGrid, subjects: np.ndarray) -> np.ndarray:
    """Return 20 principal components, corrected by Harmony (Korsunsky et al. 2019)."""
    scores = PCA(20, svd_solver="full").fit_transform(coordinates(X))
    batches = pd.DataFrame({"subject": subjects.astype(str)})
    return run_harmony(scores, batches, "subject", verbose=False, ncores=1).Z_corr


def offsets_within_clusters(
    X: FDataGrid, subjects: np.ndarray, k: int = 5
) -> np.ndarray:
    """Alternate k-means with removing each subject's mean residual from its centres."""
    centred = SubjectNormalizer(scale=False).fit_transform(X, subjects=subjects)
    points = coordinates(centred)
    for _ in range(10):
        fit = KMeans(k, n_init=1, random_state=0).fit(points)
        residuals = pd.DataFrame(points - fit.cluster_centers_[fit.labels_])
        points = points - residuals.groupby(subjects).transform("mean").to_numpy()
    return points


def compare(X: FDataGrid, subjects: np.ndarray, kinds: np.ndarray) -> Iterator[dict]:
    """Cluster after each preparation. Only k-means is told the number of kinds."""
    k = len(np.unique(kinds))
    for name, curves in {
        "none": X,
        "scale=False": SubjectNormalizer(scale=False).fit_transform(
            X, subjects=subjects
        ),
        "SubjectNormalizer": SubjectNormalizer().fit_transform(X, subjects=subjects),
        "Harmony": FDataGrid(harmony(X, subjects)),
        "offsets within clusters": FDataGrid(offsets_within_clusters(X, subjects)),
    }.items():
        model = HierarchicalMeanShift().fit(curves, subjects=subjects)
        told = KMeans(k, n_init=10, random_state=0).fit_predict(coordinates(curves))
        yield {
            "preparation": name,
            "clusters": model.n_clusters_,
            "ARI": adjusted_rand_score(kinds, model.labels_),
            "ARI of k-means": adjusted_rand_score(kinds, told),
        }


def real(samples: int) -> pd.DataFrame:
    """Gait against speed, and days of pedestrians against weekends."""
    trials = pd.read_csv(data_folder() / "subjects/gait.csv")
    gait = to_fdata(trials.drop(columns="speed"), id=["walker", "trial"])
    days = split_series(
        pd.read_csv(data_folder() / "subjects/pedestrians.csv"), id="sensor"
    )
    days = LocalPolynomialSmoother(keep_observed=True).fit_transform(days)
    sensor, date = np.transpose([name.rsplit(", ", 1) for name in days.sample_names])
    sets = {
        "gait": (gait, trials["walker"].to_numpy(), trials["speed"].to_numpy()),
        "pedestrians": (days, sensor, pd.to_datetime(date).day_of_week > 4),
    }
    tables = {name: pd.DataFrame(compare(*data)) for name, data in sets.items()}
    return pd.concat(tables).droplevel(1)


def with_subjects(
    rows: np.ndarray, each: int, rng: np.random.Generator, gain: float
) -> tuple[FDataGrid, np.ndarray]:
    """Give each run of ``each`` curves its own mean curve and log-normal gain."""
    count = len(rows) // each
    subjects = np.arange(count).repeat(each)
    spread = np.sqrt(rows.var(axis=0).mean())
    means = 2 * spread * unimodal("gaussian", count, rng, rows.shape[1]).data_matrix
    gains = rng.lognormal(0, gain, (count, 1))
    return FDataGrid((rows + means[subjects, :, 0]) * gains[subjects]), subjects


def level(samples: int) -> pd.DataFrame:
    """Share of samples of 300 curves of one population with p <= 0.05."""
    found = []
    for number, distribution in enumerate(DISTRIBUTIONS):
        for each, seed in product((5, 10, 20, 50), range(samples)):
            rng = np.random.default_rng([number, each, seed])
            rows = unimodal(distribution, 300, rng, 24).data_matrix[..., 0]
            X, subjects = with_subjects(rows, each, rng, 0.5)
            scaled = SubjectNormalizer().fit_transform(X, subjects=subjects)
            within = offsets_within_clusters(X, subjects)
            fits = {
                "SubjectNormalizer": (scaled, subjects),
                "without subject effects": (rows, None),
                "offsets within clusters": (within, subjects),
            }
            found.append(
                {
                    "thin": distribution in THIN_CURVED,
                    "held out": distribution in HELD_OUT,
                    "curves for each": each,
                }
                | {
                    name: HierarchicalMeanShift().fit(Y, subjects=s).p_value_ <= 0.05
                    for name, (Y, s) in fits.items()
                }
            )
    groups = pd.DataFrame(found).groupby(["thin", "held out", "curves for each"])
    return groups.mean().assign(samples=groups.size())


def proportions(samples: int) -> pd.DataFrame:
    """Two kinds 8 SD apart, of which 10 subjects hold equal or unequal shares."""
    found = []
    for low, seed in product((0.5, 0.3, 0.1), range(samples)):
        rng = np.random.default_rng(seed)
        shares = np.linspace(low, 1 - low, 10)
        kinds = (np.arange(30) < 30 * shares[:, None]).ravel()
        rows = unimodal("gaussian", 300, rng, 24).data_matrix[..., 0]
        rows += np.outer(kinds, 8 * np.sqrt(2) * np.sin(np.pi * np.linspace(0, 1, 24)))
        label = {"shares": f"{low:.0%} to {1 - low:.0%}"}
        found += [
            label | row for row in compare(*with_subjects(rows, 30, rng, 0), kinds)
        ]
    return pd.DataFrame(found).groupby(["shares", "preparation"], sort=False).mean()


if __name__ == "__main__":
    parts = {part.__name__: part for part in (real, level, proportions)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--samples", type=int, default=10)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    for part in map(parts.__getitem__, arguments.parts or parts):
        print(part.__doc__, part(arguments.samples).round(3).to_string(), sep="\n")
