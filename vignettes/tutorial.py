"""
Tutorial: from a CSV to a conclusion
====================================

This page takes a table of curves from a file to labelled rows, and needs nothing but
the package. To follow it with your own file, start at "Read the file", and name its id
column where ours is ``"cell"``.

Our file is made up, so that we know the right answer. It holds the responses of 240
cells over a minute. Each has a peak, which comes early or late by chance. One drug adds
a second peak, and another a dip. In one recording the sensor slipped.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from skfda_meanshift import HierarchicalMeanShift
from skfda_meanshift.plotting import ClusterDisplay, HierarchyDisplay, ModeTestDisplay
from skfda_meanshift.preprocessing import to_fdata

rng = np.random.default_rng(2)
drug = rng.choice(3, 240)
since = np.arange(60) - rng.uniform(22, 30, (240, 1))
echo = np.array([0, 0.35, -0.35])[drug, None] * np.exp(-(((since - 8) / 2) ** 2))
signal = (np.exp(-((since / 2) ** 2)) + echo) * rng.normal(1, 0.1, (240, 1))
signal += rng.normal(0, 0.02, signal.shape)
signal[17, 40:] += 2

cells = pd.DataFrame(signal).add_suffix(" s").rename("c{}".format)
cells.insert(0, "drug", np.array(["none", "A", "B"])[drug])
Path("build").mkdir(exist_ok=True)
cells.to_csv("build/cells.csv", index_label="cell")

# %%
# Read the file
# -------------
# Each row is a curve. ``to_fdata`` takes the times from the column labels, and the
# curves' names from the id. Other columns of text, such as ``drug``, are left out.
# For a long table, with a row for each measurement, give ``time=`` and ``value=`` too.
# :doc:`../input` has the other layouts, and what to do about gaps.

table = pd.read_csv("build/cells.csv")
print(table.iloc[:3, :6])

X = to_fdata(table, id="cell")
X.argument_names, X.coordinate_names = ["Seconds"], ["Response"]
print(f"{len(X)} curves on {len(X.grid_points[0])} points")

# %%
# Look at the curves
# ------------------
# Always look first: a shifted baseline or a stray unit would decide the clusters.

X.plot(color="0.25", linewidth=0.5, alpha=0.4)

# %%
# Cluster, and read the verdict
# -----------------------------
# The method looks for places where curves crowd, with a *valley* between them: a
# stretch in which curves are scarce. It builds a tree of ever finer groups. If the
# valleys show more than one group, it cuts the tree at its most natural level.
#
# ``summary`` opens with the verdict. Its *p-value* says how often a sample with one
# group would show valleys as clear as these. Then comes a row for each *split* of the
# tree, with the sizes of its two sides, the *evidence* of a valley, and a p-value.
#
# ``stability`` fits again on random parts of the sample, and scores how well each
# cluster comes back. Above 0.75 is stable, and a cluster below 0.5 dissolves.

plain = HierarchicalMeanShift().fit(X)
print(plain.summary(n_next=3))
print("Stability:", plain.stability(X).round(2))
ClusterDisplay.from_estimator(plain, X)

# %%
# The slipped sensor is an *outlier*: a curve too far from the others to share a cluster
# with them. Its label is -1. There is more than one group, but neither cluster is
# stable. The picture shows why. The default *metric*, or measure of distance, compares
# curves point by point, so early and late peaks blur the shapes.
#
# Let the data choose the metric
# ------------------------------
# ``metric="auto"`` also tries the elastic distance, which compares shapes whatever
# their timing, and the pattern distance, which compares texture. It keeps the one with
# the most *support*, which is the summed evidence of several groups. Of two that give
# about the same clusters, it keeps the earlier. If you know which differences matter
# to you, :doc:`choose the metric yourself <../choosing>`.

model = HierarchicalMeanShift(metric="auto").fit(X)
print(model.summary(n_next=2))
print("Stability:", model.stability(X, n_resamples=5).round(2))

# %%
# Now there are three stable clusters, and both splits are significant.
# The bold curve is a
# cluster's *mode*, its most typical shape. The tree shows how the clusters relate.

ClusterDisplay.from_estimator(model, X)
HierarchyDisplay.from_estimator(model)

# %%
# ``cut`` gives the labels at any other level of the tree, and ``medoid_indices_`` the
# row of a real, central curve in each cluster.

print(pd.Series(model.cut(4), name="cluster").value_counts())
print("Typical cells:", table["cell"].iloc[model.medoid_indices_].tolist())

# %%
# The paper's test
# ----------------
# The :doc:`mode test <../mode_test>` is a second check, which asks about peaks and not
# valleys. It finds modes on one half of the curves and tries them on the other, so it
# needs more curves. Over several halvings, it gives a lower bound on their number.

result = model.test_modes(X, n_splits=5, random_state=0)
print(result)
ModeTestDisplay.from_result(result, X)

# %%
# Join the labels to the table
# ----------------------------
# ``to_frame`` has a row for each curve, under its id. This works for long tables too.

table = table.join(model.to_frame(), on="cell")
print(pd.crosstab(table["cluster"], table["drug"]))

# %%
# If the answer is "one cluster"
# ------------------------------
# That means no valley was shown, which is no proof that there are no groups. It is the
# answer for the cells of one cluster, taken alone. If you need groups all the same,
# ``n_clusters="best"`` gives the most natural partition, and the verdict says that it
# is not significant. Report such clusters as a description, and not as a discovery.

part = X[model.labels_ == 0]
best = HierarchicalMeanShift(n_clusters="best", metric=model.metric_).fit(part)
print(best.summary(n_next=0))

# %%
# Conclusion
# ----------
# The cells respond in three shapes: one peak, two peaks, or a peak and a dip. The
# shapes are stable, the test confirms them, and they match the drugs, which played no
# part in the fit. One recording fits none of them.
#
# Real data are seldom so tidy. Three studies show what to conclude from them:
# :doc:`kinds_of_day`, :doc:`spectra` and :doc:`sparse_visits`.
