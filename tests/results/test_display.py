import re
from html import escape

import numpy as np
import pandas as pd
import pytest

import cmix_widgets as cm
from cmix_widgets.results.display import mean_and_sd
from tests import oracles

pytestmark = oracles.spurious_fits_expected


@pytest.fixture
def frame(rng):
    names = ["<img src=x>", "$x$", "c", "d", "e", "a name that goes on " * 4]
    return pd.DataFrame(rng.normal(size=(40, 6)), columns=names).assign(**{"<b>": 1.0})


def test_a_fit_shows_every_column_and_finding_as_text(frame):
    fit = cm.fit(frame, 2, starts=2)
    page = fit._repr_html_()
    assert "constant_column" in oracles.kinds(fit.findings)
    assert all(escape(finding.message) in page for finding in fit.findings)
    assert all(escape(name.strip()) in page for name in frame)
    assert "<img" not in page
    mean, sd = fit.mixture.means[1, 4], np.sqrt(fit.mixture.covariances[1, 4, 4])
    assert " ± ".join(mean_and_sd(mean, sd)) in page
    assert f"{fit.loglik:.4f}" in page


def test_a_selection_shows_its_winners_findings(frame):
    chosen = cm.select(frame, 1, structures="VI")
    assert chosen.best.findings
    assert all(escape(f.message) in chosen._repr_html_() for f in chosen.best.findings)


def test_a_special_fit_keeps_its_own_headline(acidity):
    assert "Smoothed log-likelihood" in cm.fit_smoothed(acidity, 2, bandwidth=0.1)._repr_html_()


def test_a_mean_is_as_precise_as_its_spread():
    assert mean_and_sd(-5.0061, 0.3496) == ("−5.01", "0.35")
    assert mean_and_sd(1115.7, 219.6) == ("1,116", "220")
    assert mean_and_sd(2e-9, 0) == ("2e-09", "0")


@pytest.mark.filterwarnings("ignore::cmix_widgets.FitWarning")
@pytest.mark.parametrize(
    "make",
    [
        lambda x: cm.fit(x, 2, starts=2),
        lambda x: cm.cluster(x, [1, 2]),
        lambda x: cm.select(x, [1, 2], structures="V"),
        lambda x: cm.prune(x, 3, strength=0.02),
        lambda x: cm.trace(x, 2),
        lambda x: cm.local_maxima(x, 2, starts=5),
        lambda x: cm.monitor(x, 2, ratios=[1, 10], starts=2),
        lambda x: cm.monitor(x, 2, ratios=[1, 10], starts=2).distinct(),
        lambda x: cm.profile(x, grid=5, starts=2),
        lambda x: cm.weight_profile(x, weights=[0.1], starts=2),
        lambda x: cm.order_test(x[:30], resamples=19),
        lambda x: cm.spike(x, 0, 1.0),
        lambda x: cm.fit_invariant(x[:30]),
        lambda x: cm.fit_smoothed(x, bandwidth=1e6, starts=2),
        lambda x: cm.truncation(cm.fit(x, 2, ratio=2, starts=2)),
        lambda x: cm.climb_one_mean(x, cm.fit(x, 2, starts=2)),
    ],
)
def test_a_result_prints_on_windows_and_without_needless_exponents(acidity, make):
    printed = str(make(20_000 * np.ravel(acidity))).encode("cp1252")
    assert not re.search(rb"\de\+0[45]", printed)
