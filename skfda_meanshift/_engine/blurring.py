"""Blurring mean shift: the sample itself moves."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from .._typing import Floats, Ints
from .ascent import Ends, Stopping, step
from .field import Field
from .sample import distinct_rows, totals

# Points this close, in bandwidths, move as one from then on.
_COINCIDENT = 1e-9


@dataclass(frozen=True)
class Stage:
    """The sample between two steps: its distinct places, and who stands where."""

    places: Floats
    place_of: Ints

    def field(self, original: Field) -> tuple[Field, Ints]:
        """Return this stage's field, and the place of each of its points."""
        keys = np.column_stack([self.place_of, original.bandwidths])
        first, group = distinct_rows(keys)
        sample = replace(
            original.sample,
            points=self.places[self.place_of[first]],
            weights=totals(group, original.sample.weights),
        )
        bandwidths = original.bandwidths[first]
        field = Field(sample, bandwidths, original.profile, original.exact)
        return field, self.place_of[first]


def blur(original: Field, stopping: Stopping) -> tuple[list[Stage], Ends]:
    """Blur until no point moves. Return every stage, and where each point ends."""
    stages = [Stage(original.sample.points, np.arange(len(original.sample)))]
    for _ in range(stopping.max_iter):
        stage = stages[-1]
        moved, scales, moving = step(
            stage.field(original)[0], stage.places, stopping.tol
        )
        keys = (
            moved if original.exact else np.round(moved / original.unit / _COINCIDENT)
        )
        first, place = distinct_rows(keys)
        stages.append(Stage(moved[first], place[stage.place_of]))
        if not moving.any():
            break
    steps = np.full(len(moved), len(stages) - 1)
    return stages, Ends(moved, scales, steps, ~moving).take(stage.place_of)


def blurred_values(
    original: Field, stages: list[Stage], values: Floats
) -> Iterator[tuple[Field, Floats]]:
    """Yield each stage's field with ``values``, blurred as its points were."""
    for stage, following in zip_longest(stages, stages[1:]):
        field, places = stage.field(original)
        yield field, values[places]
        if following is not None:
            means = field.shift(stage.places, values[places])[0]
            values = np.empty((len(following.places), values.shape[1]))
            values[following.place_of] = means[stage.place_of]


def carry(original: Field, stages: list[Stage], points: Floats) -> Iterator[Floats]:
    """Yield ``points`` as each stage moves them. They move nothing themselves."""
    for stage in stages[:-1]:
        points = step(stage.field(original)[0], points, 1.0)[0]
        yield points
