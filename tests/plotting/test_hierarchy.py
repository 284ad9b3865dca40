"""What the displays draw of a hierarchy, read back from their artists."""

import numpy as np
import pytest
from skfda import FDataGrid
from sklearn.exceptions import NotFittedError

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift
from skfda_meanshift.plotting import ClusterDisplay, HierarchyDisplay

from ..reference import groups, values

ROWS = values(groups((40, 30, 20), noise=0.1)[0])


def texts(display):
    display.figure_.canvas.draw()
    return [text.get_text() for text in display.ax_.texts]


def test_the_tree_shows_p_values_sizes_and_modes():
    model = HierarchicalMeanShift().fit(ROWS)
    display = HierarchyDisplay.from_estimator(model, n_next=1)
    table = model.summary(n_next=1)
    assert f"{table['p_value'].iloc[-1]:#.2g}" in texts(display)
    bold = [t.get_text() for t in display.ax_.texts if t.get_weight() == "bold"]
    assert bold == ["< 0.001"] * 2
    tips = [int(text) for text in texts(display) if text.isdigit()]
    assert sorted(tips) == sorted(np.bincount(model.cut(4)))
    assert sum(line.get_linestyle() == "--" for line in display.ax_.lines) == 3
    for panel, mode in zip(
        display.mode_axes_[:, 0], model.cluster_centers_, strict=True
    ):
        np.testing.assert_allclose(panel.lines[0].get_ydata(), mode)


@pytest.mark.parametrize(
    ("X", "shape"),
    [
        (np.zeros((3, 5)), (1, 1)),
        (np.vstack([ROWS, np.zeros((9, 21))]), (4, 1)),
        (FDataGrid(np.dstack([ROWS, -ROWS]), range(21)), (3, 2)),
        (FDataGrid(ROWS.reshape(-1, 3, 7, 1), [range(3), range(7)]), (3, 0)),
    ],
)
def test_other_shapes_of_data(X, shape):
    display = HierarchyDisplay.from_estimator(HierarchicalMeanShift().fit(X))
    assert texts(display)
    assert display.mode_axes_.shape == shape


def test_other_models_are_refused():
    with pytest.raises(TypeError, match="model is a FunctionalMeanShift"):
        HierarchyDisplay(FunctionalMeanShift())
    with pytest.raises(NotFittedError):
        HierarchyDisplay(HierarchicalMeanShift())


def test_the_cluster_display_takes_a_hierarchy():
    X = np.vstack([ROWS, ROWS[0] + 30])
    display = ClusterDisplay.from_estimator(HierarchicalMeanShift().fit(X), X)
    titles = [ax.get_title() for ax in display.axes_[:, 0]]
    assert titles == [
        "Cluster 0 (40)",
        "Cluster 1 (30)",
        "Cluster 2 (20)",
        "Outliers (1)",
    ]


def test_deviations_are_from_the_weighted_mean_of_the_modes():
    model = HierarchicalMeanShift().fit(ROWS)
    display = HierarchyDisplay.from_estimator(model, deviations=True)
    modes = model.cluster_centers_
    drawn = [panel.lines[0].get_ydata() for panel in display.mode_axes_[:, 0]]
    np.testing.assert_allclose(
        drawn, modes - modes[model.labels_].mean(axis=0), atol=1e-12
    )
    assert "less their mean" in " ".join(texts(display))
