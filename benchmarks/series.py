"""The time and memory of split_series on many meters, each with a year of hours.

Run ``python benchmarks/series.py`` on an idle machine.
"""

import time
import tracemalloc
import warnings

import numpy as np
import pandas as pd

from skfda_meanshift.preprocessing import split_series

OPTIONS = {"id": "meter", "time": "when", "value": "kw", "incomplete": "drop"}


def meters(count: int) -> pd.DataFrame:
    """Return readings by the local clock, with no zone, and 1% of them missing."""
    rng = np.random.default_rng(0)
    hours = pd.date_range("2023-01-01", periods=8760, freq="h", tz="Europe/Berlin")
    table = pd.DataFrame(
        {
            "meter": np.repeat(np.arange(count), len(hours)),
            "when": np.tile(hours.tz_localize(None), count),
            "kw": rng.gamma(2, size=count * len(hours)),
        }
    )
    return table[rng.random(len(table)) > 0.01].reset_index(drop=True)


def main() -> None:
    """Print the cost of each size, beside that of a pivot that ignores the clocks."""
    warnings.filterwarnings("ignore", ".*repeated with different values")
    print(
        "meters | rows | curves | seconds | ms a meter | pivot's time | table's memory"
    )
    for count in (125, 250, 500, 1000):
        table = meters(count)
        start = time.process_time()
        n_curves = len(split_series(table, "D", **OPTIONS))
        ours = time.process_time() - start
        when = table["when"].dt
        table.pivot_table("kw", ["meter", when.normalize()], when.hour)
        pivot = time.process_time() - start - ours
        tracemalloc.start()
        split_series(table, "D", **OPTIONS)
        peak = tracemalloc.get_traced_memory()[1] / table.memory_usage().sum()
        tracemalloc.stop()
        print(
            f"{count:,} | {len(table):,} | {n_curves:,} | {ours:.1f} | "
            f"{1000 * ours / count:.1f} | x {ours / pivot:.1f} | x {peak:.1f}"
        )


if __name__ == "__main__":
    main()
