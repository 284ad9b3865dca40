"""Work that would take hours warns first, and the scanning rules stay small."""

import numpy as np
import pytest

from skfda_meanshift import SurrogateDensity, mode_test, scan_bandwidths
from skfda_meanshift.bandwidth import (
    PlateauBandwidth,
    SignificantModesBandwidth,
    _rules,
)

# Warnings are errors in this suite, so each of these ends the work.
SLOW = r"may take [\d,]+ (hours|minutes) or more"


def noise(count, width=2):
    return np.random.default_rng(0).normal(size=(count, width))


@pytest.mark.parametrize(
    ("count", "options"),
    [
        (90_000, {"max_samples": None}),
        (300_000, {"max_samples": 90_000}),
        (300_000, {"max_samples": None, "n_bandwidths": 10}),
        (25_000, {"exact": True}),
        (25_000, {"blurring": True}),
    ],
)
def test_a_long_scan_warns(count, options):
    with pytest.raises(UserWarning, match=f"{SLOW}.*max_samples"):
        scan_bandwidths(noise(count), **options)


def test_a_longer_scan_is_refused():
    with pytest.raises(ValueError, match="max_samples"):
        scan_bandwidths(noise(300_000), max_samples=None)


def test_a_scan_on_a_subsample_is_quiet():
    scan = scan_bandwidths(noise(300_000), bandwidths=[50], max_samples=50)
    assert scan.n_clusters.tolist() == [1]


def test_a_huge_density_warns():
    with pytest.raises(UserWarning, match=f"1,000,000 curves.*{SLOW}.*subset"):
        SurrogateDensity().fit(noise(1_000_000))


def test_curvature_at_very_many_curves_warns():
    density = SurrogateDensity(bandwidth=1.0).fit(noise(5000))
    with pytest.raises(UserWarning, match=f"5,000 curves at 1,000,000 {SLOW}"):
        density.curvature(noise(1_000_000))


def test_long_resampling_warns():
    X = noise(4000, 1000)
    with pytest.raises(UserWarning, match=f"{SLOW}.*n_resamples"):
        mode_test(X, bandwidth=100.0, n_resamples=2_000_000, random_state=0)


@pytest.mark.parametrize(
    ("rule", "work"),
    [
        (PlateauBandwidth(n_bandwidths=2), "sweep"),
        (SignificantModesBandwidth(n_bandwidths=2, n_resamples=50), "split_in_halves"),
    ],
)
def test_the_scanning_rules_look_at_few_curves(rule, work, monkeypatch):
    sizes, original = [], getattr(_rules, work)

    def spy(points, *others):
        sizes.append(len(points))
        return original(points, *others)

    monkeypatch.setattr(_rules, work, spy)
    SurrogateDensity(bandwidth=rule).fit(noise(6000))
    assert sizes == [2000]
