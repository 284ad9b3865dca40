"""The types of arrays and options. ``docs/reference.rst`` describes them."""

from collections.abc import Callable
from typing import Literal, Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from skfda import FDataBasis, FDataGrid
from skfda.representation import FData

Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]

CurvesLike: TypeAlias = FDataGrid | FDataBasis | pd.DataFrame | ArrayLike
CurvesAsGiven: TypeAlias = FDataGrid | FDataBasis | pd.DataFrame | Floats
MetricLike: TypeAlias = Callable[[FData, FData], ArrayLike]
RandomStateLike: TypeAlias = int | np.random.Generator | np.random.RandomState | None


class SmoothingBackend(Protocol):
    """An object with KernSmooth's two functions."""

    @property
    def locpoly(self) -> Callable[..., tuple[ArrayLike, ArrayLike]]:
        """Local polynomial regression."""

    @property
    def dpill(self) -> Callable[..., float]:
        """The plug-in bandwidth."""


BackendLike: TypeAlias = Literal["numpy", "r"] | SmoothingBackend
