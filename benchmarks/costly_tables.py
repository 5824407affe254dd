"""`cluster` on tables that are wide or have many gaps: the time and the memory."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cmix_widgets.core.arrays import Array
from cmix_widgets.studies.first_answer import clear_groups

from .first_answer import OVERLAPPING
from .timing import PEAK_MB, Row

MEASURE = f"""
import json, sys, time, numpy as np, cmix_widgets as cm
rows, start = np.load(sys.argv[1]), time.process_time()
repr(answer := cm.cluster(rows, progress=False))
model = f"{{answer.fit.specification.structure.mclust_name}},{{answer.fit.n_components}}"
print(json.dumps([time.process_time() - start, {PEAK_MB}, model]))
"""


def indicators(n_countries: int = 208, n_years: int = 13, n_dims: int = 22) -> Array:
    """Correlated columns, half of them log-normal. About a sixth of the cells are missing."""
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(n_countries, 1, 3)) + np.linspace(0, 0.3, n_years)[:, None]
    values = factors @ rng.normal(size=(3, n_dims)) / 2
    values += 0.5 * rng.normal(size=(n_countries, 1, n_dims)) + 0.1 * rng.normal(size=values.shape)
    values[..., ::2] = np.exp(values[..., ::2] * np.linspace(0.5, 2, len(values.T[::2])))
    # Some countries report little, and some series begin late.
    unreported = rng.random((n_countries, 1, n_dims)) < rng.beta(0.3, 2.5, (n_countries, 1, 1))
    first_years = rng.integers(n_years, size=n_dims) * (np.arange(n_dims) % 5 == 4)
    values[unreported | (np.arange(n_years)[:, None] < first_years)] = np.nan
    return values.reshape(-1, n_dims)


def costly_tables() -> Iterator[Row]:
    complete = clear_groups(1000, 30, 3, 1, OVERLAPPING)
    lost = np.random.default_rng(0).random(complete.shape) < 0.5
    tables = {
        "1,000 × 30": complete,
        "1,000 × 100": clear_groups(1000, 100, 3, 1, OVERLAPPING),
        "1,000 × 30, half missing": np.where(lost, np.nan, complete),
        "2,704 × 22, skewed, a sixth missing": indicators(),
    }
    times = []
    for name, rows in tables.items():
        with tempfile.TemporaryDirectory() as folder:
            np.save(path := Path(folder, "rows.npy"), rows)
            output = subprocess.check_output([sys.executable, "-W", "ignore", "-c", MEASURE, path])
        seconds, peak, model = json.loads(output)
        times.append(seconds)
        yield {
            "Data": name,
            "Seconds": f"{seconds:.1f}",
            "Times the first": f"{seconds / times[0]:.1f}",
            "Whole process, MB": f"{peak:.0f}",
            "Answer": model,
        }
