"""Labels for curves that had no part in the density."""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._engine.basins import Basins
from .._input.curves import Curves
from .._parallel import Workers
from .._space.space import Space, require_in_range
from .._typing import Floats, Ints

_Scalar = TypeVar("_Scalar", bound=np.generic)


class Prediction(NamedTuple):
    """Labels, how many paths met the iteration cap, and each curve's fallbacks."""

    labels: Ints
    unconverged: int
    fallbacks: Ints


def require_affordable_prediction(space: Space, n_curves: int, n_points: int) -> None:
    """Refuse more new curves than a general metric can compare with the sample."""
    advice = f"give at most {space.max_pairs // n_points:,} curves at a time"
    space.require_affordable(n_curves, n_points, advice)


@dataclass(frozen=True)
class Predictor:
    """Sends new curves up the fitted density.

    Attributes:
        space: The fitted metric.
        runs: The basins of the sample. After subsampling, those of the curves
            that it could not place may follow.
        numbering: The label of each mode of the runs, end to end.
    """

    space: Space
    runs: tuple[Basins, ...]
    numbering: Ints

    def predict_batch(self, values: Floats) -> Prediction:
        """Label curves that are in memory."""
        points, fallbacks = self.space.embed(values)
        labels, unconverged, start = np.full(len(points), -1), 0, 0
        for run in self.runs:
            if len(rest := np.flatnonzero(labels < 0)):
                require_in_range(points, run.estimate.min_bandwidth)
                found, stuck = run.assign(points[rest])
                labels[rest] = np.where(found < 0, -1, self.numbering[start + found])
                unconverged += int(stuck.sum())
            start += len(run.modes)
        return Prediction(labels, unconverged, fallbacks)

    def predict(self, curves: Curves, workers: Workers) -> Prediction:
        """Label any number of curves, a batch at a time."""
        sample = self.runs[0].estimate.sample
        require_affordable_prediction(self.space, len(curves), len(sample))
        work = len(curves) * (sample.points.size + self.space.map.work)
        parts = curves.map(Predictor.predict_batch, self, workers, work)
        labels, unconverged, fallbacks = zip(*parts, strict=True)
        return Prediction(
            np.concatenate(labels), sum(unconverged), np.concatenate(fallbacks)
        )

    def per_cluster(self, per_run: list[NDArray[_Scalar]]) -> NDArray[_Scalar]:
        """Put rows given for each run's modes in the order of the labels."""
        return np.concatenate(per_run)[np.argsort(self.numbering)]
