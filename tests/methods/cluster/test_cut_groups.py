import pickle

import numpy as np
import pytest
from scipy.stats import multivariate_normal
from sklearn.metrics import adjusted_rand_score

import cmix_widgets as cm
from cmix_widgets.studies.first_answer import clear_groups
from tests.oracles import kinds

# Four groups far apart, whose shapes differ a little. By BIC alone, each sample has more.
CUT_IN_TWO, CUT_IN_MANY = (clear_groups(500, 5, 4, seed) for seed in (3, 17))
GROUPS = np.arange(500) % 4


def cut(answer):
    return [fit for fit in answer.rejected if "cut_group" in kinds(fit.faults)]


@pytest.mark.parametrize("rows", [CUT_IN_TWO, CUT_IN_MANY], ids=["two", "many"])
def test_a_better_bic_that_cuts_a_group_is_rejected(rows):
    answer = cm.cluster(rows)
    assert adjusted_rand_score(GROUPS, answer.labels) == 1
    assert cut(answer)
    assert all(fit.n_components > 4 and fit.bic < answer.fit.bic for fit in cut(answer))
    assert "cut in two" in repr(pickle.loads(pickle.dumps(answer)))
    for fit in cut(answer):
        assert not answer.fit_for(fit.structure, fit.n_components).sound


def test_the_two_components_that_it_names_are_one_group_and_one_normal():
    fit = cut(cm.cluster(CUT_IN_TWO))[-1]
    pair = [int(word) for word in fit.faults[0].message.split()[1:4:2]]
    rows = np.isin(fit.labels, pair)
    assert len(set(GROUPS[rows])) == 1

    mixture = fit.mixture
    parts = zip(mixture.weights, mixture.means, mixture.covariances, strict=True)
    densities = np.array([w * multivariate_normal(m, c).pdf(CUT_IN_TWO) for w, m, c in parts])
    shares = mixture.weights[pair] / mixture.weights[pair].sum()
    step = np.subtract(*mixture.means[pair])
    covariance = np.tensordot(shares, mixture.covariances[pair], 1)
    covariance += shares.prod() * np.outer(step, step)
    one = multivariate_normal(shares @ mixture.means[pair], covariance).pdf(CUT_IN_TWO)
    joined = np.delete(densities, pair, 0).sum(0) + mixture.weights[pair].sum() * one
    assert np.log(densities.sum(0) / joined).sum() < np.log(500) / 2


def test_real_groups_that_overlap_and_share_a_shape_are_kept(rng):
    centres = np.array([[0, 0, 0], [3, 0, 0], [0, 9, 0]])
    rows = (centres[np.arange(900) % 3] + rng.normal(size=(900, 3))) @ rng.normal(size=(3, 3))
    answer = cm.cluster(rows)
    assert (answer.fit.n_components, cut(answer)) == (3, [])


@pytest.mark.parametrize("options", [{"n_components": 5}, {"structures": "EE"}], ids=str)
def test_a_fit_is_not_faulted_for_what_the_caller_asked_for(options):
    answer = cm.cluster(CUT_IN_TWO, **options)
    assert answer.fit.n_components > 4
    assert (answer.fit.sound, cut(answer)) == (True, [])


def test_weights_act_as_repeated_rows():
    halves = cm.cluster(np.tile(CUT_IN_TWO, (2, 1)), sample_weight=np.full(1000, 0.5))
    assert halves.fit.bic == pytest.approx(cm.cluster(CUT_IN_TWO).fit.bic)


def test_the_check_is_made_with_gaps_and_trimming_too(rng):
    gappy = np.where(rng.random(CUT_IN_TWO.shape) < 0.02, np.nan, CUT_IN_TWO)
    for answer in (cm.cluster(gappy), cm.cluster(CUT_IN_TWO, trim=0.004)):
        assert min(fit.n_components for fit in cut(answer)) > 4
