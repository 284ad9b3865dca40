"""
Genuine and forged signatures
=============================

A forger can copy the shape of a signature more easily than its rhythm. Ciollaro,
Genovese, Lei and Wasserman (2014) therefore reduce 40 signatures, half of them
forged, to the acceleration of the pen along its path, and cluster those curves
without their labels. This example repeats their study from the raw files.

The signatures are the sample data of the First International Signature Verification
Competition (SVC 2004; Yeung et al. 2004), whose organisers collected and labelled
them. Download them from http://www.cse.ust.hk/svc2004/download.html and set ``DATA``
below to the zip or its unpacked folder. As a script, this takes the same location::

    python -i signatures.py sample.zip  # then plt.show() for the figures

Failing both, it looks in ``svc2004-sample`` under the folder that the environment
variable ``SKFDA_MEANSHIFT_DATA`` names. **With no location, it runs on a simulated
stand-in**, which shows the steps but says nothing about real signatures. The first
output and every figure say which data were used.

.. warning::

    This is not a forgery detector to rely on. The paper does not give its smoothing
    settings, and ours were found with the labels of its user, user 1, in view. That
    user reproduces the paper but does not validate the settings, and the other real
    users separate far less well.
"""

# %%
import os
import sys
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from skfda.misc.metrics import l2_distance
from skfda.representation import FDataGrid, FDataIrregular
from sklearn.metrics import adjusted_rand_score

from skfda_meanshift import (
    FunctionalMeanShift,
    HierarchicalMeanShift,
    r_bridge,
    scan_bandwidths,
)
from skfda_meanshift.datasets import load_svc2004
from skfda_meanshift.metrics import ElasticDistance
from skfda_meanshift.plotting import ClusterDisplay, ScanDisplay
from skfda_meanshift.preprocessing import TangentialAcceleration

DATA: str | Path | None = None  # For example "sample.zip".

# In a notebook, the command line is the kernel's.
if DATA is None and sys.argv[1:] and "ipykernel" not in sys.modules:
    DATA = sys.argv[1]
if DATA is None and os.environ.get("SKFDA_MEANSHIFT_DATA"):
    DATA = Path(os.environ["SKFDA_MEANSHIFT_DATA"], "svc2004-sample")

# %%
# The signatures
# --------------
#
# Each user has 20 genuine signatures and 20 skilled forgeries. A signature is the
# pen's position against time, and each has its own length, so they come as an
# ``FDataIrregular``. In the stand-in, owner and forger trace the same loops with
# different rhythms, and the rhythms differ less from one user to the next.


def simulate(user: int) -> tuple[FDataIrregular, np.ndarray]:
    """Return 40 made-up signatures, and which of them are forged."""
    rng = np.random.default_rng(user)
    forged = np.arange(40) >= 20
    waves = np.pi * np.arange(1, 9)
    owner = rng.normal(scale=0.05, size=len(waves))
    hesitation = np.where(waves < 3 * np.pi, -0.3 / user**2, 0)
    times, positions = [], []
    for is_forged in forged:
        t = np.linspace(0, 1, rng.integers(150, 250))
        rhythm = owner + is_forged * hesitation + rng.normal(0, 0.04, len(waves))
        progress = t + np.sin(np.outer(t, waves)) @ (rhythm / waves)
        angle = 6 * np.pi * progress
        x = 4000 * progress + 500 * np.sin(angle)
        y = (1000 - 600 * progress) * np.cos(angle)
        times.append(10.0 * np.arange(len(t)))
        positions.append(np.column_stack([x, y]) + rng.normal(0, 8, (len(t), 2)))
    starts = np.cumsum([0, *map(len, times[:-1])])
    return FDataIrregular(starts, np.hstack(times), np.vstack(positions)), forged


def load(user: int) -> tuple[FDataIrregular, np.ndarray]:
    """Return a user's signatures, and which of them are forged."""
    return simulate(user) if DATA is None else load_svc2004(DATA, user=user)


SOURCE = (
    "SIMULATED stand-in, not real signatures"
    if DATA is None
    else "SVC 2004 sample data (Yeung et al. 2004)"
)


def caption(figure: Figure, title: str) -> None:
    """Title a figure, and name the data in it."""
    figure.suptitle(f"{title}\n{SOURCE}")


signatures, forged = load(user=1)
groups = {"Genuine": ~forged, "Forged": forged}
print(f"Data: {SOURCE}")

figure, axes = plt.subplots(2, 3, figsize=(8, 4.5), layout="constrained")
for row, (name, members) in zip(axes, groups.items(), strict=True):
    row[0].set_ylabel(name)
    for ax, index in zip(row, np.flatnonzero(members), strict=False):
        ax.plot(*signatures[int(index)].values.T, color="black", linewidth=1)
        ax.set(xticks=[], yticks=[])
        ax.set_aspect("equal", adjustable="datalim")
caption(figure, "Six signatures of user 1")

# %%
# From positions to accelerations
# -------------------------------
#
# Local quadratics give the velocity ``v`` and the acceleration ``a`` of the pen, with
# time scaled to [0, 1]. The tangential acceleration is ``a · v / ‖v‖``, scaled to unit
# L2 norm.
#
# The paper smooths with ``locpoly`` and ``dpill`` from the R package KernSmooth, and
# ``backend="r"`` calls those very functions. Without R, this example says so and uses
# the NumPy back end.

try:
    r_bridge.locpoly([0, 1, 2], [0, 1, 0], bandwidth=1)
except ImportError as error:
    backend = "numpy"
    print(f"R is not available, so the NumPy back end is used.\n{error}")
else:
    backend = "r"
    print("Smoothing with KernSmooth, in R.")

accelerations = TangentialAcceleration(backend=backend).fit_transform(signatures)

figure, axes = plt.subplots(2, figsize=(8, 5), sharey=True, layout="constrained")
for ax, (name, members) in zip(axes, groups.items(), strict=True):
    values = accelerations.data_matrix[members, :, 0]
    ax.plot(accelerations.grid_points[0], values.T, "k", linewidth=0.6, alpha=0.5)
    ax.set(ylabel=name, xlim=(0, 1))
axes[-1].set_xlabel("scaled time")
caption(figure, "Tangential accelerations")

# %%
# A bandwidth without labels
# --------------------------
#
# From here on the labels only score the results. The scan clusters the curves at 100
# bandwidths and counts the clusters, without the outliers: curves that stay alone. The
# middle of each plateau in that count is a candidate.

scan = scan_bandwidths(accelerations)
caption(ScanDisplay.from_scan(scan, relative=True).figure_, "The bandwidth scan")

# %%
# Below, a cluster is written as its numbers of genuine (g) and forged (f) signatures,
# and a bandwidth as a fraction of the largest distance. The adjusted Rand index (ARI)
# is 1 for the partition into genuine and forged, and near 0 for chance.


def describe(model: FunctionalMeanShift, forged: np.ndarray) -> dict[str, object]:
    """Summarise a clustering against the labels."""
    kept = ~model.outliers_
    counts = pd.crosstab(model.labels_[kept], np.where(forged[kept], "f", "g"))
    clusters = [
        "+".join(f"{row[kind]}{kind}" for kind in "gf" if row.get(kind))
        for _, row in counts.iterrows()
    ]
    return {
        "clusters": ", ".join(clusters),
        "outliers": model.outliers_.sum(),
        "ARI": f"{adjusted_rand_score(forged, model.labels_):.2f}",
    }


rows = []
for bandwidth in scan.candidates:
    model = FunctionalMeanShift(bandwidth=bandwidth).fit(accelerations)
    fraction = round(bandwidth / scan.max_distance, 4)
    rows.append({"bandwidth": fraction, **describe(model, forged)})
print(pd.DataFrame(rows).to_string(index=False))

# %%
# ``bandwidth="plateau"`` picks among these candidates, again without labels: it takes
# the longest plateau that has several clusters and holds at least half of the curves.
# The bold curves are the modes, the typical acceleration of each cluster.

model = FunctionalMeanShift(bandwidth="plateau").fit(accelerations)
print(f"Bandwidth: {model.bandwidth_ / scan.max_distance:.4f} of the largest distance")
print(pd.DataFrame([describe(model, forged)]).to_string(index=False))

display = ClusterDisplay.from_estimator(model, accelerations)
caption(display.figure_, "Clusters and their modal curves")

# %%
# Beside the paper
# ----------------
#
# The paper uses the truncated Gaussian kernel at two bandwidths. Here are its
# partitions and ours, for that kernel and for our default. Its rows are those it
# reports for the real user 1, so they are no yardstick for the stand-in. Since its
# smoothing is unknown, its curves, and with them its distances, need not be ours.

PAPER = {
    0.4485: {"clusters": "15f, 8g, 6g+1f, 2g+1f, 2g", "outliers": 5, "ARI": ""},
    0.5242: {"clusters": "20f, 19g", "outliers": 1, "ARI": ""},
}
rows = []
for fraction, reported in PAPER.items():
    rows.append({"bandwidth": fraction, "run": "paper, real data", **reported})
    for kernel in "truncated_gaussian", "epanechnikov":
        ours = FunctionalMeanShift(
            bandwidth=fraction * scan.max_distance, kernel=kernel
        ).fit(accelerations)
        rows.append({"bandwidth": fraction, "run": kernel, **describe(ours, forged)})
print(pd.DataFrame(rows).to_string(index=False))

# %%
# R or NumPy
# ----------
#
# The default back end needs no R. Where R is present, we can compare the two.

if backend == "r":
    in_numpy = TangentialAcceleration(backend="numpy").fit_transform(signatures)
    gap = np.abs(in_numpy.data_matrix - accelerations.data_matrix).max()
    labels = FunctionalMeanShift(bandwidth="plateau").fit_predict(in_numpy)
    print(f"Largest difference between the accelerations: {gap:.0e}")
    print(f"Same partition: {np.array_equal(labels, model.labels_)}")
else:
    print("R is not available, so there is nothing to compare.")

# %%
# The other users
# ---------------
#
# Users 2 to 5 had no part in the choice of settings, so on the real data they are the
# fair trial. Each is clustered at the paper's larger bandwidth and at its own plateau.
#
# ``dpill`` fails on some real signatures of users 3 and 4. The transformer then takes
# a bandwidth from the spacing of the times, and gives a warning, which is printed here.

rows = []
for user in range(2, 6):
    signatures, forged = load(user)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        curves = TangentialAcceleration(backend=backend).fit_transform(signatures)
    for warning in caught:
        print(f"User {user}: {warning.message}\n")
    largest = scan_bandwidths(curves, n_bandwidths=1).max_distance
    for rule, bandwidth in ("paper", 0.5242 * largest), ("plateau", "plateau"):
        model = FunctionalMeanShift(bandwidth=bandwidth).fit(curves)
        chosen = {"rule": rule, "bandwidth": f"{model.bandwidth_ / largest:.4f}"}
        rows.append({"user": user, **chosen, **describe(model, forged)})
print(pd.DataFrame(rows).to_string(index=False))

# %%
# On the real data, these users' forgeries do not form one cluster of their own: they
# share the owner's cluster, form small groups or stand alone. And even a clean
# partition does not say which side is the owner's.
#
# All users, by shape
# -------------------
#
# What follows is not in the paper. Accelerations are compared point by point, but no
# one signs twice at quite the same pace. So we take the pen's path itself, against the
# index of its points, centred and scaled, and let ``ElasticDistance`` absorb the pace.
# The number of clusters is not given.
#
# If the folder ``svc2004-task2`` lies beside the sample, users 21 to 30 of the
# competition's second task are added. These users are not held out: the distance was
# designed with them.


def pen_paths(signatures: FDataIrregular) -> FDataGrid:
    """Return the paths at 128 points, centred and scaled."""
    t, paths = np.linspace(0, 1, 128), []
    for signature in signatures:
        index = np.linspace(0, 1, len(signature.values))
        path = np.column_stack([np.interp(t, index, v) for v in signature.values.T])
        paths.append((path - path.mean(axis=0)) / (path - path.mean(axis=0)).std())
    return FDataGrid(np.array(paths), t)


users = {user: load(user) for user in range(1, 6)}
if DATA is not None and (task := Path(DATA).parent / "svc2004-task2").exists():
    users |= {user: load_svc2004(task, user=user) for user in range(21, 31)}

scores = pd.DataFrame(
    index=pd.Index(users, name="user"), columns=["L2", "elastic"], dtype=float
)
for user, (signatures, forged) in users.items():
    paths = pen_paths(signatures)
    for name, metric in ("L2", l2_distance), ("elastic", ElasticDistance()):
        labels = HierarchicalMeanShift(metric=metric).fit_predict(paths)
        scores.loc[user, name] = adjusted_rand_score(forged, labels)
print(scores.T.round(2).to_string())
print(f"Mean ARI: {scores.mean().round(2).to_dict()}")

figure, ax = plt.subplots(figsize=(8, 3.5), layout="constrained")
scores.plot.bar(
    ax=ax, color=["#8c8c8c", "#0072b2"], rot=0, ylabel="ARI", ylim=(-0.05, 1.2)
)
ax.legend(ncols=2, loc="upper center")
caption(figure, "Genuine against forged, from the pen's path")

# %%
# An index of 0 mostly means the answer "one cluster". :doc:`../benchmarks` has the
# means on the real data.
#
# Results on the real sample
# --------------------------
#
# These tables come from ``python vignettes/signatures.py sample.zip``, for readers
# whose copy of this page ran on the stand-in. The NumPy and R back ends agree to 1e-8
# on all 200 signatures (``pytest tests/preprocessing/test_acceleration.py``).
#
# For user 1, the first two bandwidths are the paper's, and the last is the one that
# ``bandwidth="plateau"`` picks.
#
# =========  ====================  =========================  ========  ====
# Bandwidth  Kernel                Clusters                   Outliers  ARI
# =========  ====================  =========================  ========  ====
# 0.4485     as the paper reports  15f, 8g, 6g+1f, 2g+1f, 2g  5
# 0.4485     truncated Gaussian    20f, 19g                   1         0.95
# 0.4485     Epanechnikov          20f, 16g, 4g               0         0.84
# 0.5242     as the paper reports  20f, 19g                   1
# 0.5242     truncated Gaussian    20g, 20f                   0         1.00
# 0.5242     Epanechnikov          20g, 20f                   0         1.00
# 0.5518     Epanechnikov          20g, 20f                   0         1.00
# =========  ====================  =========================  ========  ====
#
# The other users have the Epanechnikov kernel. ``dpill`` fails on six signatures of
# user 3, and on one of user 4.
#
# ====  ================  ==================  ========  ====
# User  Bandwidth         Clusters            Outliers  ARI
# ====  ================  ==================  ========  ====
# 2     0.5242            20g+14f             6         0.04
# 2     0.3287 (plateau)  20g+1f, 5f          14        0.48
# 3     0.5242            19g+10f, 4f, 1g+2f  4         0.11
# 3     0.5114 (plateau)  19g+10f, 4f, 1g+2f  4         0.11
# 4     0.5242            20g+15f             5         0.03
# 4     0.3093 (plateau)  19g+5f, 4f          12        0.26
# 5     0.5242            20g+17f             3         0.01
# 5     0.4301 (plateau)  17g+11f, 3g, 2f     7         0.05
# ====  ================  ==================  ========  ====
#
# The file format
# ---------------
#
# ``load_svc2004("sample.zip", user=1)`` returns an ``FDataIrregular`` of ``(x, y)``
# against milliseconds from each signature's first point, and which signatures are
# forged: numbers 21 to 40. They come in the order of their numbers. Points are sorted
# by time stamp, since a few stamps in the sample repeat or step back.
#
# Files are named ``USERx_y.txt`` or ``UxSy.TXT``, for user ``x`` and signature ``y``,
# in any letter case and at any depth of the folder or zip. Linked folders are followed,
# and other files are ignored.
#
# The first line holds the number of points. Each other line holds x, y, the time stamp
# and the pen status (0 to 255), and may go on with azimuth, altitude and pressure. Only
# the first three are returned. Values are whole numbers, separated by spaces or tabs.
# Blank lines, any line ending, UTF-8, and UTF-16 or UTF-32 with a byte-order mark are
# accepted.
#
# - A wrong count of points or columns, or a value that is no whole number, raises a
#   ``ValueError`` with the file and the line.
# - A file over 4 MiB or 50,000 points raises a ``ValueError`` with the limit.
# - Two files for one signature, or a number outside 1 to 40, raise a ``ValueError``
#   with the files.
# - A user with no files raises a ``FileNotFoundError`` with the users present.
# - If some of the 40 are missing, a warning gives their numbers, and the rest are read.
#
# The format has no checksum. A file that is cut inside its very last number is still
# read, since that column is not used.
