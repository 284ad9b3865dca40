"""Messages count and advise as their reader's language does."""

import numpy as np
import pytest

from skfda_meanshift import FunctionalMeanShift
from skfda_meanshift._messages import messages_for_r

ROWS = np.random.default_rng(0).normal(size=(6, 5))
WITH_NAN = np.where(np.arange(6)[:, None] == 2, np.nan, ROWS)


@pytest.mark.parametrize(
    ("X", "options", "python", "r"),
    [
        (WITH_NAN, {}, "Curve 2 contains", "Curve 3 contains"),
        (ROWS, {"bandwidth": [1, -1, 1, 1, 1, 1]}, r"h\[1\]=", r"h\[2\]="),
        (ROWS, {"bandwidth": "wide"}, "meanshift.bandwidth", "bandwidth_rule"),
    ],
)
def test_r_gets_its_own_positions_and_advice(X, options, python, r):
    model = FunctionalMeanShift(**options)
    with pytest.raises(ValueError, match=r), messages_for_r():
        model.fit(X)
    with pytest.raises(ValueError, match=python):
        model.fit(X)
