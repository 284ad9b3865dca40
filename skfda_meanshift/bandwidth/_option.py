"""Reading the ``bandwidth=`` option."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._checks import one_of
from .._typing import Floats
from ._auto import AutoBandwidth
from ._base import BandwidthChoice, Fixed, Rule, RuleInput
from ._rules import (
    NeighborsBandwidth,
    PlateauBandwidth,
    QuantileBandwidth,
    SignificantModesBandwidth,
)

BandwidthLike: TypeAlias = (
    Literal["auto", "plateau", "significant", "quantile", "neighbors"]
    | float
    | ArrayLike
    | Rule
)

_NAMED: dict[str, type[Rule]] = {
    "auto": AutoBandwidth,
    "plateau": PlateauBandwidth,
    "significant": SignificantModesBandwidth,
    "quantile": QuantileBandwidth,
    "neighbors": NeighborsBandwidth,
}
_OTHERS = (
    "a positive number, one for each curve, or a rule from skfda_meanshift.bandwidth"
)
_SMALLEST, _LARGEST = 1e-140, 1e140


class _Given(Rule):
    def __init__(self, value: float) -> None:
        self.value = value

    def _choose(self, given: RuleInput) -> BandwidthChoice:
        return Fixed(self.value, {"rule": "given"})


def read_bandwidth(bandwidth: BandwidthLike, count: int) -> Rule | Floats:
    """Return a rule, or the checked bandwidths of ``count`` curves."""
    if isinstance(bandwidth, Rule):
        return bandwidth
    if isinstance(bandwidth, str):
        return _NAMED[one_of("bandwidth", bandwidth, _NAMED, f", {_OTHERS}")]()
    values = positive_bandwidths("bandwidth", bandwidth, f'"auto", {_OTHERS}')
    if values.ndim == 0:
        return _Given(float(values))
    if values.shape != (count,):
        raise ValueError(
            f"bandwidth has shape {values.shape}. Give one number, or one for each "
            f"of the {count} curves."
        )
    return values


def positive_bandwidths(name: str, given: ArrayLike, advice: str) -> Floats:
    """Return ``given`` as floats whose squares are positive and finite."""
    values = np.asarray(given)
    if values.dtype.kind not in "iuf":
        raise ValueError(f"{name}={given!r} is not valid: give {advice}.")
    values = values.astype(float)
    bad = np.flatnonzero(~((values >= _SMALLEST) & (values <= _LARGEST)))
    if len(bad):
        where = f"[{bad[0]}]" if values.ndim else ""
        raise ValueError(
            f"{name}{where}={values.flat[bad[0]]} is not valid: a bandwidth must be "
            f"positive and finite, between {_SMALLEST:g} and {_LARGEST:g}."
        )
    return values
