"""Speed and memory, each as a ratio to a peer that is measured in the same run.

Run ``python benchmarks/speed.py`` on an idle machine, or name some of its parts:
``peers``, ``dense``, ``default``, ``hierarchy``,
``scan``, ``smoothing``, ``sizes``, ``test``, ``large``, ``grid``.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from samples import coordinates, data_folder, five_groups, labelled
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import pdist
from skfda import FDataGrid
from sklearn.cluster import HDBSCAN, MeanShift
from sklearn.metrics import adjusted_rand_score as ari
from sklearn.metrics.cluster import contingency_matrix

from skfda_meanshift import (
    FunctionalMeanShift,
    HierarchicalMeanShift,
    mode_test,
    scan_bandwidths,
)
from skfda_meanshift.metrics import ElasticDistance
from skfda_meanshift.preprocessing import LocalPolynomialSmoother

SEPARATED = 0.5  # A bandwidth between the distances within and between groups.


def timed(call: Callable[[], Any], budget: float = 1.5) -> tuple[float, Any]:
    """Return the best time of as many calls as fit the budget, and the result."""
    times: list[float] = []
    while sum(times) < budget and len(times) < 9:
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def fit(X: FDataGrid, **options: Any) -> np.ndarray:
    """Return our labels."""
    return FunctionalMeanShift(**options).fit_predict(X)


def agreement(a: np.ndarray, b: np.ndarray) -> float:
    """Return the share of equal labels, once the clusters are matched one to one."""
    table = contingency_matrix(a, b)
    return table[linear_sum_assignment(table, maximize=True)].sum() / len(a)


def report(case: str, ours: float, peer: float, ratio: str, note: str) -> None:
    """Print one row."""
    print(f"{case:36} {ours:8.3f} s {peer:8.3f} s  {ratio:28} {note}", flush=True)


def workloads() -> Iterator[tuple[str, FDataGrid, float]]:
    """Yield each workload with its bandwidth, mostly a quantile of its distances."""
    yield "(a) separated", five_groups(2000)[0], SEPARATED
    folder = data_folder()
    spikes = np.load(folder / "spikes/pyspikesorter_ch39.npz")["waveforms"]
    for name, X, level in (
        ("(b) overlapping", five_groups(2000, overlapping=True)[0], 0.02),
        ("(c) ECG5000", FDataGrid(np.load(folder / "curves/ECG5000.npz")["X"]), 0.1),
        ("(c) spikes", FDataGrid(spikes), 0.1),
    ):
        yield name, X, float(np.quantile(pdist(coordinates(X)[::3]), level))


def peers() -> None:
    """A whole fit, against scikit-learn at its best ``n_jobs``."""
    for name, X, h in workloads():
        points = coordinates(X)
        runs = [
            timed(partial(MeanShift(bandwidth=h, n_jobs=jobs).fit_predict, points))
            for jobs in (1, -1)
        ]
        peer, theirs = min(runs, key=lambda run: run[0])
        for kernel in ("uniform", "epanechnikov"):
            ours, labels = timed(partial(fit, X, bandwidth=h, kernel=kernel))
            plain = fit(X, bandwidth=h, kernel=kernel, exact=True)
            note = f"same as exact {agreement(labels, plain):.2%}"
            if kernel == "uniform":
                # The peer joins modes within a bandwidth, and labels by the nearest.
                coarse = fit(X, bandwidth=h, kernel=kernel, merge_tol=1.0)
                note += f", ARI to peer {ari(labels, theirs):.2f}"
                note += f" ({ari(coarse, theirs):.2f} at merge_tol=1)"
            report(f"{name}, {kernel}", ours, peer, f"{peer / ours:.1f}x faster", note)
        try:
            binned = MeanShift(bandwidth=h, bin_seeding=True)
            peer, quick = timed(partial(binned.fit_predict, points), 0.1)
            index = ari(quick, theirs)
            print(f"  with bin seeding {peer:.3f} s, ARI to itself {index:.2f}")
        except ValueError:
            print("  with bin seeding, scikit-learn finds no curve near any seed")


def dense() -> None:
    """A fit of 20,000 curves, against the two products of one dense step."""
    X, truth = five_groups(20_000)
    points = coordinates(X)

    def step(rows: int) -> None:
        weights = np.empty((rows, len(points)))
        for block in np.split(points, len(points) // rows):
            np.matmul(block, points.T, out=weights) @ points

    peer = min(timed(partial(step, rows))[0] for rows in (250, 1000))
    for kernel in ("uniform", "epanechnikov"):
        call = partial(fit, X, bandwidth=SEPARATED, kernel=kernel)
        ours, labels = timed(call, 3)
        note = f"ARI {ari(labels, truth):.2f}, peak {peak(call) / 2**20:.0f} MiB"
        report(
            f"20,000 curves, {kernel}",
            ours,
            peer,
            f"{ours / peer:.2f} dense steps",
            note,
        )


def real(count: int) -> list[FDataGrid]:
    """Return that many curves from each of some real sets."""
    names = ["ECG5000", "phoneme", "CBF", "ItalyPowerDemand", "Strawberry"]
    sets = [labelled(data_folder() / f"curves/{name}.npz", 0, count) for name in names]
    return [X for X, _ in sets if len(X) == count]


def on_real_sets(case: str, model: Any, peer: Any, count: int) -> None:
    """Report the total times of two clusterers over the real sets."""
    sets = real(count)
    ours = np.array([timed(partial(model.fit, X), 0.5)[0] for X in sets])
    theirs = np.array([timed(partial(peer.fit, coordinates(X)), 0.5)[0] for X in sets])
    ratio, each = f"{theirs.sum() / ours.sum():.2f}x the speed", theirs / ours
    report(
        f"{case}, {count} curves", ours.mean(), theirs.mean(), ratio, f"{each.round(2)}"
    )


def default() -> None:
    """The default fit, against ``MeanShift()`` with its defaults."""
    for count in (100, 400, 2000):
        on_real_sets("default fit", FunctionalMeanShift(), MeanShift(), count)


def hierarchy() -> None:
    """The hierarchy of a million curves, against a tenth of them."""
    model = HierarchicalMeanShift()
    X, truth = five_groups(1_000_000)
    tenth = FDataGrid(X.data_matrix[:100_000], X.grid_points)
    peer, ours = (timed(partial(model.fit, v))[0] for v in (tenth, X))
    ratio, note = f"{ours / peer:.1f}x the time", f"ARI {ari(model.labels_, truth):.4f}"
    report("hierarchy, 100,000 to 1,000,000", ours, peer, ratio, note)


def scan() -> None:
    """The default scan, against ``MeanShift()``, and on ten times the curves."""
    X = labelled(data_folder() / "curves/ECG5000.npz", 0, 2000)[0]
    ours, result = timed(partial(scan_bandwidths, X), 12)
    peer = timed(partial(MeanShift().fit, coordinates(X)), 12)[0]
    plain = scan_bandwidths(X, bandwidths=result.bandwidths, exact=True)
    same = list(map(agreement, result.labels, plain.labels))
    note = f"same as exact {np.mean(same):.3%}, at worst {min(same):.2%}"
    report("scan, 2,000 of ECG5000", ours, peer, f"{ours / peer:.2f}x the time", note)
    X, truth = five_groups(200_000)
    call = partial(scan_bandwidths, max_samples=2000)
    (peer, _), (ours, result) = (timed(partial(call, v)) for v in (X[:20_000], X))
    best = max(ari(truth, labels) for labels in result.labels[::9])
    note = f"max_samples=2000, best ARI {best:.3f}"
    report("scan, 20,000 to 200,000", ours, peer, f"{ours / peer:.1f}x the time", note)
    peer, ours = (timed(partial(scan_bandwidths, v))[0] for v in (X[:20_000], X))
    report("the same by default", ours, peer, f"{ours / peer:.1f}x the time", "")


def smoothing() -> None:
    """One series of 100,000 points, against one of 10,000."""
    rng = np.random.default_rng(0)
    times = (np.linspace(0, 1, count) for count in (10_000, 100_000))
    series = [FDataGrid([np.sin(6 * t) + rng.normal(0, 0.2, len(t))], t) for t in times]
    peer, ours = (
        timed(partial(LocalPolynomialSmoother().fit_transform, X))[0] for X in series
    )
    report("smoothing, 10x the points", ours, peer, f"{ours / peer:.1f}x the time", "")


def sizes() -> None:
    """Seconds for a default fit against the number of curves."""
    X = five_groups(1_000_000)[0]
    fits = {
        "hierarchy": (HierarchicalMeanShift(), 1e6),
        "mean shift": (FunctionalMeanShift(), 1e6),
        "elastic": (HierarchicalMeanShift(metric=ElasticDistance()), 1e5),
        "HDBSCAN": (HDBSCAN(copy=True), 1e4),
        "MeanShift": (MeanShift(), 3e3),
    }
    fits["elastic"][0].fit(X[:100])  # It compiles.
    for count in (100, 300, 1000, 3000, 10_000, 100_000, 1_000_000):
        few = FDataGrid(X.data_matrix[:count], X.grid_points)
        for name, (model, most) in fits.items():
            if count <= most:
                data = (
                    coordinates(few) if isinstance(model, HDBSCAN | MeanShift) else few
                )
                print(f"{name}, {count:,}: {timed(partial(model.fit, data))[0]:.3g} s")


def test() -> None:
    """The whole mode test, against a loop that only does the resamples."""
    X, h = five_groups(2000)[0], SEPARATED
    ours, result = timed(partial(mode_test, X, bandwidth=h, random_state=0))
    held, rng = coordinates(X[result.split[1]]), np.random.default_rng(0)

    def loop() -> list[bool]:
        decisions = []
        for mode in coordinates(result.modes):
            offsets = (held - mode) / h
            k, curvatures = 1 - (offsets**2).sum(axis=1), []
            for _ in range(1000):
                drawn = rng.integers(len(held), size=len(held))
                drawn = drawn[k[drawn] > 0]
                window = offsets[drawn]
                top = np.linalg.eigvalsh(2 * window.T @ window)[-1]
                curvatures.append(top - k[drawn].sum())
            level = 1 - 0.025 / len(result.modes)
            decisions.append(bool(np.quantile(curvatures, level) < 0))
        return decisions

    peer, decisions = timed(loop)
    note = f"same decisions: {decisions == result.significant.tolist()}"
    report("mode test", ours, peer, f"{peer / ours:.1f}x faster", note)


def peak(call: Callable[[], Any]) -> int:
    """Return the most bytes that a call holds at once."""
    tracemalloc.start()
    call()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most


def large() -> None:
    """The default fit of a million curves, against a tenth of them."""
    X, truth = five_groups(1_000_000)
    rare = np.flatnonzero(truth == 0)[::40]
    X.data_matrix[rare] += 1.5
    truth[rare] = 5
    tenth = FDataGrid(X.data_matrix[:100_000], X.grid_points)
    peer = timed(partial(fit, tenth))[0]
    ours, labels = timed(partial(fit, X))
    memory = [1 + peak(partial(fit, v)) / v.data_matrix.nbytes for v in (tenth, X)]
    found = np.array_equal(np.flatnonzero(labels == labels[rare[0]]), rare)
    note = (
        f"ARI {ari(labels, truth):.4f}, 0.5% cluster found: {found}, peak with the "
        f"input {memory[0]:.2f}x and {memory[1]:.2f}x the input"
    )
    report(
        "100,000 to 1,000,000 curves", ours, peer, f"{ours / peer:.1f}x the time", note
    )


def grid() -> None:
    """A fit at a given bandwidth on 1,000 grid points, against one on 100."""
    samples = [five_groups(2000, points) for points in (100, 1000)]
    (peer, _), (ours, labels) = (
        timed(partial(fit, X, bandwidth=SEPARATED)) for X, _ in samples
    )
    ratio, note = ours / peer, f"ARI {ari(labels, samples[1][1]):.2f}"
    report("10x the grid", ours, peer, f"{ratio:.1f}x the time", note)


if __name__ == "__main__":
    print(f"{'case':36} {'ours':>10} {'peer':>10}  ratio")
    for part in (
        peers,
        dense,
        default,
        hierarchy,
        scan,
        smoothing,
        sizes,
        test,
        large,
        grid,
    ):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
