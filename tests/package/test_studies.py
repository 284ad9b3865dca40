"""The claims of the tutorial and the studies, on the real data."""

import runpy
import shutil
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid
from sklearn.metrics import adjusted_rand_score

from skfda_meanshift import (
    FunctionalMeanShift,
    HierarchicalMeanShift,
    mode_test,
    scan_bandwidths,
)
from skfda_meanshift.datasets import load_svc2004
from skfda_meanshift.metrics import PrincipalComponentDistance, SobolevDistance
from skfda_meanshift.preprocessing import (
    LocalPolynomialSmoother,
    SubjectNormalizer,
    TangentialAcceleration,
    to_fdata,
)

VIGNETTES = Path(__file__).resolve().parents[2] / "vignettes"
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


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a vignette in an empty folder, and return its variables."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SKFDA_MEANSHIFT_DATA", raising=False)
    yield lambda name: runpy.run_path(str(VIGNETTES / f"{name}.py"))
    plt.close("all")


def test_the_tutorial_finds_the_drugs_without_extras(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyts", None)
    page = run("tutorial")
    plain, model, drug = page["plain"], page["model"], page["drug"]
    assert (plain.n_clusters_, plain.min_modes_, model.min_modes_) == (2, 2, 3)
    assert plain.stability(page["X"]).min() < 0.75
    assert plain.outliers_[17]
    assert np.flatnonzero(model.outliers_).tolist() == [17]
    assert same_partition(np.delete(model.labels_, 17), np.delete(drug, 17))
    assert model.summary().attrs["backed_clusters"] == [0, 1, 2]
    assert page["result"].min_modes == 3
    assert not page["best"].summary()["supported"].any()


def test_the_bridge_has_two_kinds_of_day(data_dir, run, monkeypatch):
    monkeypatch.setenv("SKFDA_MEANSHIFT_DATA", str(data_dir))
    page = run("kinds_of_day")
    model, labels = page["model"], page["found"]["cluster"]
    assert (len(labels), model.n_clusters_, page["result"].min_modes) == (731, 2, 2)
    first, *later = model.summary()["evidence"]
    assert first > 2 * max(3, *later)
    by_month = page["by_month"]
    assert (by_month.n_clusters_, by_month.subjects_.nunique()) == (2, 24)
    assert by_month.p_value_ < 0.001
    assert by_month.summary()["evidence"].iloc[0] == pytest.approx(first, rel=0.15)
    assert labels.groupby(by_month.subjects_).nunique().min() >= 2
    assert page["stability"].min() > 0.9
    commuting, leisure = model.cluster_centers_.data_matrix[..., 0]
    assert min(commuting[[8, 17]]) > 3 * commuting[13]
    assert 11 <= leisure.argmax() <= 16
    assert (labels[labels.index.day_of_week > 4] == 1).all()
    off = ["2016-05-30", "2016-07-04", "2016-11-24", "2016-11-25", "2017-11-24"]
    assert (labels[pd.to_datetime(off)] == 1).all()
    lesser = ["2016-10-10", "2016-11-11", "2017-10-09", "2017-11-10"]
    assert (labels[pd.to_datetime(lesser)] == 0).all()
    assert page["found"]["bicycles"]["2017-12-25"] < 100
    assert adjusted_rand_score(labels, page["by_count"]) > 0.85
    regions = page["profiles"].regions.query("cluster == 0")
    assert regions["start"].tolist() == ["04:00", "16:00", "11:00", "00:00"]
    assert regions["end"].tolist()[:2] == ["09:00", "20:00"]
    assert_allclose(regions["difference"][:2], [170, 200], atol=5)
    assert (regions["difference"][2:] < 0).all()


def test_the_sensors_share_two_kinds_of_day(data_dir, run):
    shutil.copy(data_dir / "subjects/pedestrians.csv", ".")
    with pytest.warns(UserWarning, match="Melbourne Central.*116 day"):
        page = run("many_sensors")
    model, found = page["model"], page["found"]
    assert (page["plain"].n_clusters_, model.n_clusters_) == (1, 2)
    assert model.p_value_ < 0.001
    assert adjusted_rand_score(found["day"], found["cluster"]) > 0.55
    weekends = page["by_sensor"]["weekend"]
    joining = weekends[0] / weekends.sum(axis=1)
    commuting = joining.index.str.match("Collins|Flagstaff|Flinders|Southern")
    assert joining[commuting].max() < 0.05
    assert joining[~commuting].between(0.35, 0.65).all()
    quiet = page["quiet"]
    assert quiet[pd.to_datetime(["2016-01-26", "2016-03-28", "2016-04-25"])].all()
    assert quiet.sum() < 25


def test_walkers_share_three_speeds(data_dir):
    trials = pd.read_csv(data_dir / "subjects/gait.csv")
    X = to_fdata(trials.drop(columns="speed"), id=["walker", "trial"])
    X = SubjectNormalizer(subjects="walker").fit_transform(X)
    labels = HierarchicalMeanShift(subjects="walker").fit_predict(X)
    assert adjusted_rand_score(trials["speed"], labels) > 0.85


@pytest.mark.filterwarnings("ignore:The curves do not look independent")
def test_normalized_spectra_fall_into_their_mixtures(data_dir, run):
    shutil.copy(data_dir / "field/raw/milk-powder.csv", ".")
    page = run("spectra")
    raw, model, mixture = page["raw"], page["model"], page["mixture"]
    assert "Pelliccia" in page["SOURCE"]
    assert adjusted_rand_score(mixture, raw.labels_) < 0.5
    assert np.median(raw.stability(page["spectra"])) < 0.75
    assert same_partition(model.labels_, mixture)
    assert model.min_modes_ == 11
    assert page["stability"].min() < 0.9 < np.median(page["stability"])
    assert page["result"].min_modes < 5
    profiles, raw_profiles = page["profiles"], page["raw_profiles"]
    order = [model.labels_[mixture == number][0] for number in range(1, 12)]
    steps = np.diff(profiles.means.data_matrix[order, 155:290].mean(axis=(1, 2)))
    assert abs(np.sign(steps).sum()) == 10
    band = profiles.regions.query("150 < t_start < 160 and 285 < t_end < 295")
    assert {order[0], order[-1]} <= set(band["cluster"])
    assert order[5] not in set(profiles.regions["cluster"])
    assert np.median(profiles.effect_size.data_matrix) > 0.9
    assert np.median(raw_profiles.effect_size.data_matrix) < 0.6


def test_cd4_counts_differ_by_degrees(data_dir, run):
    shutil.copy(data_dir / "field/raw/cd4.csv", ".")
    page = run("sparse_visits")
    assert "Cohort" in page["SOURCE"]
    assert [page["model"].n_clusters_, *page["n_found"]] == [1] * 6
    assert np.median(page["best"].stability(page["curves"], n_resamples=10)) < 0.75
    assert max(page["agreement"]) < 0.5
    half, _, tenth, falling = page["planted"].values()
    assert (half.n_clusters_, tenth.n_clusters_, falling.n_clusters_) == (1, 2, 1)
    truth = np.array(page["curves"].sample_names, int) % 3 == 0
    assert adjusted_rand_score(truth, tenth.labels_) > 0.8
    falls = 1 - page["typical"][2:] / page["typical"][1:-1]
    assert falls[0] == pytest.approx(0.3, abs=0.03)
    assert (falls[1:] < 0.2).all()


@pytest.mark.parametrize(
    "name", ["kinds_of_day", "many_sensors", "spectra", "sparse_visits"]
)
def test_a_study_without_its_file_says_so(run, name, capsys):
    run(name)
    assert capsys.readouterr().out.startswith("SIMULATED")
    titles = {plt.figure(number).get_suptitle() for number in plt.get_fignums()}
    assert {title.split()[0] for title in titles} == {"SIMULATED"}
