"""The first stage of a fit: which curves define the density."""

from typing import NamedTuple

import numpy as np

from .._engine.geometry import projection
from .._engine.sample import systematic_draw
from .._input.curves import Curves
from .._parallel import SERIAL
from .._typing import Floats, Ints
from .options import FitOptions


class Selection(NamedTuple):
    """Rows of the caller's curves, their weights, and whether they were drawn."""

    rows: Ints
    weights: Floats
    subsampled: bool


def default_max_samples(count: int) -> int | None:
    """Return the size of the subsample for ``max_samples="auto"``."""
    return 10_000 if count > 30_000 else None


def select_curves(curves: Curves, weights: Floats, options: FitOptions) -> Selection:
    """Take the curves of positive weight, or at most ``max_samples`` of them.

    They are drawn evenly along a projection, so that row order has no say.
    """
    rows, size = np.flatnonzero(weights), options.max_samples
    if size is None or len(rows) <= size:
        return Selection(rows, weights[rows], subsampled=False)
    keys = np.concatenate(curves.map(_project, None, SERIAL, 0))[rows]
    given = options.given_bandwidths(rows)
    ties = [weights[rows]] if given is None else [given, weights[rows]]
    order = rows[np.lexsort((*ties, keys))]
    offset = np.random.default_rng(options.seed).random()
    drawn, shares = systematic_draw(weights[order], size, offset)
    by_row = np.argsort(order[drawn])
    # Each draw counts as one curve, which is all the evidence that it holds.
    shares = np.round(shares * size / shares.sum())
    return Selection(order[drawn][by_row], shares[by_row], subsampled=True)


def _project(_: None, values: Floats) -> Floats:
    return projection(np.ascontiguousarray(values))
