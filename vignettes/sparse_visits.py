"""
Sparse visits
=============

HIV destroys CD4 cells. Their count was followed in 366 people, at 1 to 11 visits each,
around seroconversion, when antibodies first show in the blood. Do these people fall
into distinct groups, such as fast and slow progressors?

The counts are from the Multicenter AIDS Cohort Study (Kaslow et al. 1987), as used by
Goldsmith, Greven and Crainiceanu (2013). They are the matrix ``cd4`` of the R package
`refund <https://cran.r-project.org/package=refund>`_, with a row for each subject and a
column for each month. In R, this writes them with a row for each visit:

.. code-block:: r

    data(cd4, package = "refund")
    seen <- which(!is.na(cd4), arr.ind = TRUE)
    visits <- data.frame(subject = seen[, 1], month = seen[, 2] - 19, cd4 = cd4[seen])
    write.csv(visits[order(visits$subject), ], "cd4.csv", row.names = FALSE)

Save ``cd4.csv`` in the current folder, or in ``field/raw`` under the folder that
``SKFDA_MEANSHIFT_DATA`` names. **Without the file, this runs on a simulated stand-in**,
and says so. The text describes the real data.
"""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from skfda_meanshift import HierarchicalMeanShift
from skfda_meanshift.plotting import ClusterDisplay
from skfda_meanshift.preprocessing import SparseSmoother, to_fdata

path = Path("cd4.csv")
if not path.exists():
    path = Path(os.environ.get("SKFDA_MEANSHIFT_DATA", ""), "field/raw", path)
if path.exists():
    SOURCE, table = "Data: Multicenter AIDS Cohort Study", pd.read_csv(path)
else:
    SOURCE = f"SIMULATED stand-in, as {path.name} was not found"
    rng = np.random.default_rng(0)
    who, when = np.nonzero(rng.random((366, 61)) < 0.09)
    root = rng.normal(32, 4, 366)[who] - 0.2 * when + rng.normal(0, 3, len(who))
    table = pd.DataFrame({"subject": who, "month": when - 18, "cd4": root**2})
print(f"{SOURCE}\n{table.head(3)}")

# %%
# From visits to curves
# ---------------------
# High counts vary more than low ones, so we work with their square roots. A few visits
# are too few to smooth alone. ``SparseSmoother`` learns from all subjects how such
# curves tend to run, and then estimates each one's whole curve from their own visits.

table["root of CD4"] = np.sqrt(table["cd4"])
columns = {"id": "subject", "time": "month", "value": "root of CD4"}
visits = to_fdata(table, **columns)
smoother = SparseSmoother().fit(visits)
curves = smoother.transform(visits)

months = [-12, 0, 12, 24, 36]
typical = smoother.mean_(months).ravel() ** 2
print(pd.DataFrame({"typical count": typical.round(-1)}, months).rename_axis("month").T)

# %%
# Look at some subjects before you trust the curves. These have the fewest visits, a
# middling number and the most. The band is two standard errors on each side.

errors, grid = smoother.standard_error(visits), smoother.grid_points_
ranked = table["subject"].value_counts().sort_index().sort_values(kind="stable").index
figure, axes = plt.subplots(1, 3, figsize=(9, 3), sharey=True, layout="constrained")
for ax, subject in zip(axes, ranked[[0, len(ranked) // 2, -1]], strict=True):
    row = curves.sample_names.index(str(subject))
    curve, error = curves.data_matrix[row, :, 0], errors.data_matrix[row, :, 0]
    ax.fill_between(grid, curve - 2 * error, curve + 2 * error, color="0.85")
    ax.plot(grid, curve, "k")
    ax.plot("month", "root of CD4", "ko", data=table[table["subject"] == subject])
    ax.set(title=f"Subject {subject}", xlabel="Months since seroconversion")
axes[0].set_ylabel("root of CD4")
figure.suptitle(SOURCE)

# %%
# Are there groups?
# -----------------
# No valley separates these curves. They are estimates, though, and lean to the mean.
# So we also cluster five *draws*: in each, every subject gets a random curve that their
# visits make plausible.

model = HierarchicalMeanShift().fit(curves)
print(model.summary(n_next=3))

draws = [smoother.sample(visits, random_state=seed) for seed in range(5)]
n_found = [HierarchicalMeanShift().fit(draw).n_clusters_ for draw in draws]
print("Clusters in each draw:", n_found)

# %%
# What if we insist?
# ------------------
# ``n_clusters="best"`` always gives a partition, and its picture can look convincing.
# To check it, we partition each draw in the same way, and compare the labels by the
# adjusted Rand index, which is about 0 for chance and 1 for full agreement.

best = HierarchicalMeanShift(n_clusters="best").fit(curves)
ClusterDisplay.from_estimator(best, curves, kind="overlay").figure_.suptitle(SOURCE)

again = [HierarchicalMeanShift(n_clusters="best").fit_predict(draw) for draw in draws]
agreement = [adjusted_rand_score(best.labels_, labels) for labels in again]
print("Stability:", best.stability(curves, n_resamples=10).round(2))
print("Agreement with each draw:", np.round(agreement, 2))

# %%
# These clusters are slices of one group. Most are below 0.75, the least for a stable
# one, and a subject's label depends much on the draw.
#
# What could we have missed?
# --------------------------
# "One cluster" says little unless a real group would have been found. So we plant one:
# a third of the subjects keep only a share of their cells, either at every visit or
# ever less after seroconversion.

shares = {
    "half of the cells": 0.5,
    "a quarter of the cells": 0.25,
    "a tenth of the cells": 0.1,
    "half as many each year": 0.5 ** (table["month"].clip(lower=0) / 12),
}
planted = {}
for name, share in shares.items():
    factor = np.where(table["subject"] % 3 == 0, share, 1)
    changed = table.assign(**{"root of CD4": np.sqrt(factor * table["cd4"])})
    estimates = SparseSmoother().fit_transform(to_fdata(changed, **columns))
    planted[name] = HierarchicalMeanShift().fit(estimates)
    print(f"With {name}: {planted[name].n_clusters_} cluster(s)")

# %%
# Conclusion
# ----------
# The typical count falls by about 30% in the year after seroconversion, and more slowly
# after that. People differ widely around this course, but by degrees: nothing here
# shows distinct groups. Report each person's level and rate of decline, with their
# errors, and not a label.
#
# That is no proof that groups do not exist. A planted group with a quarter of the cells
# is found, but one with half of them is not, since it overlaps the rest. Even a group
# that loses an extra half of its cells each year is missed, so these data leave room
# for fast progressors.
#
# The curves also assume that people did not miss visits because of counts that went
# unseen. If the sickest dropped out, the late decline is steeper than it seems.
