"""
Kinds of day at many sensors
============================

Seven sensors in Melbourne count the pedestrians who pass in each hour. What kinds of
day are there, and which sensors have which?

The counts are the City of Melbourne's, from January 2016 to April 2017, as the R
package `sugrrants <https://github.com/earowang/sugrrants>`_ gives them. Save them as
``pedestrians.csv``, with the columns ``sensor``, ``time`` and ``count``, in the current
folder, or in ``subjects`` under the folder that ``SKFDA_MEANSHIFT_DATA`` names.

**Without the file, this runs on a simulated stand-in**, and says so. The text describes
the real data.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

from skfda_meanshift import HierarchicalMeanShift
from skfda_meanshift.plotting import OverviewDisplay
from skfda_meanshift.preprocessing import (
    LocalPolynomialSmoother,
    SubjectNormalizer,
    split_series,
)

path = Path("pedestrians.csv")
if not path.exists():
    path = Path(os.environ.get("SKFDA_MEANSHIFT_DATA", ""), "subjects", path)
if path.exists():
    SOURCE, table = "Data: City of Melbourne", pd.read_csv(path)
else:
    SOURCE = f"SIMULATED stand-in, as {path.name} was not found"
    hours = pd.date_range("2016-01-01", "2016-03-31 23:00", freq="h")
    usual = 50 + 300 * ((hours.day_of_week < 5) & hours.hour.isin([8, 17]))
    counts = np.random.default_rng(0).poisson(np.outer(usual, range(1, 8)))
    table = pd.DataFrame(counts, hours.rename("time"), list("ABCDEFG")).reset_index()
    table = table.melt("time", var_name="sensor", value_name="count")
print(f"{SOURCE}\n{table.head(3).to_string()}")

# %%
# Cut each sensor's series into days
# ----------------------------------
# Each curve is named by its sensor and date. One sensor was out for months, as the
# warning says. A few other hours are missing, and we fill them.

days = split_series(table, "D", id="sensor", time="time", value="count")
days = LocalPolynomialSmoother(keep_observed=True).fit_transform(days)

# %%
# Remove what belongs to the sensor
# ---------------------------------
# The days of one sensor are alike, so we tell the clusterer that the sensors are the
# *subjects*. It then asks what kinds of day to expect at a new sensor. In the plain
# counts it finds none, since each place has its own size and rhythm.
# ``SubjectNormalizer`` removes each sensor's mean day and its scale.

plain = HierarchicalMeanShift(subjects="sensor").fit(days)
print(f"Clusters in the plain counts: {plain.n_clusters_}\n")

pipeline = make_pipeline(
    SubjectNormalizer(subjects="sensor"), HierarchicalMeanShift(subjects="sensor")
)
model = pipeline.fit(days)[-1]
print(model.summary(n_next=2))

figure = OverviewDisplay.from_estimator(pipeline, days).figure_
figure.suptitle(f"{SOURCE}\n{figure.get_suptitle()}")

# %%
# There are two kinds, with p < 0.001: days with rush hours, and days without. The fit
# never saw the dates, so the weekly stripes are an independent check.
#
# Which sensors have which?
# -------------------------

found = model.to_frame().reset_index().query("not outlier")
found["day"] = np.where(found["time"].dt.day_of_week > 4, "weekend", "weekday")
by_sensor = pd.crosstab(found["sensor"], [found["day"], found["cluster"]])
print(by_sensor.to_string())

quiet = found.query("day == 'weekday'").groupby("time")["cluster"].mean() > 0.5
print("Weekdays without rush hours at most sensors:", *quiet.index[quiet].date)

# %%
# Conclusion
# ----------
# The sensors share two kinds of day. At Collins Place, Flagstaff, Flinders Street and
# Southern Cross, the kinds follow the calendar almost exactly. The weekdays that look
# like weekends are public holidays, and days just after Christmas.
#
# At the other three sensors, from 40% to 60% of the weekend days join the working days.
# So the kinds are clear where people commute, and less so elsewhere. These are kinds of
# day *relative to each sensor's own mean*: that some places are busier than others was
# removed, and seven sensors are too few to show kinds of place.
