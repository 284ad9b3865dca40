"""A user's text is drawn as text, and valid mathematics as mathematics."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import rc_context
from matplotlib.text import Text
from skfda import FDataGrid

from skfda_meanshift import HierarchicalMeanShift, describe_clusters, plotting
from skfda_meanshift.plotting._text import as_text

from ..reference import groups, values

PLAIN = [
    "spend_$_per_$",
    "from $5 to $10",
    "$5-$10",
    "Cost ($) and price ($)",
    "US$/MWh or A$/MWh",
    "$$",
    "k$",
    r"$\notacommand$",
    "$a\nb$",
    "$ in and $ out",
    "Rent ($/m^2) and cost ($)",
    "$/m^2 is higher by 3, and US$ is lower",
]
MATHEMATICS = [
    r"PM$_{2.5}$ ($\mu g \, m^{-3}$)",
    "CO$_2$",
    "$x + y$",
    "$f(t)$",
    r"$\delta$18O",
    "$kg m^{-2}$",
    r"$\mu mol mol^{-1}$",
    r"$v_\mathrm{top of the mast}$",
    r"already \$5",
]


@pytest.mark.parametrize("text", PLAIN)
def test_dollars_are_escaped(text):
    assert as_text(text) == text.replace("$", r"\$") == as_text(as_text(text))
    with rc_context({"text.parse_math": False}):
        assert as_text(text) == text


@pytest.mark.parametrize("text", MATHEMATICS)
def test_mathematics_is_kept_whole(text):
    assert as_text(text) == text
    assert as_text(f"Cost ($) of {text}") == rf"Cost (\$) of {text}"
    for line in as_text(text, 4).splitlines():
        assert line.replace(r"\$", "").count("$") % 2 == 0


def test_every_display_draws_any_text():
    rows = values(groups((30, 20), points=4)[0])
    name, formula = "a_$_b_$", r"long enough to wrap ($\mu g \, m^{-3}$)"
    X = FDataGrid(
        np.dstack([rows, rows]),
        range(4),
        argument_names=[name],
        coordinate_names=[name, formula],
    )
    model = HierarchicalMeanShift().fit(X)
    texts = pd.Series(np.where(model.labels_, name, "_$^$"), name=name)
    table = pd.DataFrame(rows, columns=[f"{name}{letter}" for letter in "wxyz"])
    for display in (
        plotting.OverviewDisplay.from_estimator(model, X),
        plotting.ClusterDisplay.from_estimator(model, X),
        plotting.HierarchyDisplay.from_estimator(model),
        plotting.ModeTestDisplay.from_result(model.test_modes(X, random_state=0)),
        plotting.ProfileDisplay(describe_clusters(table, texts)).plot(),
        plotting.SubjectDisplay(texts, model.labels_).plot(),
        plotting.MapDisplay.from_estimator(model, X, color=texts),
    ):
        display.figure_.canvas.draw()
        drawn = "\n".join(text.get_text() for text in display.figure_.findobj(Text))
        assert r"a_\$_b_\$" in drawn
        assert drawn.count(r"\mu") == drawn.count(r"$\mu g \, m^{-3}$")
