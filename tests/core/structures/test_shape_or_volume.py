import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cmix_widgets as cm
from tests import oracles

# From R's mclust 6.0.0: `me` from the known classes, unconstrained, with tolerance 1e-13.
MCLUST = pd.read_csv(Path(__file__).with_name("mclust_six_structures.csv"))
SIX = MCLUST["structure"].unique().tolist()


@pytest.mark.parametrize(("name", "structure", "loglik", "parameters"), MCLUST.to_numpy().tolist())
def test_from_the_known_classes_they_reach_mclusts_maxima(name, structure, loglik, parameters):
    data = cm.datasets.load(name.split()[0])
    data = data.standardised() if "scaled" in name else data
    options = {"structure": structure, "ratio": math.inf, "init": data.classes}
    fit = cm.fit(data, data.classes.nunique(), **options)
    assert (fit.status, fit.n_parameters) == ("converged", parameters)
    assert fit.loglik == pytest.approx(oracles.loglik(data, fit.mixture), abs=1e-6)
    assert fit.loglik > loglik - 0.002
    assert fit.loglik < loglik + 0.002 or structure in ("VEE", "EVE")


@pytest.mark.parametrize("structure", SIX)
def test_their_default_is_auto_and_other_bounds_are_refused_with_the_reason(blobs, structure):
    fit = cm.fit(blobs, 2, structure=structure.lower(), starts=4)
    assert (fit.automatic, fit.sound, fit.structure) == (True, True, structure)
    assert cm.local_maxima(blobs, 2, structure=structure, starts=9).fits[0].bic == pytest.approx(
        fit.bic
    )
    errors = cm.standard_errors(blobs, fit, method="bootstrap", replicates=5)
    assert np.all(errors["se"] < 0.5)
    for bound in ({"ratio": 100}, {"bounds": "data"}, {"ratio": math.inf, "dynamic": "both"}):
        with pytest.raises(ValueError, match=r"share one (shape|volume).*auto"):
            cm.fit(blobs, 2, structure=structure, **bound)
    with pytest.raises(ValueError, match="would break"):
        cm.monitor(blobs, 2, structure=structure)
