"""Groups that the elastic and pattern distances invent or miss where timing varies.

Run ``python benchmarks/timing.py``. Each sample has 200 curves, evenly early or late.
"""

from itertools import product

import numpy as np
import pandas as pd
from samples import count_clusters
from sklearn.metrics import adjusted_rand_score as ari

from skfda_meanshift import HierarchicalMeanShift
from skfda_meanshift.metrics import ElasticDistance, PatternDistance

MODELS = {
    "L2": HierarchicalMeanShift(),
    "elastic": HierarchicalMeanShift(metric=ElasticDistance()),
    "pattern": HierarchicalMeanShift(metric=PatternDistance()),
}
GRIDS, NOISES = (24, 30, 50, 100, 200, 500), (0, 0.01, 0.03)
GROUP = np.arange(200)[:, None] % 2


def peak(u: np.ndarray, width: np.ndarray | float = 0.05) -> np.ndarray:
    """Return a bell of unit height."""
    return np.exp(-((u / width) ** 2))


# Each takes the time from the middle, and a delay between -1 and 1.
ONE_GROUP = {
    "peak": lambda t, a: peak(t - 0.08 * a),
    "narrow peak": lambda t, a: peak(t - 0.03 * a, 0.025),
    "wide peak": lambda t, a: peak(t - 0.18 * a, 0.1),
    "edge": lambda t, a: np.clip((t - 0.08 * a) / 0.06, -1, 1),
    "cycle": lambda t, a: np.sin(6 * np.pi * (t - 0.08 * a)),
}
TWO_GROUPS = {
    "height": lambda t, a: (1 + 0.2 * GROUP) * peak(t - 0.06 * a),
    "width": lambda t, a: peak(t - 0.06 * a, 0.05 + 0.015 * GROUP),
    "bump": lambda t, a: peak(t - 0.06 * a) + 0.2 * GROUP * peak(t - 0.06 * a - 0.2),
    "timing": lambda t, a: peak(t - 0.02 * a - 0.1 * GROUP),
}


def scores(distributions: dict) -> pd.DataFrame:
    """Return whether each sample is split, and its adjusted Rand index."""
    rows = []
    for seed, (distribution, size, noise) in enumerate(
        product(distributions, GRIDS, NOISES)
    ):
        rng = np.random.default_rng(seed)
        X = distributions[distribution](
            np.linspace(-0.5, 0.5, size), rng.uniform(-1, 1, GROUP.shape)
        )
        X += noise * rng.normal(size=X.shape)
        for name, model in MODELS.items():
            labels = model.fit_predict(X)
            split = count_clusters(labels) > 1
            rows.append((distribution, name, split, ari(GROUP[:, 0], labels)))
    return pd.DataFrame(rows, columns=["distribution", "metric", "split", "ARI"])


if __name__ == "__main__":
    for distributions, column in ((ONE_GROUP, "split"), (TWO_GROUPS, "ARI")):
        table = scores(distributions).pivot_table(
            column, "distribution", "metric", margins=True
        )
        print(f"Mean of {column}\n{table.round(2)}\n")
