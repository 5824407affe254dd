import json
import math
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cmix_widgets as cm
from tests import oracles

VERSION_1 = Path(__file__).with_name("model_version_1.json")


@pytest.fixture
def table(blobs):
    return pd.DataFrame(blobs, columns=["größe", '<b>"x"</b>'])


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (lambda t: cm.cluster(t.mask(np.eye(200, 2) > 0), 2).fit, {"missing": "fit"}),
        (lambda t: cm.fit(t, 2, ratio=math.inf, seed=np.int64(3)), {"ratio": "inf", "seed": 3}),
        (
            lambda t: cm.fit(t, 2, bounds=(0.5, None), trim=0.1),
            {"bounds": [0.5, "inf"], "trim": 0.1},
        ),
        (lambda t: cm.select(t, [1, 2], structures="EE").best, {"method": "select", "ratio": 100}),
        (lambda t: cm.prune(t, 3, strength=0.01).fit, {"estimator": "penalised"}),
        (lambda t: cm.fit_invariant(t.iloc[::4, 0]), {"estimator": "invariant"}),
    ],
)
def test_a_model_comes_back_exactly_with_its_options(table, tmp_path, make, options):
    fit = make(table)
    fit.save(tmp_path / "model.json")
    json.loads((tmp_path / "model.json").read_text(), parse_constant=pytest.fail)
    model = cm.load(tmp_path / "model.json")
    assert model.columns == fit.data.columns
    assert {name: model.options[name] for name in options} == options
    assert_array_equal(model.mixture.covariances, fit.mixture.covariances)
    assert model.predict(table).equals(fit.predict(table))
    assert model.summary().equals(fit.summary())
    assert [path.name for path in tmp_path.iterdir()] == ["model.json"]


def test_a_version_1_file_opens_whole(faithful):
    model, stored = cm.load(VERSION_1), json.loads(VERSION_1.read_text())
    assert json.loads(model.to_json()) == stored
    assert model.summary()["rows"].sum() == 272
    assert oracles.loglik(faithful.frame, model.mixture) == pytest.approx(
        stored["statistics"]["loglik"]
    )
    assert_allclose(
        model.predict(faithful.frame.iloc[:, ::-1])["logpdf"],
        oracles.log_density(faithful.frame, model.mixture),
    )


def test_a_failed_save_leaves_the_earlier_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError("No space left on device")

    (path := tmp_path / "model.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        cm.load(VERSION_1).save(path)
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    "change",
    [
        {"weights": [0.5, 0.2, 0.2]},
        {"weights": ["0.5", 0.25, 0.25]},
        {"means": [[1, 2], [3]]},
        {"means": None},
        {"covariances": [[[1, 2], [2, 1]]] * 3},
        {"columns": ["one"]},
        {"columns": [1, 2]},
        {"rows": [1, -1, math.nan]},
        {"version": "1"},
        {"version": 0},
        {"format": "another"},
        {"options": []},
    ],
    ids=str,
)
def test_a_damaged_file_says_so(tmp_path, change):
    (path := tmp_path / "m.json").write_text(json.dumps(json.loads(VERSION_1.read_text()) | change))
    with pytest.raises(cm.DataError, match=r"m\.json is damaged"):
        cm.load(path)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: text[: len(text) // 2],
        lambda text: b"",
        lambda text: b"\x80\x04pickle",
        lambda text: b"[" * 100_000,
        lambda text: text.replace(b'"means"', b'"other"'),
    ],
)
def test_what_is_no_whole_model_says_so(tmp_path, spoil):
    (path := tmp_path / "m.json").write_bytes(spoil(VERSION_1.read_bytes()))
    with pytest.raises(cm.DataError, match="damaged"):
        cm.load(path)


def test_a_newer_file_asks_for_an_upgrade(tmp_path):
    (path := tmp_path / "m.json").write_text('{"format": "cmix_widgets model", "version": 3}')
    with pytest.raises(cm.DataError, match=r"version 3, which is newer.*Upgrade"):
        cm.load(path)
