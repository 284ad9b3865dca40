"""Kernels of your own.

Six kernels are built in and chosen by name: ``"epanechnikov"``, ``"biweight"``,
``"uniform"``, ``"sinc"``, ``"truncated_gaussian"`` and ``"gaussian"``. Any
``kernel=`` option also takes a :class:`Kernel`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias

from ._utils import Floats

__all__ = ["Kernel"]


@dataclass(frozen=True)
class Kernel:
    """A kernel given by its profile and its shadow.

    Both are vectorised functions of ``t``, the distance over the bandwidth.
    They must satisfy ``C k(t) = -g'(t) / t`` for some constant ``C > 0``,
    which is checked on use. ``C`` and ``k'`` are found numerically.

    Args:
        profile: ``k(t)``, which weights the shift. It is positive at 0, never
            negative and never rising.
        shadow: ``g(t)``, whose density the shift climbs.
        compact: Whether the kernel vanishes for ``t > 1``. If so, the two
            functions are only called on ``[0, 1]``.

    See Also:
        :class:`~skfda_meanshift.SurrogateDensity`: The density that a kernel gives.

    References:
        Cheng (1995) introduced shadows. The condition above is Eq. 13 of Ciollaro,
        Genovese, Lei and Wasserman (2014), whose Table 1 lists the built-in pairs.

    Examples:
        >>> from skfda_meanshift import FunctionalMeanShift
        >>> triweight = Kernel(lambda t: (1 - t**2) ** 3, lambda t: (1 - t**2) ** 4)
        >>> model = FunctionalMeanShift(bandwidth=2.0, kernel=triweight)
        >>> model.fit_predict([[0, 0], [0, 1], [1, 0], [9, 9], [9, 8]]).tolist()
        [0, 0, 0, 1, 1]
    """

    profile: Callable[[Floats], Floats]
    shadow: Callable[[Floats], Floats]
    _: KW_ONLY
    compact: bool = True


KernelLike: TypeAlias = (
    Literal[
        "epanechnikov", "biweight", "uniform", "sinc", "truncated_gaussian", "gaussian"
    ]
    | Kernel
)
