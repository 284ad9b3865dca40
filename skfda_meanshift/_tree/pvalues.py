"""P-values for the splits of a tree, against the null hypothesis of one mode.

The same curves chose the splits and gave their evidence. So the whole procedure is
calibrated by simulation, as the dip test is (Hartigan and Hartigan 1985): trees are
grown on flat samples, which are the unimodal ones most likely to show a false valley.

Each split has two statistics: one finds many small groups, and the other a shallow
valley between two large ones. ``benchmarks/null_table.py`` tabulates pairs of critical
values, such that a flat sample exceeds either with the stated probability.
"""

from functools import cache
from importlib.resources import files

import numpy as np

from .._utils import Bools, Floats

# The upper tail probabilities of the table's columns. No p-value is below the last.
LEVELS = np.array(
    [1, 0.75, 0.5, 0.3, 0.2, 0.1, 0.05, 0.025, 0.01, 0.005, 0.002, 0.0002]
)
# A p-value below MIN_ALPHA is printed as a bound, and no lower level can be tested.
MIN_ALPHA = 0.001
# Evidence up to CHANCE is what any split of one group shows.
CHANCE = 2.0
# Evidence is pooled over the _N_POOLED largest splits. The others add mostly noise.
_N_POOLED = 30
# Three large flat samples in four show a penalised evidence above _CHANCE_EXCESS.
_CHANCE_EXCESS = 1.0


def split_statistics(evidence: Floats, sides: Floats) -> Floats:
    """Return the pooled and the penalised evidence of each split, shape (2, n_splits).

        pooled = sqrt(sum(max(e^2 - 4, 0))), over this split and those with less

    Only the 30 largest splits take part. The strongest speaks for the whole tree. Each
    further one is tested without the stronger ones, so that a clear valley lends no
    significance to a false one. That is modelled on Westfall and Young's (1993)
    step-down procedure, but they resample at each step, and we read one fixed table.

        penalised = max(e - sqrt(2 log(1 / share)), 0),  share = 4 a b / ((a + b) n)

    Here the split parts ``a`` curves from ``b``, out of ``n``. A tree has many small
    splits and few large ones, so the small need more (Dümbgen and Spokoiny 2001).
    """
    is_pooled, penalties = _by_size(sides)
    terms = is_pooled * np.maximum(evidence**2 - CHANCE**2, 0)
    ordered = np.sort(terms)
    pooled = np.cumsum(ordered)[np.searchsorted(ordered, terms, side="right") - 1]
    return np.array([np.sqrt(pooled), np.maximum(evidence - penalties, 0)])


def negligible_evidence(sides: Floats) -> Floats:
    """Return the evidence up to which each split leaves both statistics to chance."""
    is_pooled, penalties = _by_size(sides)
    return np.where(is_pooled, CHANCE, np.maximum(penalties + _CHANCE_EXCESS, CHANCE))


def _by_size(sides: Floats) -> tuple[Bools, Floats]:
    """Return which splits are pooled, and the penalty of each."""
    totals = sides.sum(axis=1)
    share = (4 * sides.prod(axis=1) / totals / totals.max()).clip(max=1)
    is_pooled = np.zeros(len(share), dtype=bool)
    is_pooled[np.argsort(share.astype(np.float32), kind="stable")[-_N_POOLED:]] = True
    return is_pooled, np.sqrt(-2 * np.log(share))


def tail_probabilities(statistics: Floats, quantiles: Floats) -> Floats:
    """Return each split's p-value: the least level at which a statistic is critical."""
    p_values = np.ones(statistics.shape[1])
    for values, critical in zip(statistics, quantiles, strict=True):
        found = np.exp(np.interp(values, critical, np.log(LEVELS)))
        p_values = np.minimum(p_values, np.where(values > 0, found, 1))
    return p_values.clip(LEVELS[-1])


def null_quantiles(n_points: float, dimension: float) -> Floats:
    """Interpolate the table in the logarithms of the size and the intrinsic dimension.

    Beyond its largest size the last rows serve. The evidence of large splits is
    discounted there, so that chance gives them less.

    Returns:
        The critical values of the two statistics, shape (2, len(LEVELS)).
    """
    table = null_table()
    sizes = np.unique(table[:, 0])
    by_size = []
    for size in sizes:
        rows = table[table[:, 0] == size]
        by_size.append(_interpolate(dimension, rows[:, 1], rows[:, 2:]))
    return _interpolate(n_points, sizes, np.array(by_size)).reshape(2, -1)


@cache
def null_table() -> Floats:
    """Return rows of a sample size, an intrinsic dimension, and the critical values."""
    text = (files(__package__) / "null_quantiles.csv").read_text(encoding="utf-8")
    return np.loadtxt(text.splitlines(), delimiter=",")


def _interpolate(at: float, knots: Floats, rows: Floats) -> Floats:
    place = np.interp(np.log(at), np.log(knots), np.arange(len(knots)))
    below, above = int(np.floor(place)), int(np.ceil(place))
    return rows[below] + (place - below) * (rows[above] - rows[below])


def format_p_value(p_value: float) -> str:
    """Return a p-value to two digits, or as a bound beyond the table's reach."""
    return f"< {MIN_ALPHA}" if p_value < MIN_ALPHA else f"{p_value:#.2g}"
