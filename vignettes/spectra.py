"""
Spectra from an instrument
==========================

Milk powder was mixed with coconut milk powder in 11 proportions, 10% apart, and 20
near-infrared spectra were taken of each mixture. Could we tell from the spectra alone
how many mixtures there are, and which spectrum is of which?

The spectra are Daniel Pelliccia's, of Nirpy Research. Download ``milk-powder.csv`` from
the ``data`` folder of `nevernervous78/nirpyresearch
<https://github.com/nevernervous78/nirpyresearch>`_. Save it in the current folder, or
in ``field/raw`` under the folder that ``SKFDA_MEANSHIFT_DATA`` names.

**Without the file, this runs on a simulated stand-in**, and says so. The text describes
the real data.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from skfda_meanshift import HierarchicalMeanShift, describe_clusters
from skfda_meanshift.plotting import ClusterDisplay, OverviewDisplay
from skfda_meanshift.preprocessing import CurveNormalizer, to_fdata

path = Path("milk-powder.csv")
if not path.exists():
    path = Path(os.environ.get("SKFDA_MEANSHIFT_DATA", ""), "field/raw", path)
if path.exists():
    SOURCE = "Data: Daniel Pelliccia, Nirpy Research"
    table = pd.read_csv(path, index_col=0)
else:
    SOURCE = f"SIMULATED stand-in, as {path.name} was not found"
    rng, t = np.random.default_rng(0), np.linspace(0, 1, 601)
    labels = np.repeat(np.arange(1, 12), 20)
    rows = 1 - 0.8 * t + np.outer(rng.normal(labels, 0.1), np.sin(15 * t)) / 200
    table = pd.DataFrame(rows * rng.normal(1, 0.1, (220, 1))).assign(labels=labels)
print(f"{SOURCE}\n{table.iloc[:3, :5]}")

# %%
# Read the spectra
# ----------------
# Each row is a spectrum. The column ``labels`` numbers the mixtures. We set it aside,
# and use it only to judge the results. The other columns are numbered by point, and
# not by wavelength.

mixture = table.pop("labels").to_numpy()
spectra = to_fdata(table, time_axis=1)
spectra.argument_names, spectra.coordinate_names = ["Point"], ["Signal"]

# %%
# A first try
# -----------
# The adjusted Rand index (ARI) scores clusters against the mixtures, from about 0 for
# chance to 1 for full agreement.

raw = HierarchicalMeanShift().fit(spectra)
print(raw.summary(n_next=0))
print("Stability:", raw.stability(spectra, n_resamples=10).round(2))
print(f"ARI: {adjusted_rand_score(mixture, raw.labels_):.2f}")
ClusterDisplay.from_estimator(raw, spectra, kind="overlay").figure_.suptitle(SOURCE)

# %%
# This is poor, and we could tell without the labels: a cluster that scores below 0.6
# for stability is not to be trusted, and most of these do. Whole spectra lie higher or
# lower, as is usual with powders, whose packing changes how they scatter light. That
# swamps the chemistry. The conclusion comes back to the warning about independence.
#
# Take out level and scale
# ------------------------
# ``CurveNormalizer`` gives each spectrum mean 0 and spread 1, which spectroscopists
# call the standard normal variate.

shapes = CurveNormalizer().fit_transform(spectra)
shapes.coordinate_names = ["Normalized signal"]
model = HierarchicalMeanShift().fit(shapes)
print(model.summary(n_next=3))

# %%
# Spectra share one outline, so a plain picture of the clusters shows next to nothing.
# ``deviations=True`` draws them less their mean.

for deviations in False, True:
    display = ClusterDisplay.from_estimator(model, shapes, deviations=deviations)
    display.figure_.suptitle(SOURCE)

# %%
# Where do the clusters differ?
# -----------------------------
# They differ in the same bands, by more or by less, as mixtures of two powders should.
# So the purest mixtures stand apart from the rest, in opposite directions, and the
# middle ones lie near the mean. The overview adds the p-value of each split.

profiles = describe_clusters(shapes, model.labels_)
print(profiles)
figure = OverviewDisplay.from_estimator(model, shapes, deviations=True).figure_
figure.suptitle(f"{SOURCE}\n{figure.get_suptitle()}")

# %%
# The same labels also describe the raw spectra, in the instrument's units. There the
# clusters hold far less of the variance, which is why the first try failed.

raw_profiles = describe_clusters(spectra, model.labels_)
print(raw_profiles.regions.iloc[:, :6].round(3))
for name, found in ("raw", raw_profiles), ("normalized", profiles):
    share = np.median(found.effect_size.data_matrix)
    print(f"Median share of the variance between clusters, {name}: {share:.0%}")

# %%
# Compare with the mixtures
# -------------------------

print(pd.crosstab(model.labels_, mixture, rownames=["cluster"], colnames=["mixture"]))
print(f"ARI: {adjusted_rand_score(mixture, model.labels_):.2f}")

# %%
# How sure is this?
# -----------------

stability = model.stability(shapes, n_resamples=10)
result = model.test_modes(shapes, n_splits=5, random_state=0)
print(model.summary().attrs["notes"][0])
print(f"Stability: {stability.round(2)}")
print(f"The paper's test confirms {result.min_modes} mode(s).")

# %%
# Conclusion
# ----------
# Once level and scale are taken out, the clusters are the 11 mixtures, and every
# spectrum is sorted rightly. Both pure powders stand apart from about point 155 to
# point 290, where the normalized signal changes steadily from one to the other.
#
# The tree shows that count without the labels: all ten splits are significant. Each
# valley is modest by itself, and a few clusters merge with a neighbour in some refits,
# as their stability shows. The paper's test confirms far fewer modes, since it has just
# ten spectra of a mixture to find it, and ten to confirm it.
#
# Heed the verdict's caveat, though. Spectra that follow each other in the file are
# alike even within a mixture, so they are not independent, and the p-values may be too
# small. They speak of these scans, and not of milk powders in general.
#
# The groups exist because the mixtures were made in steps. Powders of any proportion
# would form one continuum, and would call for a regression, not for clusters.
