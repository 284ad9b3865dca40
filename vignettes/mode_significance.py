"""
Which modes are real?
=====================

Mean shift reports every bump of the estimated density, and some bumps are
chance. This is the simulation of Ciollaro, Genovese, Lei and Wasserman (2014):
150 curves, of which a third follow a low signal, a third a high signal, and a
third are clutter, shifted up or down at random. Two modes are real.
"""

import warnings
from collections import Counter

import numpy as np
from skfda.misc.metrics import PairwiseMetric, l2_distance

from skfda_meanshift import mode_test
from skfda_meanshift.bandwidth import QuantileBandwidth
from skfda_meanshift.datasets import make_signal_and_clutter
from skfda_meanshift.plotting import ModeTestDisplay

X, _ = make_signal_and_clutter(random_state=0)

# %%
# The test
# --------
# The curves are split at random. The first half gives the candidate modes and
# the bandwidth, which is, as in the paper, the 41st percentile of its distances.
# The second half gives a bootstrap interval for the density's curvature at each
# candidate. A mode is significant if its whole interval lies below 0.

bandwidth = QuantileBandwidth(0.41)
result = mode_test(X, bandwidth=bandwidth, random_state=0)
print(result)
display = ModeTestDisplay.from_result(result, X)

# %%
# The paper also gives that bandwidth as 7.5, which cannot be an L2 distance here:

distances = PairwiseMetric(l2_distance)(X)[np.triu_indices(len(X), 1)]
print(f"41st percentile of the distances: {np.quantile(distances, 0.41):.2f}")
print(f"Largest distance: {distances.max():.2f}")

# %%
# With no bandwidth given, the test chooses one from the first half.

print(mode_test(X, random_state=0))

# %%
# A smaller bandwidth lets the clutter form bumps of its own, which the test has
# to tell from the signals. A candidate that fails is unproven, not disproven: at a
# small enough bandwidth, the signals fail too.

narrow = mode_test(X, bandwidth=0.4, random_state=0)
print(narrow)
display = ModeTestDisplay.from_result(narrow, X)

# %%
# Repeated splits
# ---------------
# A conclusion should not hang on one split. With ``n_splits``, the result leads with
# a lower bound on the number of modes. The column ``confirmation`` gives the share of
# splits with a significant mode in each candidate's basin.

print(mode_test(X, bandwidth=0.4, n_splits=25, random_state=0))

# %%
# The statistic printed in the paper
# ----------------------------------
# The default statistic is the top eigenvalue of the density's Hessian. The closed
# form in the paper, ``statistic="paper"``, is not: it adds a distance to its
# reciprocal, so its sign depends on the units of the curves, and it warns when
# used. Here the same curves are tested in four different units.

print("Significant modes\n scale  exact  paper")
for scale in (0.1, 1, 10, 100):
    exact = mode_test(scale * X, bandwidth=bandwidth, random_state=0)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message='statistic="paper"')
        paper = mode_test(
            scale * X, bandwidth=bandwidth, statistic="paper", random_state=0
        )
    print(f"{scale:6g} {exact.significant.sum():6d} {paper.significant.sum():6d}")

# %%
# Over many samples
# -----------------
# Draw 200 samples, and count the significant modes in each.

counts: Counter[int] = Counter()
for seed in range(200):
    sample, _ = make_signal_and_clutter(random_state=seed)
    test = mode_test(sample, bandwidth=bandwidth, random_state=seed)
    counts[int(test.significant.sum())] += 1

for n_modes, n_samples in sorted(counts.items()):
    print(f"Exactly {n_modes} significant mode(s) in {n_samples} of 200 samples")
