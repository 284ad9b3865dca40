"""How often the defaults and the mode test err on one mode, and find two.

Run ``python benchmarks/error_rates.py``, or name some of its tables:
``level``, ``power``, ``one_cluster``.
"""

import sys
import warnings
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from samples import GRID, LAWS, UNIMODAL, unimodal

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift, mode_test
from skfda_meanshift.bandwidth import QuantileBandwidth
from skfda_meanshift.metrics import ElasticDistance

BANDWIDTHS = {
    "5%": QuantileBandwidth(0.05),
    "20%": QuantileBandwidth(0.2),
    "50%": QuantileBandwidth(0.5),
    "neighbors": "neighbors",
    "auto": "auto",
}
CLUSTERERS = {
    "hierarchy": HierarchicalMeanShift(),
    "mean shift": FunctionalMeanShift(),
    "elastic": HierarchicalMeanShift(metric=ElasticDistance()),
}
SIZES = (50, 200, 1000)


def significant(law: str, n: int, bandwidth: str, run: int, gap: float = 0) -> int:
    """Return the number of significant modes; half the curves move by ``gap``."""
    rng = np.random.default_rng([n, run, UNIMODAL.index(law)])
    X = unimodal(law, n, rng)
    X.data_matrix[::2, :, 0] += gap * np.sqrt(2) * np.sin(np.pi * GRID)
    options = {"bandwidth": BANDWIDTHS[bandwidth], "random_state": rng}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = mode_test(X, **options)
    if any("too few" in str(warning.message) for warning in caught):
        result = mode_test(X, n_resamples=20 * n, **options)
    return int(result.significant.sum())


def united(law: str, n: int, method: str, run: int) -> bool:
    """Return whether a default fit puts 90% of the curves in one cluster."""
    X = unimodal(law, n, np.random.default_rng([n, run, LAWS.index(law), 1]))
    return bool(np.mean(CLUSTERERS[method].fit_predict(X) == 0) >= 0.9)


def simulate(function: object, **levels: object) -> pd.DataFrame:
    """Call ``function`` on every combination of the levels."""
    table = pd.DataFrame(product(*levels.values()), columns=list(levels))
    calls = (delayed(function)(**row) for row in table.to_dict("records"))
    return table.assign(value=Parallel(-1)(calls))


def level() -> pd.DataFrame:
    """Runs in 100 with two or more significant modes, where there is one."""
    runs = simulate(
        significant, law=UNIMODAL[:3], n=SIZES, bandwidth=BANDWIDTHS, run=range(100)
    )
    runs["value"] = runs["value"] > 1
    return runs.pivot_table("value", ["law", "n"], "bandwidth", "sum", sort=False)


def power() -> pd.DataFrame:
    """Runs in 20 with exactly two significant modes, for two Gaussian groups."""
    runs = simulate(
        significant,
        law=["gaussian"],
        gap=(3, 4, 6),
        n=SIZES,
        bandwidth=["20%", "auto"],
        run=range(20),
    )
    runs["value"] = runs["value"] == 2
    return runs.pivot_table("value", "gap", ["bandwidth", "n"], "sum").astype(int)


def one_cluster() -> pd.DataFrame:
    """Runs in 20 where a default fit puts 90% of the curves in one cluster."""
    runs = simulate(united, law=LAWS, n=SIZES, method=CLUSTERERS, run=range(20))
    return runs.pivot_table("value", "law", ["method", "n"], "sum", sort=False)


if __name__ == "__main__":
    for table in (level, power, one_cluster):
        if table.__name__ in sys.argv[1:] or not sys.argv[1:]:
            print(table.__doc__, table(), "", sep="\n", flush=True)
