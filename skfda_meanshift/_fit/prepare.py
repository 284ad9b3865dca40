"""The stages before the ascent: coordinates, then bandwidths."""

from dataclasses import dataclass, replace
from math import isqrt

import numpy as np

from .._input.curves import Curves
from .._space.embedding import Embedded, embed_sample, pool_repeats
from .._space.space import Space
from .._typing import Floats
from ..bandwidth._base import BandwidthChoice, BandwidthInfo, Rule, RuleInput
from .options import FitOptions
from .subsample import Selection


def find_coordinates(
    curves: Curves, selection: Selection, options: FitOptions
) -> Embedded:
    """Fit the metric to the selected curves, and return them as a sample.

    All the curves are to climb on that sample, so sizes that cannot are refused.
    """
    rows, whole = selection.rows, len(selection.rows) == len(curves)
    advice = "Set max_samples to fit on a subsample and label the rest."
    curves.require_room(len(rows), advice)
    values = curves.load(None if whole else rows)
    pooled = pool_repeats(values, selection.weights, options.given_bandwidths(rows))
    space = Space(options.metric, curves.layout, pooled.values, pooled.weights)

    advice = f"give at most {isqrt(space.max_pairs):,} curves"
    if most := space.max_pairs // len(curves):
        advice += f", or set max_samples={most} or less"
    space.require_affordable(len(pooled) if whole else len(curves), len(pooled), advice)
    data = embed_sample(space, pooled, options.workers)
    copies = float(np.median(np.bincount(data.point_of)))
    sample = replace(data.sample, copies=copies, distortion=space.map.distortion)
    return replace(data, sample=sample)


@dataclass(frozen=True)
class Bandwidths:
    """The bandwidth of a sample or of each point, and the rule's choice, if any."""

    values: Floats | float
    choice: BandwidthChoice | None = None

    @property
    def info(self) -> BandwidthInfo:
        """How they were chosen."""
        return {"rule": "given"} if self.choice is None else dict(self.choice.info)


def choose_bandwidths(
    data: Embedded, selection: Selection, options: FitOptions
) -> Bandwidths:
    """Apply the rule, or look up the bandwidths that were given."""
    rule, sample = options.bandwidth, data.sample
    if not isinstance(rule, Rule):
        return Bandwidths(rule[selection.rows[data.first]])
    choice = rule._choose(
        RuleInput(sample, options.algorithm, options.workers, options.seed)
    )
    return Bandwidths(choice.at(sample.points), choice)


def bandwidths_by_curve(
    bandwidths: Bandwidths, data: Embedded, selection: Selection, n_curves: int
) -> Floats | float:
    """Return ``bandwidth_``: a number, or one for each curve or each drawn curve."""
    if isinstance(bandwidths.values, float):
        return bandwidths.values
    of_selected = bandwidths.values[data.point_of]
    if selection.subsampled:
        return of_selected
    of_all = np.full(n_curves, of_selected.max())
    of_all[selection.rows] = of_selected
    return of_all
