"""Blurring mean shift: ``X <- X + m(X)`` for all points at once (end of Section 5).

Points that have met move as one from then on (Carreira-Perpinan 2006).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from .._limits import require_memory
from .._typing import Floats, Ints
from .ascent import Endpoints, Tolerances, step
from .density import mean_shift_update
from .estimate import KernelEstimate
from .sample import distinct_rows, totals

# Points this close, in bandwidths, have met.
_COINCIDENT = 1e-9


@dataclass(frozen=True)
class Iterate:
    """The sample between two steps: its distinct positions, and that of each point."""

    positions: Floats
    position_of: Ints

    def estimate(self, original: KernelEstimate) -> tuple[KernelEstimate, Ints]:
        """Return the density of this iterate, and the position of each of its terms."""
        keys = np.column_stack([self.position_of, original.bandwidths])
        first, group = distinct_rows(keys)
        sample = replace(
            original.sample,
            points=self.positions[self.position_of[first]],
            weights=totals(group, original.sample.weights),
        )
        bandwidths = original.bandwidths[first]
        moved = KernelEstimate(sample, bandwidths, original.profile, original.exact)
        return moved, self.position_of[first]


def blur(
    original: KernelEstimate, tolerances: Tolerances
) -> tuple[list[Iterate], Endpoints]:
    """Blur until no point moves. Return every iterate, and where each point ends."""
    iterates = [Iterate(original.sample.points, np.arange(len(original.sample)))]
    for _ in range(tolerances.max_iter):
        last = iterates[-1]
        require_memory(
            10.0 * last.positions.nbytes,
            f"Step {len(iterates)} of blurring, which keeps every earlier step,",
            "Use fewer curves, as max_samples does, or blurring=False.",
        )
        moved, bandwidths, moving = step(
            last.estimate(original)[0], last.positions, tolerances.tol
        )
        keys = moved
        if not original.exact:
            keys = np.round(moved / original.min_bandwidth / _COINCIDENT)
        first, position = distinct_rows(keys)
        iterates.append(Iterate(moved[first], position[last.position_of]))
        if not moving.any():
            break
    steps = np.full(len(moved), len(iterates) - 1)
    return iterates, Endpoints(moved, bandwidths, steps, ~moving).take(last.position_of)


def blurred_values(
    original: KernelEstimate, iterates: list[Iterate], values: Floats
) -> Iterator[tuple[KernelEstimate, Floats]]:
    """Yield each iterate's density with ``values``, blurred as its points were."""
    for current, following in zip_longest(iterates, iterates[1:]):
        estimate, terms = current.estimate(original)
        yield estimate, values[terms]
        if following is not None:
            means = mean_shift_update(estimate, current.positions, values[terms])[0]
            values = np.empty((len(following.positions), values.shape[1]))
            values[following.position_of] = means[current.position_of]


def follow_blurring(
    original: KernelEstimate, iterates: list[Iterate], points: Floats
) -> Iterator[Floats]:
    """Yield ``points`` as each iterate moves them. They move nothing themselves."""
    for current in iterates[:-1]:
        points = step(current.estimate(original)[0], points, 1.0)[0]
        yield points
