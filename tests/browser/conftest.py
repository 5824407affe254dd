import os

import pytest
from playwright.sync_api import expect

from tools.lab import find_browser, open_lab

SET_UP = """
import numpy as np, cmix_widgets as cm, ipywidgets, threading
load, simulate = cm.datasets.load, cm.datasets.simulate
"""
expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def hash_seed():
    return None


@pytest.fixture(scope="module")
def notebook(tmp_path_factory, hash_seed):
    if find_browser() is None:
        message = "No Chromium or Chrome on the PATH; CMIX_BROWSER can name one."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(message)
    folder = tmp_path_factory.mktemp("lab")
    with open_lab(folder, hash_seed=hash_seed) as lab, lab.run([SET_UP, "e = None"]) as opened:
        yield opened
