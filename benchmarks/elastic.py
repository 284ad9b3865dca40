"""The elastic distance beside aeon's KASBA, tslearn's k-Shape and dtaidistance.

Run ``make benchmark-elastic``, or name some parts to ``python benchmarks/elastic.py``:
``accuracy``, ``signatures``, ``pairs``, ``fits``, ``large``.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from aeon.clustering import KASBA
from dtaidistance import dtw
from joblib import Parallel, delayed, parallel_config
from samples import data_folder, five_groups, labelled, labelled_sets, pen_paths
from skfda import FDataGrid
from skfda.misc.metrics import PairwiseMetric
from sklearn.metrics import adjusted_rand_score as ari
from speed import peak, report, timed
from tslearn.clustering import KShape
from tslearn.preprocessing import TimeSeriesScalerMeanVariance

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift
from skfda_meanshift.metrics import ElasticDistance

ELASTIC = ElasticDistance()


def thinned(X: FDataGrid) -> np.ndarray:
    """Return rows of fewer than 256 points, for the peers."""
    return np.ascontiguousarray(
        X.data_matrix[:, :: len(X.grid_points[0]) // 256 + 1, 0]
    )


def compare(path: Path) -> dict:
    """Return every method's adjusted Rand index on at most 400 curves of a set."""
    X, y = labelled(path, 0)
    k, rows = len(set(y)), thinned(X)
    scaled = TimeSeriesScalerMeanVariance().fit_transform(rows)
    labels = {
        "hierarchy": HierarchicalMeanShift(metric=ELASTIC).fit_predict(X),
        "mean shift": FunctionalMeanShift(metric=ELASTIC).fit_predict(X),
        "hierarchy, k": HierarchicalMeanShift(n_clusters=k, metric=ELASTIC).fit_predict(
            X
        ),
        "KASBA, k": KASBA(k, random_state=0).fit_predict(rows),
        "k-Shape, k": KShape(k, random_state=0).fit_predict(scaled),
    }
    return {"folder": path.parent.name} | {m: ari(y, v) for m, v in labels.items()}


def accuracy() -> None:
    """Mean adjusted Rand index on the labelled sets."""
    table = pd.DataFrame(Parallel(-1)(map(delayed(compare), labelled_sets())))
    print(table.groupby("folder").mean().round(3))
    print(table.mean(numeric_only=True).round(3).to_string())


def signatures() -> None:
    """Genuine against forged, with no number of clusters given."""
    for name, users in (
        ("svc2004-task2", range(21, 31)),
        ("svc2004-sample", range(1, 6)),
    ):
        models = HierarchicalMeanShift(metric=ELASTIC), HierarchicalMeanShift()
        samples = [pen_paths(data_folder() / name, user) for user in users]
        elastic, l2 = ([ari(y, m.fit_predict(X)) for X, y in samples] for m in models)
        print(f"{name}: elastic {np.mean(elastic):.2f}, L2 {np.mean(l2):.2f}")
        print(np.round(elastic, 2))


def pairs() -> None:
    """All warping costs among 1,000 curves of 128 points, on all cores."""
    rows = thinned(labelled(data_folder() / "curves/ECG5000.npz", 0, 1000)[0])[
        :, :128
    ].copy()
    distances = PairwiseMetric(ElasticDistance(slope_weight=0))
    distances(rows[:2])  # Compiling is timed apart.
    with parallel_config(n_jobs=-1, backend="threading"):
        ours = timed(partial(distances, rows), 3)[0]
    peer = timed(partial(dtw.distance_matrix_fast, rows, window=20, parallel=True))[0]
    report("pairwise costs", ours, peer, f"{peer / ours:.1f}x faster", "")


def fits() -> None:
    """A whole fit of ECG5000, told its five classes, and the time to compile."""
    for count in (400, 5000):
        X, y = labelled(data_folder() / "curves/ECG5000.npz", 0, count)
        model = HierarchicalMeanShift(n_clusters=5, metric=ELASTIC, n_jobs=-1)
        kasba = KASBA(5, random_state=0)
        model.fit(X[:50]), kasba.fit(thinned(X)[:50])
        ours, peer = (
            timed(partial(model.fit, X))[0],
            timed(partial(kasba.fit, thinned(X)))[0],
        )
        note = f"ARI {ari(y, model.labels_):.2f}, peer {ari(y, kasba.labels_):.2f}"
        report(f"fit, {count} curves", ours, peer, f"{peer / ours:.1f}x faster", note)
    code = (
        "import time, numpy, skfda_meanshift as m; t = time.time(); "
        "m.HierarchicalMeanShift(metric=m.metrics.ElasticDistance())"
        ".fit(numpy.random.rand(20, 9)); print(f'first fit {time.time() - t:.1f} s')"
    )
    with tempfile.TemporaryDirectory() as cache:
        for _ in ("compiled", "cached"):
            env = os.environ | {"NUMBA_CACHE_DIR": cache}
            subprocess.run([sys.executable, "-c", code], env=env, check=True)


def large() -> None:
    """A fit of 100,000 curves, against a quarter of them."""
    X, truth = five_groups(100_000)
    model = HierarchicalMeanShift(metric=ELASTIC, n_jobs=-1)
    peer, ours = (timed(partial(model.fit, v))[0] for v in (X[:25_000], X))
    memory = 1 + peak(partial(model.fit, X)) / X.data_matrix.nbytes
    note = f"ARI {ari(truth, model.labels_):.3f}, peak with the input {memory:.2f}x"
    report("25,000 to 100,000 curves", ours, peer, f"{ours / peer:.1f}x the time", note)


if __name__ == "__main__":
    for part in (accuracy, signatures, pairs, fits, large):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
