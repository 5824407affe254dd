"""A constraint of the user's own works in every method that takes one."""

from dataclasses import dataclass

import numpy as np
import pytest

import cmix_widgets as cm
from cmix_widgets.sklearn import ConstrainedGaussianMixture
from tests import oracles

pytestmark = oracles.spurious_fits_expected


@dataclass(frozen=True, eq=False)
class Floor(cm.Constraint):
    least: float

    def apply(self, unconstrained, shares):
        return np.maximum(unconstrained, self.least)

    def rescaled(self, factor):
        return Floor(self.least * factor)


METHODS = {
    "fit": lambda x, **rule: cm.fit(x, 2, **rule),
    "select": lambda x, **rule: cm.select(x, [1, 2], structures=["II", "VV"], **rule).best,
    "prune": lambda x, **rule: cm.prune(x, 4, **rule).fit,
    "trace": lambda x, **rule: cm.trace(x, 2, **rule).fit,
    "local_maxima": lambda x, **rule: cm.local_maxima(x, 2, starts=20, **rule).fits[0],
    "estimator": lambda x, **rule: (
        ConstrainedGaussianMixture(2, random_state=0, **rule).fit(x).fit_
    ),
}


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_it_gives_what_the_same_built_in_rule_gives(blobs, method):
    own, built_in = method(blobs, constraint=Floor(1.5)), method(blobs, bounds=(1.5, None))
    assert own.loglik == pytest.approx(built_in.loglik)
    assert own.mixture.eigenvalues.min() == pytest.approx(1.5)
    assert own.enforced


def test_it_is_kept_by_the_bootstrap_and_named_in_a_saved_model(blobs):
    own, built_in = cm.fit(blobs, 2, constraint=Floor(1.5)), cm.fit(blobs, 2, bounds=(1.5, None))
    errors = [
        cm.standard_errors(blobs, f, method="bootstrap", replicates=5) for f in (own, built_in)
    ]
    assert np.allclose(*errors, atol=1e-4)
    assert own.as_saved().options["constraint"].startswith("Floor(least=1.")


def test_cluster_and_the_order_test_take_only_fits_that_it_leaves_alone(blobs):
    assert cm.cluster(blobs, constraint=Floor(0.01)).fit.n_components == 2
    assert cm.order_test(blobs, constraint=Floor(0.01), resamples=19).n_components == 2
    # In standardised units each group has a variance of a tenth along the first column.
    answer = cm.cluster(blobs, constraint=Floor(0.3), structures="VV")
    assert answer.fit.n_components == 1
    assert "binding" in oracles.kinds(answer.rejected[0].faults)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ratio": 5}, "not both"),
        ({"structure": "VEV"}, "would break"),
        ({"dynamic": "both"}, "has none"),
        ({"constraint": 5}, "cm.Constraint"),
    ],
)
def test_what_it_cannot_go_with_is_refused(blobs, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        cm.fit(blobs, 2, **{"constraint": Floor(1)} | options)
