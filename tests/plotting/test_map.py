"""MapDisplay draws the model's coordinates, and never shows its reducer the labels."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift
from skfda_meanshift.plotting import MapDisplay
from skfda_meanshift.plotting._base import PALE, PALETTE

from ..reference import groups, values

ROWS = values(groups((30, 20))[0])
TABLE = pd.DataFrame(ROWS, pd.Index([f"s{i}" for i in range(50)], name="id"))


@pytest.fixture(scope="module")
def model():
    return HierarchicalMeanShift().fit(TABLE)


def rows_of(display, dots):
    same = (dots.get_offsets()[:, None] == display.points_).all(axis=2)
    return np.asarray(same).argmax(axis=1)


def test_the_default_is_the_principal_components_whatever_the_labels(model):
    display = MapDisplay.from_estimator(model, TABLE)
    expected = PCA(2).fit_transform(model.transform(TABLE))
    assert_allclose(np.abs(display.points_), np.abs(expected), atol=1e-8)
    (dots,) = display.ax_.collections
    labels = model.labels_[rows_of(display, dots)]
    assert list(map(to_hex, dots.get_facecolor())) == [PALETTE[k] for k in labels]
    pipeline = make_pipeline(FunctionTransformer(), HierarchicalMeanShift(n_clusters=6))
    other = MapDisplay.from_estimator(pipeline.fit(TABLE), TABLE)
    assert_allclose(other.points_, display.points_, atol=1e-8)


def test_a_copy_of_any_reducer_gets_the_coordinates_alone(model):
    class Reducer:
        def fit_transform(self, points):
            self.fitted = True
            return points[:, :2]

    display = MapDisplay.from_estimator(model, TABLE, reducer=(reducer := Reducer()))
    assert_array_equal(display.points_, model.transform(TABLE)[:, :2])
    assert display.ax_.get_xlabel() == "Reducer 1" and not vars(reducer)


def test_covariates_are_matched_by_id(model):
    age = pd.Series(np.arange(50.0), TABLE.index, name="Age").replace(3, np.nan)
    display = MapDisplay.from_estimator(model, TABLE, color=age[::-1])
    dots, missing = display.ax_.collections
    assert_array_equal(dots.get_array(), rows_of(display, dots))
    assert rows_of(display, missing).tolist() == [3]
    assert dots.colorbar.ax.get_ylabel() == "Age"
    kind = age.map(lambda x: "ab"[int(x) % 2], na_action="ignore")
    (dots,) = display.plot(color=kind[::-1]).ax_.collections
    expected = [PALE if i == 3 else PALETTE[i % 2] for i in rows_of(display, dots)]
    assert list(map(to_hex, dots.get_facecolor())) == expected
    assert display.plot(color="id").ax_.get_legend().texts[-1].get_text() == "40 more"
    dates = pd.date_range("2024-01-01", periods=50, tz="Asia/Tokyo")
    display.plot(color=dates).figure_.canvas.draw()
    assert "Feb" in [t.get_text() for t in display.figure_.axes[1].get_yticklabels()]


@pytest.mark.parametrize("estimator", [HierarchicalMeanShift, FunctionalMeanShift])
def test_a_wild_curve_does_not_shrink_the_map(estimator):
    X = np.vstack([ROWS, 1e4 * ROWS[0]])
    display = MapDisplay.from_estimator(estimator().fit(X), X)
    assert len(display.ax_.collections[0].get_offsets()) == 50
    assert "Not drawn: 1 outlier" in display.ax_.texts[0].get_text()


def test_identical_curves():
    X = np.ones((4, 5))
    assert not MapDisplay.from_estimator(
        HierarchicalMeanShift().fit(X), X
    ).points_.any()


def test_bad_input(model):
    for message, options in {
        "reducer is 'umap'": {"reducer": "umap"},
        "reducer is <class": {"reducer": PCA},
        r"shape \(50, 3\)": {"reducer": PCA(3)},
        "color is 'age'": {"color": "age"},
        r"color is of shape \(2,\)": {"color": [1, 2]},
        "index of color": {"color": pd.Series(range(50))},
    }.items():
        with pytest.raises((TypeError, ValueError), match=message):
            MapDisplay.from_estimator(model, TABLE, **options)
    assert not plt.get_fignums()
