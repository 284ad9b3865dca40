"""
Kinds of day in a long series
=============================

A counter on Seattle's Fremont Bridge records the bicycles that cross in each hour. How
many kinds of day are there, and when does each occur?

The counts are the Seattle Department of Transportation's. Export the `Fremont Bridge
Bicycle Counter <https://data.seattle.gov/Transportation/Fremont-Bridge-Bicycle-Counter/65db-xm6k>`_
as a CSV, and save it as ``FremontBridge.csv`` in the current folder, or in
``field/raw`` under the folder that ``SKFDA_MEANSHIFT_DATA`` names. We use 2016 and
2017, from the copy in `zorzalerrante/intro_machine_learning
<https://github.com/zorzalerrante/intro_machine_learning>`_.

**Without the file, this runs on a simulated stand-in**, and says so. The text describes
the real data.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.tseries.holiday import USFederalHolidayCalendar
from sklearn.pipeline import make_pipeline

from skfda_meanshift import HierarchicalMeanShift, describe_clusters
from skfda_meanshift.plotting import ClusterDisplay, OverviewDisplay
from skfda_meanshift.preprocessing import CurveNormalizer, split_series

path = Path("FremontBridge.csv")
if not path.exists():
    path = Path(os.environ.get("SKFDA_MEANSHIFT_DATA", ""), "field/raw", path)
if path.exists():
    SOURCE, table = "Data: Seattle Department of Transportation", pd.read_csv(path)
else:
    SOURCE = f"SIMULATED stand-in, as {path.name} was not found"
    hours = pd.date_range("2016-01-01", "2017-12-31 23:00", freq="h")
    rush = (hours.day_of_week < 5) & hours.hour.isin([8, 17])
    counts = np.random.default_rng(0).poisson(20 + 300 * rush)
    table = pd.DataFrame({"Date": hours, "East Sidewalk": counts})
print(f"{SOURCE}\n{table.head(3).to_string()}")

# %%
# Cut the series into days
# ------------------------
# We add up the two sidewalks. ``split_series`` reads the dates, and makes a curve of
# each day, named by its date. It also fills the hour that the clocks skip in spring,
# which is empty in this file.

sidewalks = table.filter(regex="(East|West) Sidewalk$")
table["Bicycles"] = sidewalks.sum(axis=1, skipna=False)
days = split_series(table, "D", time="Date", value="Bicycles")
days = days[pd.to_datetime(days.sample_names).year.isin([2016, 2017])]
print(f"{len(days)} days, from {days.sample_names[0]} to {days.sample_names[-1]}")

# %%
# Cluster their shapes
# --------------------
# A summer day has several times the riders of a winter day. We ask *when* people ride,
# not how many, so each day is divided by its total.

pipeline = make_pipeline(CurveNormalizer(method="area"), HierarchicalMeanShift())
pipeline.fit(days)
shapes, model = pipeline[0].transform(days), pipeline[-1]
print(model.summary(n_next=3))
display = ClusterDisplay.from_estimator(model, shapes)
display.axes_[0, 0].set_ylabel("Share of the day's bicycles")
display.figure_.suptitle(SOURCE)

# %%
# There are two kinds: days with two rush hours, and days with one broad hump. The
# valley between them has p < 0.001, and no further split is significant. But that
# p-value takes the days as independent, and neighbours share their weather. With
# ``subjects="month"``, the evidence has to hold from one month to another.

by_month = HierarchicalMeanShift(subjects="month").fit(shapes)
print(by_month.summary(n_next=1))
print(f"\nDays that change their cluster: {(by_month.labels_ != model.labels_).sum()}")

# %%
# The verdict stands, with about the same evidence, because every month has both kinds.
# This is the p-value to report. A split between seasons would have lost much of its
# evidence, since it would rest on 24 months, and not on 731 days.
#
# How do they differ?
# -------------------
# The labels came from shares, but we describe the counts, so the answer is in bicycles
# an hour.

profiles = describe_clusters(days, model.labels_)
print(profiles)
print(profiles.regions.query("cluster == 0").iloc[:, :6].round(1))

# %%
# When does each kind occur?
# --------------------------
# Given the pipeline, the overview draws the counts too. The fit never saw the dates, so
# its calendar is an independent check.

figure = OverviewDisplay.from_estimator(pipeline, days).figure_
figure.suptitle(f"{SOURCE}\n{figure.get_suptitle()}")

dates = pd.to_datetime(days.sample_names)
holidays = USFederalHolidayCalendar().holidays(dates[0], dates[-1], return_name=True)
found = pd.DataFrame({"cluster": model.labels_, "holiday": holidays.reindex(dates)})
found["calendar"] = np.select(
    [dates.day_of_week > 4, dates.isin(holidays.index)],
    ["weekend", "federal holiday"],
    "other weekday",
)
found["bicycles"] = days.data_matrix.sum(axis=(1, 2)).round().astype(int)
print(pd.crosstab(found["cluster"], found["calendar"]))

# %%
# The exceptions are the interesting part. First come the weekdays without rush hours,
# and then the holidays with them.

commuting = found["cluster"] == 0
shown = ["cluster", "bicycles", "holiday"]
print(found.loc[~commuting & (found["calendar"] != "weekend"), shown].fillna(""))
print(found.loc[commuting & (found["calendar"] == "federal holiday"), shown])

# %%
# How sure is this?
# -----------------
# ``stability`` fits again on random sets of months; 1 means that a cluster always comes
# back whole. The mode test gives a lower bound on the number of kinds. Last, we cluster
# the plain counts, to see how much hangs on dividing by the totals.

stability = by_month.stability(shapes, n_resamples=10)
result = by_month.test_modes(shapes, n_splits=5, random_state=0)
print(f"Stability: {stability.round(2)}\nThe test proves {result.min_modes} modes.")

by_count = HierarchicalMeanShift().fit_predict(days)
print(pd.crosstab(model.labels_, by_count, rownames=["shapes"], colnames=["counts"]))

# %%
# Conclusion
# ----------
# The bridge has two kinds of day, commuting and leisure. A commuting day has about 170
# more bicycles an hour from 04:00 to 09:00, and 200 more from 16:00 to 20:00. A leisure
# day has somewhat more at midday and after midnight. Both kinds are stable, and the
# test confirms them.
#
# Every weekend day is a leisure day, and so are the major holidays and the Friday after
# Thanksgiving. On the lesser federal holidays, such as Columbus Day and Veterans Day,
# the rush hours remain. Christmas 2017 had so few riders that its shape is mostly
# chance.
#
# The plain counts give nearly the same two kinds, and differ on a few days. The
# seasons form no kinds of their own here, which does not mean that they have no effect:
# a gradual change leaves no valley.
