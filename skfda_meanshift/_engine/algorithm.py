"""A whole run of mean shift: the ascent from every point, then the merging."""

from dataclasses import dataclass, field

import numpy as np

from .._parallel import SERIAL, Workers
from .._typing import Floats
from .ascent import EarlyStop, Endpoints, Tolerances, climb
from .basins import Basins
from .blurring import blur
from .estimate import KernelEstimate
from .geometry import spans
from .merging import merge_endpoints
from .profiles import Profile, profile_of
from .sample import Sample
from .shortcuts.traps import climb_pilots

# The starts that one worker takes at a time.
BATCH = 4096


@dataclass(frozen=True)
class MeanShiftAlgorithm:
    """All that defines a run, but the sample and the bandwidths."""

    profile: Profile
    tolerances: Tolerances = field(default_factory=Tolerances)
    blurring: bool = False
    exact: bool = False

    def estimate(self, sample: Sample, bandwidths: Floats | float) -> KernelEstimate:
        """Return the sample's density."""
        return KernelEstimate(sample, bandwidths, self.profile, self.exact)

    def run(
        self, sample: Sample, bandwidths: Floats | float, workers: Workers = SERIAL
    ) -> Basins:
        """Run mean shift from every point of the sample."""
        estimate = self.estimate(sample, bandwidths)
        if self.blurring:
            return find_blurred_basins(estimate, self.tolerances)
        return find_basins(estimate, sample.points, self.tolerances, workers)


EPANECHNIKOV = MeanShiftAlgorithm(profile_of("epanechnikov"))


def find_basins(
    estimate: KernelEstimate,
    starts: Floats,
    tolerances: Tolerances,
    workers: Workers = SERIAL,
) -> Basins:
    """Run plain mean shift from ``starts``, which lie inside some window."""
    pilots, pilot_ends, traps = climb_pilots(estimate, starts, tolerances)
    rest = np.delete(np.arange(len(starts)), pilots)
    batches = [starts[rest[part]] for part in spans(len(rest), BATCH)]
    work = float(starts.size) * len(estimate.sample)
    parts = workers.map(_climb_batch, (estimate, tolerances, traps), batches, work)
    order = np.argsort(np.concatenate([pilots, rest]))
    ends = Endpoints.joined([pilot_ends, *parts]).take(order)
    modes, labels = merge_endpoints(estimate, ends, tolerances)
    n_iter = int(ends.steps.max())
    return Basins(estimate, tolerances, modes, labels, n_iter, ~ends.converged, traps)


def _climb_batch(
    shared: tuple[KernelEstimate, Tolerances, EarlyStop | None], starts: Floats
) -> Endpoints:
    estimate, tolerances, early_stop = shared
    return climb(estimate, starts, tolerances, early_stop)


def find_blurred_basins(estimate: KernelEstimate, tolerances: Tolerances) -> Basins:
    """Run blurring mean shift on the sample."""
    iterates, ends = blur(estimate, tolerances)
    last = iterates[-1].estimate(estimate)[0]
    modes, labels = merge_endpoints(last, ends, tolerances)
    n_iter, unconverged = len(iterates) - 1, ~ends.converged
    return Basins(
        estimate, tolerances, modes, labels, n_iter, unconverged, iterates=iterates
    )
