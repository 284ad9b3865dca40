"""Options are read alike everywhere, and the public surface has real types."""

import inspect
import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skfda_meanshift import FunctionalMeanShift, mode_test, scan_bandwidths
from skfda_meanshift.bandwidth import NeighborsBandwidth
from skfda_meanshift.datasets import make_circular_clusters
from skfda_meanshift.metrics import PrincipalComponentDistance, SobolevDistance
from skfda_meanshift.preprocessing import LocalPolynomialSmoother

from ..reference import groups
from ..release import public_objects

X = groups()[0]


def modes(**options):
    model = FunctionalMeanShift(**{"bandwidth": 0.6} | options)
    return model.fit(X).cluster_centers_.data_matrix


def resampled(**options):
    return mode_test(X, bandwidth=0.6, random_state=0, **options).bootstrap_distribution


WHOLE = {
    "max_iter": lambda n: modes(max_iter=100 * n),
    "max_samples": lambda n: modes(max_samples=10 * n),
    "n_jobs": lambda n: modes(n_jobs=n),
    "random_state": lambda n: modes(max_samples=20, random_state=n),
    "n_neighbors": lambda n: modes(bandwidth=NeighborsBandwidth(n)),
    "order": lambda n: modes(metric=SobolevDistance(order=n, length_scale=0.01)),
    "n_components": lambda n: modes(metric=PrincipalComponentDistance(n_components=n)),
    "n_resamples": lambda n: resampled(n_resamples=100 * n),
    "n_splits": lambda n: resampled(n_splits=n),
    "n_bandwidths": lambda n: scan_bandwidths(X, n_bandwidths=n).labels,
    "min_plateau": lambda n: scan_bandwidths(X, n_bandwidths=6, min_plateau=n).plateaus,
    "n_samples": lambda n: make_circular_clusters(n, random_state=0)[0].data_matrix,
    "degree": lambda n: (
        LocalPolynomialSmoother(degree=n, bandwidth=0.1).fit_transform(X).data_matrix
    ),
}


@pytest.mark.parametrize("name", WHOLE)
def test_a_whole_float_is_an_integer(name):
    assert_array_equal(WHOLE[name](2.0), WHOLE[name](2))
    for bad in (2.0005, np.nan, np.inf):
        with pytest.raises(ValueError, match=name):
            WHOLE[name](bad)


def test_public_parameters_have_real_types():
    parameters = [
        (name, parameter)
        for name, thing in public_objects().items()
        if callable(thing)
        for parameter in inspect.signature(thing).parameters.values()
        if parameter.name != "self"
    ]
    untyped = [
        (name, p.name)
        for name, p in parameters
        if p.annotation is p.empty or re.search(r"\bAny\b", str(p.annotation))
    ]
    assert len(parameters) > 200
    assert not untyped
