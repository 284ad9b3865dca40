"""Nearest neighbours, a block of queries at a time."""

from typing import NamedTuple

import numpy as np

from .._typing import Floats, Ints
from .geometry import EUCLIDEAN, Geometry


class Neighbours(NamedTuple):
    """For each query, the rows of its nearest points and their distances, rising."""

    rows: Ints
    distances: Floats


def nearest_neighbours(
    queries: Floats, points: Floats, count: int, geometry: Geometry = EUCLIDEAN
) -> Neighbours:
    """Return the ``count`` nearest points to each query."""
    shape = len(queries), count
    found = Neighbours(np.empty(shape, np.intp), np.empty(shape))
    for rows, squared in geometry.blocks(queries, points):
        index = np.argpartition(squared, count - 1, axis=1)[:, :count]
        near = np.take_along_axis(squared, index, axis=1)
        order = near.argsort(axis=1)
        found.rows[rows] = np.take_along_axis(index, order, axis=1)
        found.distances[rows] = np.sqrt(np.take_along_axis(near, order, axis=1))
    return found


def other_neighbours(
    points: Floats, count: int, geometry: Geometry = EUCLIDEAN
) -> Neighbours:
    """Return the ``count`` nearest to each of some distinct points, but itself."""
    index, distances = nearest_neighbours(points, points, count + 1, geometry)
    return Neighbours(index[:, 1:], distances[:, 1:])
