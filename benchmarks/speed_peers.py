"""Speed beside fast_hdbscan, scikit-learn's MeanShift, aeon's KASBA and dtaidistance.

Run ``make benchmark-peers`` on an idle machine, or name some parts to this script:
``tree``, ``simulated``, ``mean_shift``, ``release``, ``script``, ``growth``, ``pairs``,
``fits``, ``large``.
"""

import importlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from aeon.clustering import KASBA
from dtaidistance import dtw
from joblib import parallel_config
from peers import fast_hdbscan, thinned
from samples import (
    coordinates,
    data_folder,
    five_groups,
    labelled,
    labelled_sets,
)
from skfda import FDataGrid
from skfda.misc.metrics import PairwiseMetric
from sklearn.cluster import MeanShift
from sklearn.metrics import adjusted_rand_score as ari
from speed import peak, report, timed

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift
from skfda_meanshift.metrics import ElasticDistance, PatternDistance

ELASTIC = ElasticDistance()
LAST_RELEASE = "ee0d9bc"


def real_sets() -> dict[str, FDataGrid]:
    """Return all the curves of each real set that has 800 or more."""
    sets = {path.stem: labelled(path, 0, 5000)[0] for path in labelled_sets()}
    for channel in (34, 35, 39, 41):
        data = np.load(data_folder() / f"spikes/pyspikesorter_ch{channel}.npz")
        sets[f"Spikes {channel}"] = FDataGrid(data["waveforms"][:5000].astype(float))
    return {name: X for name, X in sets.items() if len(X) >= 800}


def ratios(calls: dict[str, dict[str, Callable]], rounds: int) -> None:
    """Print each case's seconds, and each time over the last one, the peer's.

    The calls take turns, as a machine's speed drifts. The best time has no compiling.
    """
    cases = {}
    for case, row in calls.items():
        times = [{k: timed(v, 0.3)[0] for k, v in row.items()} for _ in range(rounds)]
        cases[case] = pd.DataFrame(times).min()
    table = pd.DataFrame(cases).T
    relative = table.iloc[:, :-1].div(table.iloc[:, -1], axis=0)
    print(table.join(relative, rsuffix=" / peer").round(3).to_string())
    print("Geometric means:", np.exp(np.log(relative).mean()).round(3).to_dict())


def tree() -> None:
    """The hierarchy on real sets, against fast_hdbscan with its projection."""
    models = {
        "L2": HierarchicalMeanShift(),
        "auto": HierarchicalMeanShift(metric="auto"),
    }
    calls = {}
    for name, X in real_sets().items():
        row = {kind: partial(model.fit, X) for kind, model in models.items()}
        row["peer"] = partial(fast_hdbscan, coordinates(X))
        calls[f"{name}, {len(X):,} x {X.data_matrix[0].size}"] = row
    ratios(calls, 5)


def simulated() -> None:
    """The same on five separate groups."""
    calls = {}
    for n in (400, 2000, 10_000, 100_000):
        X = five_groups(n, 101)[0]
        ours = partial(HierarchicalMeanShift().fit, X)
        calls[f"{n:,}"] = {"L2": ours, "peer": partial(fast_hdbscan, coordinates(X))}
    ratios(calls, 3)


def mean_shift() -> None:
    """The default mean shift on real sets, against scikit-learn's default."""
    calls = {}
    for name, X in real_sets().items():
        ours = partial(FunctionalMeanShift().fit, X)
        calls[name] = {"ours": ours, "peer": partial(MeanShift().fit, coordinates(X))}
    ratios(calls, 2)


def release() -> None:
    """Plain fits against those of the last release, which is taken from git."""
    sets = real_sets() | {f"{n:,}": five_groups(n, 101)[0] for n in (400, 10_000)}
    with tempfile.TemporaryDirectory() as folder:
        export = [
            "git",
            "archive",
            "--prefix=released/",
            f"{LAST_RELEASE}:skfda_meanshift",
        ]
        files = subprocess.check_output(export, cwd=Path(__file__).parents[1])
        subprocess.run(["tar", "-x", "-C", folder], input=files, check=True)
        sys.path.append(folder)
        released = importlib.import_module("released")
        for model in (
            HierarchicalMeanShift(),
            HierarchicalMeanShift(metric="auto"),
            FunctionalMeanShift(),
        ):
            old = getattr(released, type(model).__name__)(metric=model.metric)
            print(model)
            pair = {"now": model, "released": old}
            calls = {
                name: {when: partial(m.fit, X) for when, m in pair.items()}
                for name, X in sets.items()
            }
            ratios(calls, 3)


def script() -> None:
    """A whole script on 1,096 curves, with its imports, against fast_hdbscan's."""
    path = data_folder() / "curves/ItalyPowerDemand.npz"
    load = f"import numpy; X = numpy.load({str(path)!r})['X']; "
    scripts = {
        "ours": "import skfda_meanshift as m; m.HierarchicalMeanShift().fit(X)",
        "peer": "import fast_hdbscan as f, sklearn.decomposition as d; "
        "f.HDBSCAN().fit(numpy.ascontiguousarray(d.PCA(20).fit_transform(X)))",
    }
    calls = {
        name: partial(subprocess.run, [sys.executable, "-c", load + code], check=True)
        for name, code in scripts.items()
    }
    ratios({"script": calls}, 3)


def growth() -> None:
    """Ten times the curves, and ten times the points, with no subsample."""
    sizes = (5000, 100), (50_000, 100), (2000, 100), (2000, 1000)
    samples = [five_groups(*size)[0] for size in sizes]
    tree = HierarchicalMeanShift(max_samples=None)
    for case, model, pair in (
        ("5,000 to 50,000 curves", tree, samples[:2]),
        ("100 to 1,000 points", tree, samples[2:]),
        ("the same, auto", HierarchicalMeanShift(metric="auto"), samples[2:]),
        ("the same, mean shift", FunctionalMeanShift(), samples[2:]),
    ):
        calls = [partial(model.fit, X) for X in pair]
        small, large = (timed(call, 5)[0] for call in calls)
        note = f"{peak(calls[1]) / peak(calls[0]):.1f}x the memory"
        report(case, large, small, f"{large / small:.1f}x the time", note)


def pairs() -> None:
    """All warping costs among 1,000 curves of 128 points, on all cores."""
    rows = thinned(labelled(data_folder() / "curves/ECG5000.npz", 0, 1000)[0])[
        :, 0, :128
    ].copy()
    distances = PairwiseMetric(ElasticDistance(slope_weight=0))
    distances(rows[:2])  # Compiling is timed apart.
    with parallel_config(n_jobs=-1, backend="threading"):
        ours = timed(partial(distances, rows), 3)[0]
    peer = timed(partial(dtw.distance_matrix_fast, rows, window=20, parallel=True))[0]
    report("pairwise costs", ours, peer, f"{peer / ours:.1f}x faster", "")


def fits() -> None:
    """A whole fit of ECG5000 against KASBA's, and the time of a first call."""
    for count in (400, 5000):
        X, y = labelled(data_folder() / "curves/ECG5000.npz", 0, count)
        kasba = KASBA(5, random_state=0).fit(thinned(X)[:50])
        peer = timed(partial(kasba.fit, thinned(X)))[0]
        for name, options in (
            ("elastic, told k", {"n_clusters": 5, "metric": ELASTIC}),
            ("auto", {"metric": "auto"}),
        ):
            model = HierarchicalMeanShift(**options).fit(X[:50])
            ours = timed(partial(model.fit, X))[0]
            note = f"ARI {ari(y, model.labels_):.2f}, peer {ari(y, kasba.labels_):.2f}"
            report(f"{name}, {count}", ours, peer, f"{ours / peer:.2f}x the time", note)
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
    """A fit of 100,000 curves under each metric, against a quarter of them."""
    X, truth = five_groups(100_000)
    for metric in (ELASTIC, PatternDistance(), "auto"):
        model = HierarchicalMeanShift(metric=metric)
        peer, ours = (timed(partial(model.fit, v))[0] for v in (X[:25_000], X))
        extra = peak(partial(model.fit, X)) / 1e6
        note = f"ARI {ari(truth, model.labels_):.3f}, {extra:.0f} MB beyond the input"
        report(
            f"{metric}, 4x the curves", ours, peer, f"{ours / peer:.1f}x the time", note
        )


if __name__ == "__main__":
    for part in (
        tree,
        simulated,
        mean_shift,
        release,
        script,
        growth,
        pairs,
        fits,
        large,
    ):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
