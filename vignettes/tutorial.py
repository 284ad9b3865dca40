"""
Tutorial: from a CSV to a conclusion
====================================

An analysis has five steps: read a file, fit, read the verdict, look at the overview,
and join the labels to your table. To follow them with your own file, start at step 1,
and name its id column where ours is ``"id"``.

Our file is made up, so that we know the right answer. It holds the responses of 240
cells over a minute. Each has a peak, which comes early or late by chance. One drug adds
a second peak, and another a dip. In one recording the sensor slipped.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from skfda_meanshift import HierarchicalMeanShift, plotting, preprocessing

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
cells.to_csv("build/cells.csv", index_label="id")

# %%
# 1. Read the file
# ----------------
# Each row is a curve. ``to_fdata`` takes the times from the column labels, and the
# curves' names from the id. Other columns of text, such as ``drug``, are left out.
# For a long table, with a row for each measurement, give ``time=`` and ``value=`` too.
# :doc:`../reading_data` has the other layouts.

table = pd.read_csv("build/cells.csv")
X = preprocessing.to_fdata(table, id="id")
print(table.iloc[:3, :6])

# %%
# Plot the curves before you go on: a shifted baseline or a wrong unit would decide the
# clusters. If you see those, or gaps, :doc:`prepare the curves <../preparing_curves>`.

X.argument_names, X.coordinate_names = ["Seconds"], ["Response"]
X.plot(color="0.25", linewidth=0.5, alpha=0.4)

# %%
# 2. Fit
# ------
# The method looks for *modes*, places where similar curves crowd together, with a
# *valley* between them in which curves are scarce. It builds a tree of ever finer
# clusters, and tests each branching, or *split*, for a valley.
#
# What counts as similar depends on the *metric*, the measure of distance between
# curves. ``metric="auto"`` compares them in three ways: by level (L2), by shape
# whatever the timing (elastic), and by texture (pattern). It keeps the metric that
# shows groups most clearly.
#
# One question decides whether the verdict can be trusted: are the curves independent?
# Here each cell was recorded once, so they are. With several recordings of each cell,
# you would say which belong together: ``fit(X, subjects=table["cell"])``.

model = HierarchicalMeanShift(metric="auto").fit(X)

# %%
# 3. Read the verdict
# -------------------
# The verdict is the first sentence of the summary. Its *p-value* says how often a
# sample with one mode, and so with no groups, would show valleys as clear as these.

print(model.summary())

# %%
# There are three clusters, and the test shows at least three modes. The line "Data"
# says what was read: check it. The elastic distance was chosen, so the groups differ in
# shape. The table has a row for each split, and only the first two are significant.
# :doc:`../clustering` explains its columns.
#
# 4. Look at the overview
# -----------------------
# Each cluster has a row: its branch of the tree, with the p-value of each split; three
# typical curves; and a sentence on what sets it apart. Shading marks where it differs.

overview = plotting.OverviewDisplay.from_estimator(model, X)

# %%
# 5. Join the labels
# ------------------
# ``to_frame`` has a row for each curve, under its id. This works for long tables too.

table = table.join(model.to_frame(), on="id")
print(pd.crosstab(table["cluster"], table["drug"]))

# %%
# The cells respond in three shapes: one peak, two peaks, or a peak and a dip. The
# shapes match the drugs, which played no part in the fit. The slipped sensor is an
# *outlier*, a curve too far from the others to share a cluster, and has the label -1.
#
# That completes the analysis. :doc:`../clustering` has a paragraph to adapt for your
# report. Real data are seldom so tidy, and three studies show what to conclude from
# them: :doc:`kinds_of_day`, :doc:`spectra` and :doc:`sparse_visits`.
#
# Optional checks
# ---------------
# **Are the clusters stable?** ``stability`` fits again on random parts of the sample,
# and scores how well each cluster comes back. Distrust a cluster below 0.6, and hope
# for well above 0.75.

print("Stability:", model.stability(X, n_resamples=5).round(2))

# %%
# **Did the metric matter?** The default, L2, compares curves point by point. It also
# finds groups, but early and late peaks blur the shapes, and its clusters are unstable.

plain = HierarchicalMeanShift().fit(X)
print("Stability under L2:", plain.stability(X).round(2))
plotting.ClusterDisplay.from_estimator(plain, X)

# %%
# **Does the paper's test agree?** The :doc:`mode test <../paper>` finds modes on one
# half of the curves and tests them on the other, so it needs more curves. Over several
# random halvings, it gives a lower bound on their number.

result = model.test_modes(X, n_splits=5, random_state=0)
print(result)

# %%
# **What if the verdict is "one cluster"?** Then no valley was shown, which is no proof
# that there are no groups. That is the verdict on the cells of one cluster, taken
# alone. If you need groups all the same, ``n_clusters="best"`` gives the most natural
# partition, and the verdict says that it is not significant. Report such clusters as a
# description, and not as a discovery.

part = X[model.labels_ == 0]
best = HierarchicalMeanShift(n_clusters="best", metric=model.metric_).fit(part)
print(best.summary(n_next=0))
