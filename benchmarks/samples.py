"""Simulated and real samples that the benchmarks share."""

import os
import re
import zlib
from pathlib import Path

import numpy as np
from scipy.integrate import simpson, trapezoid
from scipy.signal import lfilter
from skfda import FDataGrid

from skfda_meanshift.datasets import load_svc2004

GRID = np.linspace(0, 1, 50)
UNIMODAL = (
    "gaussian",
    "skewed",
    "heavy-tailed",
    "one direction",
    "white noise",
    "log-normal",
    "flat",
    "shifted peak",
)
# Flat and curved distributions with no dip.
FLAT = ("segment", "square", "arc", "circle", "banana", "wandering peak")
# Distributions of timing, scale and noise, as instruments give them.
MEASURED = ("sharp peak", "scaled", "counts", "autoregressive")
# Further shapes, most of them curved.
VARIED = (
    "frequency",
    "growth",
    "simplex",
    "spiral",
    "warped",
    "brownian",
    "cube",
    "fan",
    "step",
    "two peaks",
    "decay",
    "volatile",
    "spiky",
    "drifting",
)
TUNING = UNIMODAL + FLAT + MEASURED + VARIED
# These had no part in any constant, nor in the choice of the reference distributions.
HELD_OUT = (
    "gamma",
    "laplace",
    "ball",
    "triangle",
    "damped",
    "widening",
    "spectra",
    "resonant",
    "ramp",
    "helix",
)
DISTRIBUTIONS = TUNING + HELD_OUT
# Uniform along a thin, bent line or sheet: the hardest case for the tree's p-values.
THIN_CURVED = (
    "arc",
    "circle",
    "wandering peak",
    "sharp peak",
    "frequency",
    "growth",
    "spiral",
    "step",
    "two peaks",
    "ramp",
    "helix",
)
# Counts, scores and yes/no values from one population. The last five tuned nothing.
DISCRETE = (
    "low counts",
    "daily counts",
    "rare events",
    "scores",
    "long scores",
    "yes or no",
    "few answers",
    "above a threshold",
    "rounded",
    "cumulative counts",
    "overdispersed",
    "binomial",
    "zero-inflated",
    "three grades",
    "peak of events",
)
DISCRETE_HELD_OUT = DISCRETE[-5:]
# Discrete values that seldom change along a curve, so that jitter averages out.
SLOW = (
    "rounded level",
    "rounded channel",
    "long spells",
    "slow threshold",
    "short spells",
)
# Very skewed sizes, and floors. The last two tuned nothing.
SKEWED = ("log-normal size", "detection limit", "pareto size", "floored peak")
# Sets that were cut from the same recordings, or made alike.
FAMILIES = [
    "Cricket",
    "Phalan",
    "GunPoint",
    "EOG",
    "Face",
    "Freezer",
    "Pig",
    "Sony",
    "ToeSeg",
    "Worms",
    "Word",
    "UWave",
    "Ford",
    "Kitchen|Devices|Computers|ScreenType",
    "BME|UMD",
    "Chinatown|Melbourne",
    "BeetleFly|Bird",
    "Antibiotic|BactGrowth",
    "Cerrado|Modis|Rondonia",
    "Milk",
]


def data_folder() -> Path:
    """Return the folder of real data, or stop and say how to set it."""
    default = Path(__file__).resolve().parents[2] / "shared/data"
    folder = Path(os.environ.get("SKFDA_MEANSHIFT_DATA", default))
    if not folder.is_dir():
        raise SystemExit(f"No real data in {folder}: set SKFDA_MEANSHIFT_DATA.")
    return folder


def coordinates(X: FDataGrid) -> np.ndarray:
    """Return rows whose Euclidean distance is the curves' L2 distance."""
    grid = X.grid_points[0]
    weights = simpson(np.eye(len(grid)), x=grid)
    if weights.min() <= 0:
        weights = trapezoid(np.eye(len(grid)), x=grid)
    return (X.data_matrix * np.sqrt(weights)[:, None]).reshape(len(X), -1)


def count_clusters(labels: np.ndarray) -> int:
    """Count the labels that two or more curves share. Noise, labelled -1, is none."""
    return int(np.count_nonzero(np.bincount(labels[labels >= 0]) > 1))


def unimodal(
    distribution: str, n: int, rng: np.random.Generator, n_points: int = len(GRID)
) -> FDataGrid:
    """Return curves from a distribution with one mode."""
    order, t = np.arange(1, 11)[:, None], np.linspace(0, 1, n_points)
    basis = np.sqrt(2) * np.sin(np.pi * order * t) / order
    scores, noise = rng.normal(size=(n, 10)), rng.normal(size=(n, n_points))
    if distribution == "counts":
        day = 0.1 + _peak(t, 0.35, 0.06) + 0.8 * _peak(t, 0.7, 0.08)
        rows = rng.poisson(100 * np.exp(0.15 * scores[:, :1]) * day).astype(float)
    elif distribution in HELD_OUT:
        rows = _held_out(distribution, t, rng, scores, noise)
    elif distribution not in UNIMODAL:
        rows = _flat_or_curved(
            distribution, t, rng.uniform(size=(n, 10)), scores, noise
        )
    elif distribution == "gaussian":
        rows = scores @ basis
    elif distribution == "skewed":
        rows = rng.exponential(size=(n, 10)) @ basis
    elif distribution == "heavy-tailed":
        rows = scores / np.sqrt(rng.chisquare(3, (n, 1)) / 3) @ basis
    elif distribution == "one direction":
        rows = scores[:, :1] * basis[0] + 0.05 * noise
    elif distribution == "white noise":
        rows = noise
    elif distribution == "log-normal":
        rows = np.exp(scores @ basis / 2)
    elif distribution == "flat":
        rows = rng.uniform(size=(n, 3)) @ basis[:3]
    else:
        peak = _peak(t, 0.5 + 0.06 * scores[:, :1], 0.1)
        rows = peak * (1 + 0.1 * scores[:, 1:2]) + 0.05 * noise
    return FDataGrid(rows, t)


def _peak(t: np.ndarray, at: np.ndarray | float, width: float) -> np.ndarray:
    return np.exp(-(((t - at) / width) ** 2))


def _flat_or_curved(
    distribution: str, t: np.ndarray, u: np.ndarray, z: np.ndarray, e: np.ndarray
) -> np.ndarray:
    """Return rows made of uniform and normal scores, and white noise."""
    basis = np.sqrt(2) * np.sin(np.pi * np.arange(1, 11)[:, None] * t)
    a, b, x, y = u[:, :1], u[:, 1:2], z[:, :1], z[:, 1:2]
    turn = 3 * np.pi * np.sqrt(0.1 + a)
    return {
        "segment": a * basis[0] + 0.01 * e,
        "square": u[:, :2] @ basis[:2] + 0.01 * e,
        "arc": np.sin(2 * np.pi * t + np.pi * a) + 0.1 * e,
        "circle": np.sin(2 * np.pi * (t + a)) + 0.1 * e,
        "banana": x * basis[0] + (0.5 * x**2 + 0.3 * y) * basis[1] + 0.05 * e,
        "wandering peak": _peak(t, 0.3 + 0.4 * a, 0.1) * (1 + 0.1 * x) + 0.05 * e,
        "sharp peak": _peak(t, 0.42 + 0.16 * a, 0.05) + 0.01 * e,
        "scaled": x * _peak(t, 0.4, 0.15) + 0.02 * e,
        "autoregressive": lfilter([1], [1, -0.8], e),
        "frequency": np.sin(2 * np.pi * (1 + a) * t) + 0.1 * e,
        "growth": (1 + 0.1 * x) / (1 + np.exp((0.3 + 0.4 * b - t) * 15)) + 0.02 * e,
        "simplex": np.diff(np.sort(u[:, :3]), prepend=0) @ basis[:3] + 0.02 * e,
        "spiral": turn * (np.cos(turn) * basis[0] + np.sin(turn) * basis[1]) + 0.5 * e,
        "warped": np.sin(4 * np.pi * t ** np.exp(0.25 * x)) + 0.1 * e,
        "brownian": np.cumsum(e, axis=1),
        "cube": u @ basis,
        "fan": (0.2 + a) * np.cos(2 * np.pi * t + 2 * b) + 0.05 * e,
        "step": np.tanh((t - 0.35 - 0.3 * a) / 0.03) + 0.01 * e,
        "two peaks": _peak(t, 0.25 + 0.1 * a, 0.05)
        + 0.6 * _peak(t, 0.65 + 0.1 * b, 0.05)
        + 0.02 * e,
        "decay": np.exp(0.2 * x - 4 * t * np.exp(0.3 * y)) + 0.01 * e,
        "volatile": np.sin(2 * np.pi * t) + 0.2 * np.exp(0.4 * x) * e,
        "spiky": (1 + 0.2 * x) * np.sin(np.pi * t) + 0.03 * e**3,
        "drifting": np.sin(6 * np.pi * t) + x + y * (t - 0.5) + 0.1 * e,
    }[distribution]


def _held_out(
    distribution: str,
    t: np.ndarray,
    rng: np.random.Generator,
    z: np.ndarray,
    e: np.ndarray,
) -> np.ndarray:
    """Return rows of a held-out distribution, from normal scores and white noise."""
    n, order = len(z), np.arange(1, 11)[:, None]
    basis = np.sqrt(2) * np.cos(np.pi * order * t)
    a, x, y = rng.uniform(size=(n, 1)), z[:, :1], z[:, 1:2]
    directions = z[:, :4] / np.linalg.norm(z[:, :4], axis=1, keepdims=True)
    bands = np.array([_peak(t, at, 0.08) for at in (0.25, 0.5, 0.7)])
    helix = np.hstack([np.cos(2 * np.pi * a), np.sin(2 * np.pi * a), 4 * a])
    return {
        "gamma": rng.gamma(2, size=(n, 10)) @ (basis / order**2),
        "laplace": rng.laplace(size=(n, 10)) @ (basis / order),
        "ball": a**0.25 * directions @ basis[:4] + 0.02 * e,
        "triangle": rng.triangular(0, 0.2, 1, (n, 1)) * basis[0] + 0.02 * e,
        "damped": np.exp(-2 * t) * np.cos((15 + x) * t + 0.2 * y) + 0.03 * e,
        "widening": _peak(t, 0.5, 0.12 * np.exp(0.3 * x)) + 0.03 * e,
        "spectra": np.exp(0.1 * x) * (rng.dirichlet([4, 3, 2], n) @ bands)
        + 0.05 * y * t
        + 0.005 * e,
        "resonant": lfilter([1], [1, -1.4, 0.8], e),
        "ramp": np.clip((t - 0.2 - 0.4 * a) / 0.2, 0, 1) + 0.02 * e,
        "helix": helix @ basis[:3] + 0.1 * e,
    }[distribution]


def _smooth(n: int, n_points: int, rng: np.random.Generator) -> np.ndarray:
    """Return smooth Gaussian curves with a mean variance of 1."""
    order = np.arange(10)[:, None]
    basis = np.cos(np.pi * order * np.linspace(0, 1, n_points)) / (1 + order)
    return rng.normal(size=(n, 10)) @ basis / np.sqrt(np.mean(np.sum(basis**2, axis=0)))


def recorded(kind: str, n: int, rng: np.random.Generator) -> FDataGrid:
    """Return curves of one population, of a kind in DISCRETE, SLOW or SKEWED."""

    def z(m: int) -> np.ndarray:
        return _smooth(n, m, rng)

    def e(m: int) -> np.ndarray:
        return rng.normal(size=(n, m))

    def day(m: int) -> np.ndarray:
        return 0.2 + _peak(np.linspace(0, 1, m), 0.5, 0.2)

    t = np.linspace(0, 1, 10)
    rows = {
        "low counts": lambda: rng.poisson(0.6, (n, 8)),
        "daily counts": lambda: rng.poisson(4 * day(6) * np.exp(0.3 * z(6))),
        "rare events": lambda: rng.poisson(0.05, (n, 24)),
        "scores": lambda: np.round(3 + 0.8 * z(6) + 0.5 * e(6)).clip(1, 5),
        "long scores": lambda: np.round(3 + 0.8 * z(30) + 0.5 * e(30)).clip(1, 5),
        "yes or no": lambda: rng.random((n, 10)) < 0.3,
        "few answers": lambda: rng.random((n, 4)) < 0.5,
        "above a threshold": lambda: z(12) + e(12) > 0.5,
        "rounded": lambda: np.round(1.5 * z(12)),
        "overdispersed": lambda: rng.poisson(rng.gamma(2, 0.6, (n, 1)), (n, 12)),
        "binomial": lambda: rng.binomial(4, 1 / (1 + np.exp(-0.7 * z(7)))),
        "zero-inflated": lambda: rng.poisson(1.2, (n, 9)) * (e(9) > -0.8),
        "three grades": lambda: np.digitize(0.6 * z(5) + 0.8 * e(5), [-0.6, 0.6]),
        "cumulative counts": lambda: rng.poisson(0.5, (n, 8)).cumsum(axis=1),
        "peak of events": lambda: rng.random((n, 48)) < 0.5 * day(48),
        "rounded level": lambda: np.round(2 * e(1) + 0.1 * e(40)),
        "rounded channel": lambda: np.dstack([z(50), np.round(e(1) + 0.1 * z(50))]),
        "long spells": lambda: (e(1) > 0) ^ ((e(24) > 1.6).cumsum(axis=1) % 2 > 0),
        "slow threshold": lambda: z(30) > 0,
        "short spells": lambda: z(8) + 0.5 * e(8) > 0,
        "log-normal size": lambda: np.exp(2 * e(1) + 0.2 * z(50)) * (0.8 + day(50)),
        "detection limit": lambda: np.maximum(
            5 + 0.7 * e(1) - np.exp(1.5 + 0.3 * e(1)) * t + 0.2 * e(10), 1.7
        ),
        "pareto size": lambda: rng.pareto(1, (n, 1)) * day(30) * np.exp(0.1 * z(30)),
        "floored peak": lambda: np.maximum(np.exp(e(1)) * day(20) + 0.1 * e(20), 0.5),
    }[kind]().astype(float)
    return FDataGrid(rows, np.linspace(0, 1, rows.shape[1]))


def labelled_sets(folders: list[Path] | None = None) -> list[Path]:
    """Return the files of labelled curves, by default the UCR and the field sets."""
    folders = folders or [data_folder() / f for f in ("curves", "archive", "field")]
    paths = (path for folder in folders for path in folder.glob("*.npz"))
    return sorted(paths, key=lambda path: (path.parent, path.stem.lower()))


def family(path: Path) -> str:
    """Return the name of a set's family."""
    return next((f for f in FAMILIES if re.search(f, path.stem)), path.stem)


def is_held_out(path: Path) -> bool:
    """Return whether a set is in the third of the families that tune nothing."""
    return zlib.crc32(family(path).encode()) % 3 == 0


def labelled(path: Path, seed: int, count: int = 400) -> tuple[FDataGrid, np.ndarray]:
    """Return at most ``count`` curves of a set, drawn at random, and their classes."""
    data = np.load(path)
    rows = np.sort(np.random.default_rng(seed).permutation(len(data["y"]))[:count])
    return FDataGrid(data["X"][rows].astype(float), data["grid"]), data["y"][rows]


def pen_paths(folder: Path, user: int) -> tuple[FDataGrid, np.ndarray]:
    """Return a user's signatures against the sample index, centred and scaled."""
    signatures, forged = load_svc2004(folder, user=user)
    t, paths = np.linspace(0, 1, 128), []
    for signature in signatures:
        index = np.linspace(0, 1, len(signature.values))
        path = np.column_stack([np.interp(t, index, v) for v in signature.values.T])
        path -= path.mean(axis=0)
        paths.append(path / path.std())
    return FDataGrid(np.array(paths), t), forged


def five_groups(
    n: int, points: int = 100, overlapping: bool = False
) -> tuple[FDataGrid, np.ndarray]:
    """Return noisy curves, with smooth and white noise, around five sine waves."""
    rng, t = np.random.default_rng(0), np.linspace(0, 1, points)
    labels = rng.integers(5, size=n)
    order = np.arange(1, 6)[:, None]
    separation, noise = (0.2, 0.05) if overlapping else (1.0, 0.2)
    centres = separation * np.sin(2 * np.pi * order * t)
    smooth = 0.1 * np.cos(np.pi * order * t) / order
    rows = rng.normal(0, noise, (n, points))
    for start in range(0, n, 10_000):  # In parts, to hold no second copy.
        part = labels[start : start + 10_000]
        rows[start : start + 10_000] += centres[part]
        rows[start : start + 10_000] += rng.normal(size=(len(part), 5)) @ smooth
    return FDataGrid(rows, t), labels
