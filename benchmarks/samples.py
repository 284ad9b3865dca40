"""Simulated and real samples that the benchmarks share."""

import os
from pathlib import Path

import numpy as np
from scipy.integrate import simpson, trapezoid
from skfda import FDataGrid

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


def data_folder() -> Path:
    """Return the folder of real data, or stop with the cure."""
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
    return X.data_matrix[..., 0] * np.sqrt(weights)


def unimodal(law: str, n: int, rng: np.random.Generator) -> FDataGrid:
    """Return curves from a law with one mode."""
    order = np.arange(1, 11)[:, None]
    basis = np.sqrt(2) * np.sin(np.pi * order * GRID) / order
    scores, noise = rng.normal(size=(n, 10)), rng.normal(size=(n, len(GRID)))
    if law == "gaussian":
        rows = scores @ basis
    elif law == "skewed":
        rows = rng.exponential(size=(n, 10)) @ basis
    elif law == "heavy-tailed":
        rows = scores / np.sqrt(rng.chisquare(3, (n, 1)) / 3) @ basis
    elif law == "one direction":
        rows = scores[:, :1] * basis[0] + 0.05 * noise
    elif law == "white noise":
        rows = noise
    elif law == "log-normal":
        rows = np.exp(scores @ basis / 2)
    elif law == "flat":
        rows = rng.uniform(size=(n, 3)) @ basis[:3]
    else:
        peak = np.exp(-(((GRID - 0.5 - 0.06 * scores[:, :1]) / 0.1) ** 2))
        rows = peak * (1 + 0.1 * scores[:, 1:2]) + 0.05 * noise
    return FDataGrid(rows, GRID)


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
