"""How well ``score_samples`` and the label -1 find unusual curves, and spare the rest.

Run ``python benchmarks/outliers.py``, or name some tables to it: ``unseen_class``,
``faults``, ``clean``, ``wild``.
"""

import sys
import warnings
from itertools import product

import numpy as np
import pandas as pd
from samples import (
    coordinates,
    data_folder,
    is_held_out,
    labelled,
    labelled_sets,
    unimodal,
)
from sklearn.metrics import adjusted_rand_score, roc_auc_score
from sklearn.neighbors import LocalOutlierFactor

from skfda_meanshift import HierarchicalMeanShift


def unseen_class() -> pd.DataFrame:
    """The area under the ROC curve for finding a class that the fit did not see.

    In each set of three classes or more, up to three are left out in turn. The fit has
    two thirds of the other curves. The class is told from the last third ("new"), or
    from the curves of the fit ("fitted").
    """
    rows = []
    for path in labelled_sets():
        (X, y), rng = labelled(path, 0), np.random.default_rng(0)
        classes, points = np.unique(y), coordinates(X)
        for left_out in rng.permutation(classes)[:3] if len(classes) > 2 else []:
            unseen = y == left_out
            fitted = ~unseen & (rng.random(len(y)) < 2 / 3)
            scores = {
                metric: HierarchicalMeanShift(metric=metric)
                .fit(X[fitted])
                .score_samples(X)
                for metric in ("l2", "auto")
            }
            for count in (20, 5):
                peer = LocalOutlierFactor(count, novelty=True).fit(points[fitted])
                scores[f"LOF, {count}"] = peer.score_samples(points)
                # Its score_samples would make a fitted curve its own neighbour.
                scores[f"LOF, {count}"][fitted] = peer.negative_outlier_factor_
            for against, used in ("new", ~fitted), ("fitted", fitted | unseen):
                rows.append(
                    {"against": against, "held out": is_held_out(path), "set": path}
                    | {
                        k: roc_auc_score(~unseen[used], v[used])
                        for k, v in scores.items()
                    }
                )
    sets = pd.DataFrame(rows).groupby(["against", "held out", "set"]).mean()
    parts = sets.groupby(["against", "held out"]), sets.groupby("against")
    return pd.concat(part.mean().assign(sets=part.size()) for part in parts)


def faults() -> pd.DataFrame:
    """The percentage of days flagged, after a fit to a pedestrian sensor's 2016."""
    table = pd.read_csv(
        data_folder() / "subjects/pedestrians.csv", parse_dates=["time"]
    )
    table = table.assign(day=table["time"].dt.normalize(), hour=table["time"].dt.hour)
    hour, rows = np.arange(24), []
    for _, counts in table.groupby("sensor"):
        days = counts.pivot_table("count", "day", "hour").dropna()
        past, new = (days[days.index.year == year].to_numpy() for year in (2016, 2017))
        model = HierarchicalMeanShift().fit(past)
        threshold = np.quantile(model.score_samples(past), 0.02)
        changed = {
            "none": new,
            "dead": 0 * new,
            "dead from noon": new * (hour < 12),
            "stuck from 9:00": new[:, np.minimum(hour, 9)],
            "doubled": 2 * new,
            "3 hours late": np.roll(new, 3, axis=1),
            "spike at 3:00": new + (hour == 3) * new.max(axis=1, keepdims=True),
        }
        for fault, X in changed.items():
            rows.append(
                {
                    "fault": fault,
                    "label -1": np.mean(model.predict(X) < 0),
                    "below the 2% quantile": np.mean(
                        model.score_samples(X) < threshold
                    ),
                }
            )
    return 100 * pd.DataFrame(rows).groupby("fault", sort=False).mean()


def clean() -> pd.DataFrame:
    """The percentage of Gaussian curves that are called outliers."""
    rng, rows = np.random.default_rng(0), []
    kinds = "gaussian", "one direction", "scaled", "white noise", "brownian"
    for kind, n in product(kinds, (20, 60, 300, 1000, 5000)):
        for _ in range(max(2000 // n, 2)):
            model = HierarchicalMeanShift().fit(unimodal(kind, n, rng))
            new = model.predict(unimodal(kind, 500, rng))
            rows.append((kind, n, model.outliers_.mean(), np.mean(new < 0)))
    table = pd.DataFrame(rows, columns=["kind", "n", "fitted", "new"])
    return 100 * table.groupby(["kind", "n"]).mean().unstack()


def wild() -> pd.DataFrame:
    """The share of wild curves flagged, and the index of 180 others in three groups."""
    rng, truth, rows = np.random.default_rng(0), np.arange(180) % 3, []
    kinds = "white noise", "gaussian", "heavy-tailed", "one direction"
    for kind, count, _ in product(kinds, (10, 25, 50, 90), range(10)):
        groups = unimodal("gaussian", 3, rng)[truth] + 0.1 * unimodal("cube", 180, rng)
        X = groups.concatenate(30 * unimodal(kind, count, rng))
        labels = HierarchicalMeanShift().fit_predict(X)
        index = adjusted_rand_score(truth, labels[:180])
        rows.append((kind, count, np.mean(labels[180:] < 0), index))
    table = pd.DataFrame(rows, columns=["kind", "wild", "flagged", "ARI"])
    return table.groupby(["kind", "wild"]).mean().unstack()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    tables = unseen_class, faults, clean, wild
    for table in [t for t in tables if t.__name__ in sys.argv[1:]] or tables:
        title = table.__doc__.splitlines()[0]
        print(f"== {title}\n{table().round(3).to_string()}\n", flush=True)
