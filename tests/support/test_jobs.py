import os

import joblib
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import cmix_widgets as cm
from cmix_widgets.support.jobs import run_jobs


def results(n_jobs):
    flowers, lakes = cm.datasets.load("virginica"), cm.datasets.load("acidity")
    fit = cm.fit(lakes, 2, starts=1100, n_jobs=n_jobs)
    return [
        cm.standard_errors(lakes, fit, method="bootstrap", replicates=4, n_jobs=n_jobs),
        cm.local_maxima(flowers, 2, ratio=100, starts=600, n_jobs=n_jobs).table,
        cm.monitor(flowers, 2, ratios=[1, 4], starts=600, n_jobs=n_jobs).table,
        cm.profile(lakes, grid=40, n_jobs=n_jobs).table,
        (answer := cm.cluster(cm.datasets.load("crabs"), n_jobs=n_jobs)).table,
        answer.stability(4, n_jobs=n_jobs),
        cm.select(flowers, [1, 2], structures=["II", "EE"], n_jobs=n_jobs).table,
        cm.studies.concordance(sizes=[50], dims=[2], ratios=[1, 6], starts=20, n_jobs=n_jobs),
    ]


@pytest.fixture(scope="module")
def alone():
    return results(1)


def assert_spread_and_equal(alone, n_jobs):
    assert os.getpid() not in set(run_jobs(lambda _: os.getpid(), range(4), n_jobs=n_jobs))
    for expected, found in zip(alone, results(n_jobs), strict=True):
        pd.testing.assert_frame_equal(found, expected, rtol=1e-9)


def test_two_processes_give_what_one_gives(alone):
    assert_spread_and_equal(alone, 2)


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_dask_cluster_gives_what_one_process_gives(alone):
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        assert_spread_and_equal(alone, -1)


def test_a_backend_that_cannot_stream_its_results_works_too(blobs):
    options = {"n_components": [1, 2], "structures": ["II", "EE"], "starts": 2}
    with joblib.parallel_config(backend="multiprocessing", n_jobs=2):
        spread = cm.select(blobs, **options).table
    pd.testing.assert_frame_equal(spread, cm.select(blobs, **options).table)
