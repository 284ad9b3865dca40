"""The claims of the signature and spike studies, on the real data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid
from sklearn.metrics import adjusted_rand_score

from skfda_meanshift import FunctionalMeanShift, mode_test, scan_bandwidths
from skfda_meanshift.datasets import load_svc2004
from skfda_meanshift.metrics import PrincipalComponentDistance, SobolevDistance
from skfda_meanshift.preprocessing import (
    LocalPolynomialSmoother,
    TangentialAcceleration,
)

PAPER_FINE, PAPER_COARSE = 0.4485, 0.5242


def same_partition(first, second):
    return adjusted_rand_score(first, second) == 1


def at_fraction(curves, fraction, **options):
    largest = scan_bandwidths(curves, n_bandwidths=1).max_distance
    return FunctionalMeanShift(bandwidth=fraction * largest, **options).fit(curves)


def assert_repeats(scan, curves, **options):
    again = scan_bandwidths(curves, bandwidths=scan.bandwidths[::4], **options)
    assert_allclose(again.max_distance, scan.max_distance, rtol=1e-8)
    assert_array_equal(again.labels, scan.labels[::4])


@pytest.fixture(scope="module")
def user_1(data_dir):
    signatures, forged = load_svc2004(data_dir / "svc2004-sample", user=1)
    return signatures, TangentialAcceleration().fit_transform(signatures), forged


@pytest.fixture(scope="module")
def signature_scan(user_1):
    return scan_bandwidths(user_1[1])


def test_the_chosen_candidate_separates_genuine_from_forged(user_1, signature_scan):
    _, curves, forged = user_1
    model = FunctionalMeanShift(bandwidth="plateau").fit(curves)
    assert np.isclose(signature_scan.candidates, model.bandwidth_).any()
    assert same_partition(model.labels_, forged)


def test_back_ends_give_the_same_partitions(real_r, user_1, signature_scan):
    in_r = TangentialAcceleration(backend="r").fit_transform(user_1[0])
    assert_repeats(signature_scan, in_r)


@pytest.mark.parametrize("kernel", ["truncated_gaussian", "epanechnikov"])
@pytest.mark.parametrize("fraction", [PAPER_FINE, PAPER_COARSE])
def test_the_bandwidths_of_the_paper(user_1, fraction, kernel):
    _, curves, forged = user_1
    labels = at_fraction(curves, fraction, kernel=kernel).labels_
    assert len(set(labels[forged])) == 1
    assert not set(labels[forged]) & set(labels[~forged])
    assert same_partition(labels, forged) == (fraction == PAPER_COARSE)


@pytest.mark.parametrize(
    ("user", "failures"),
    [(2, None), (3, "curves 20, 30, 31, 33, 34, 37"), (4, "curve 28"), (5, None)],
)
def test_the_other_users_do_not_separate(data_dir, user, failures):
    signatures, forged = load_svc2004(data_dir / "svc2004-sample", user=user)
    if failures is None:
        curves = TangentialAcceleration().fit_transform(signatures)
    else:
        with pytest.warns(UserWarning, match=rf"dpill failed.* on {failures} \("):
            curves = TangentialAcceleration().fit_transform(signatures)
    assert adjusted_rand_score(forged, at_fraction(curves, PAPER_COARSE).labels_) < 0.2


def read_channel(data_dir, number, count=None):
    with np.load(data_dir / f"spikes/pyspikesorter_ch{number}.npz") as file:
        waveforms, units = file["waveforms"][:count], file["labels"][:count]
    return FDataGrid(waveforms.astype(float), np.linspace(0, 1, 32)), units


def papers_options(backend="numpy"):
    smoother = LocalPolynomialSmoother(degree=2, backend=backend)
    metric = SobolevDistance(form="additive", smoother=smoother)
    return {"metric": metric, "kernel": "truncated_gaussian"}


@pytest.fixture(scope="module")
def forty_spikes(data_dir):
    spikes, units = read_channel(data_dir, 35, count=40)
    scan = scan_bandwidths(spikes, relative_range=(0.05, 0.5), **papers_options())
    return spikes, units, scan


def test_the_fine_clusters_are_the_units_and_the_coarse_merge_two(forty_spikes):
    spikes, units, scan = forty_spikes
    fine, coarse = (
        FunctionalMeanShift(bandwidth=bandwidth, **papers_options()).fit(spikes)
        for bandwidth in scan.candidates
    )
    assert same_partition(fine.labels_, units)
    assert (fine.n_clusters_, coarse.n_clusters_) == (3, 2)
    assert len(set(zip(fine.labels_, coarse.labels_, strict=True))) == 3


def test_back_ends_sort_the_spikes_alike(real_r, forty_spikes):
    spikes, _, scan = forty_spikes
    assert_repeats(scan, spikes, **papers_options("r"))


@pytest.mark.parametrize(("channel", "n_modes"), [(35, 3), (34, 1)])
def test_the_significant_modes_of_a_whole_channel(data_dir, channel, n_modes):
    spikes, units = read_channel(data_dir, channel)
    result = mode_test(
        spikes,
        metric=PrincipalComponentDistance(n_components=3),
        bandwidth="significant",
        random_state=0,
    )
    assert result.significant.sum() == n_modes
    sorted_spikes = units >= 0
    if sorted_spikes.any():
        assert same_partition(result.labels[sorted_spikes], units[sorted_spikes])
