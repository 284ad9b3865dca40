"""The kernels of the paper's Table 1, as functions of ``u = 1 - t**2``.

One matrix product yields ``u`` for many pairs, with no square root.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from .._checks import one_of
from .._typing import Floats
from ..kernels import Kernel, KernelLike

# A curve at exactly t = 1 is inside the window, whatever the rounding.
EDGE = -1e-9
# Below this, the Gaussian counts as 0: subnormal numbers would slow the products.
UNDERFLOW = -1200.0


def _distance(u: Floats) -> Floats:
    return np.sqrt(np.clip(1 - u, 0, 1))


class Profile(ABC):
    """A profile ``k`` and its shadow ``g``: ``constant * k = -g' / t`` (Eq. 13)."""

    name: str
    constant: float = 1.0
    compact: bool = True
    continuous: bool = False

    @abstractmethod
    def weight(self, u: Floats) -> Floats:
        """Return ``k``. This is the hot path, and may overwrite ``u``."""

    @abstractmethod
    def shadow(self, u: Floats) -> Floats:
        """Return ``g``."""

    @abstractmethod
    def hessian_weight(self, u: Floats) -> Floats:
        """Return ``-k'(t) / t``, which weights the Hessian."""

    def continuous_shadow(self, u: Floats) -> Floats:
        """Return ``g`` less its jump at the edge: what ascent never lowers."""
        jump = self.shadow(np.zeros(1))[0] if self.compact else 0.0
        return np.maximum(self.shadow(u) - jump, 0) if jump else self.shadow(u)


class _Power(Profile):
    """``k = (1 - t**2) ** power``."""

    def __init__(self, name: str, power: int) -> None:
        self.name, self.power = name, power
        self.constant = 2.0 * (power + 1)
        self.continuous = power > 0

    def weight(self, u: Floats) -> Floats:
        if self.power == 0:
            np.copyto(u, u >= EDGE)
            return u
        # A row of zeros, unlike a scalar, takes NumPy's vectorised loop.
        np.maximum(u, np.zeros(u.shape[-1], u.dtype), out=u)
        return u if self.power == 1 else np.square(u, out=u)

    def shadow(self, u: Floats) -> Floats:
        return np.maximum(u, 0) ** (self.power + 1)

    def hessian_weight(self, u: Floats) -> Floats:
        return 2.0 * self.power * np.maximum(u, 0) ** max(self.power - 1, 0) * (u > 0)


class _Gaussian(Profile):
    def __init__(self, name: str, truncated: bool) -> None:
        self.name, self.compact, self.continuous = name, truncated, not truncated

    def weight(self, u: Floats) -> Floats:
        least = UNDERFLOW if u.dtype == float else UNDERFLOW / 10
        inside = u >= (EDGE if self.compact else least)
        np.maximum(u, np.full(u.shape[-1], least, u.dtype), out=u)
        u -= 1
        u *= 0.5
        return np.multiply(np.exp(u, out=u), inside, out=u)

    def shadow(self, u: Floats) -> Floats:
        return self.weight(u.copy())

    hessian_weight = shadow


class _Sinc(Profile):
    name = "sinc"
    constant = np.pi / 2

    def weight(self, u: Floats) -> Floats:
        return np.pi / 2 * np.sinc(_distance(u) / 2) * (u >= EDGE)

    def shadow(self, u: Floats) -> Floats:
        return np.sin(np.pi / 2 * (1 - _distance(u)))

    def hessian_weight(self, u: Floats) -> Floats:
        angle = np.maximum(np.pi / 2 * _distance(u), 1e-4)
        slope = (np.sin(angle) - angle * np.cos(angle)) / angle**3
        return (np.pi / 2) ** 3 * slope * (u >= EDGE)


class _Custom(Profile):
    """A user's kernel, with its derivatives taken numerically."""

    name = "custom"

    def __init__(self, kernel: Kernel) -> None:
        self.kernel, self.compact = kernel, kernel.compact
        u = 1 - np.linspace(0, 1 if self.compact else 4, 41) ** 2
        k = self.weight(u)
        if not (np.isfinite(k).all() and k[0] > 0 and k.min() >= -1e-12 * k[0]) or (
            np.diff(k).max() > 1e-12 * k[0]
        ):
            raise ValueError(
                f"The kernel's profile takes the values {k[::10]} from t=0 on. Give "
                "a finite profile that is positive at 0, never negative and never "
                "rising."
            )
        slope = self._slope(kernel.shadow, u)
        self.constant = float(slope @ k / (k @ k))
        error = np.abs(slope - self.constant * k)[1:-1].max()
        if not (self.constant > 0 and error < 1e-3 * self.constant * k[0]):
            raise ValueError(
                "The kernel's shadow g does not belong to its profile k: -g'(t) / t "
                f"is {slope[::10]} where k is {k[::10]}. Give as g(t) the integral "
                "of s k(s) from t to the end of the window."
            )
        self.continuous = not self.compact or k[-1] < 1e-9 * k[0]

    def _at(self, function: Callable[[Floats], Floats], u: Floats) -> Floats:
        t = _distance(u) if self.compact else np.sqrt(np.maximum(1 - u, 0))
        values = np.broadcast_to(np.asarray(function(t), dtype=float), t.shape)
        return np.where(u >= EDGE, values, 0.0) if self.compact else values.copy()

    def _slope(self, function: Callable[[Floats], Floats], u: Floats) -> Floats:
        """Return ``-f'(t) / t``, which is twice the derivative in ``u``."""
        step = 1e-5
        centre = np.clip(u, step if self.compact else -np.inf, 1 - step)
        change = self._at(function, centre + step) - self._at(function, centre - step)
        return change / step * ((u >= EDGE) | (not self.compact))

    def weight(self, u: Floats) -> Floats:
        return self._at(self.kernel.profile, u)

    def shadow(self, u: Floats) -> Floats:
        return self._at(self.kernel.shadow, u)

    def hessian_weight(self, u: Floats) -> Floats:
        return np.maximum(self._slope(self.kernel.profile, u), 0)


_BUILT_IN = {
    profile.name: profile
    for profile in (
        _Power("epanechnikov", 1),
        _Power("biweight", 2),
        _Power("uniform", 0),
        _Sinc(),
        _Gaussian("truncated_gaussian", truncated=True),
        _Gaussian("gaussian", truncated=False),
    )
}


def profile_of(kernel: KernelLike) -> Profile:
    """Return the profile for a ``kernel=`` option."""
    if isinstance(kernel, Kernel):
        return _Custom(kernel)
    other = ", or a skfda_meanshift.kernels.Kernel"
    return _BUILT_IN[one_of("kernel", kernel, _BUILT_IN, other)]


def require_continuous(profile: Profile) -> None:
    """Refuse a profile whose Hessian would lack its boundary term."""
    if not profile.continuous:
        working = ", ".join(repr(p.name) for p in _BUILT_IN.values() if p.continuous)
        raise ValueError(
            f"The {profile.name!r} kernel jumps at the edge of its window. The "
            "curvature formula misses that jump, so almost any point would look like "
            f"a mode. Use one of {working}."
        )
