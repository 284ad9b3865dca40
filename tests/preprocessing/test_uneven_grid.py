"""The warning about a logarithmic grid, and its advice."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from skfda import FDataGrid
from sklearn.metrics import adjusted_rand_score

from skfda_meanshift import HierarchicalMeanShift
from skfda_meanshift.preprocessing import to_fdata
from skfda_meanshift.preprocessing._uneven_grid import warn_of_uneven_grid


def test_the_advice_finds_a_difference_in_potency():
    dose, kind = 1e-10 * 10 ** (np.arange(13) / 2), np.arange(100) % 2
    response = 100 / (1 + dose / 10.0 ** (kind[:, None] - 9))
    response += np.random.default_rng(0).normal(0, 4, response.shape)
    wells = pd.Index(range(100, 200), name="well")
    X = to_fdata(pd.DataFrame(response, wells, dose))
    with pytest.warns(UserWarning, match="6 of the 13 points have 0.066%") as caught:
        warn_of_uneven_grid(X)
    advice = re.search(r"fit (X\..*)\.$", str(caught[0].message))[1]
    found = HierarchicalMeanShift().fit(eval(advice)).to_frame()
    assert adjusted_rand_score(kind, found["cluster"]) > 0.9
    assert found.index.equals(wells)


@pytest.mark.parametrize(
    ("grid", "warns"),
    [
        (2.0 ** np.arange(8), True),
        ([0, 0.1, 1, 10, 100], True),
        (np.geomspace(1, 1000, 200), True),
        (np.arange(4), False),
        ([0, 1, 2, 3, 6, 9, 12, 18, 24], False),
        (1e7 / np.linspace(2500, 1000, 200), False),
        ([5], False),
    ],
)
def test_which_grids_draw_it(grid, warns):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warn_of_uneven_grid(FDataGrid(np.zeros((1, len(grid))), grid))
    assert len(caught) == warns
