"""Is the first answer right, is its verdict earned, and do its intervals cover?"""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import cmix_widgets as cm
from cmix_widgets.studies.first_answer import DESIGNS, clear_groups
from cmix_widgets.studies.thresholds import covered

from .timing import Row, in_r

SAMPLES = 20
COVERAGE_SAMPLES = 200


def _labelled() -> dict[str, tuple[pd.DataFrame, pd.Series]]:
    bundled = (cm.datasets.load(name) for name in ("crabs", "iris", "penguins", "wine"))
    sets = {data.name: (data.frame, data.classes) for data in bundled}
    if folder := os.environ.get("CMIX_LABELLED"):
        tables = {file.stem: pd.read_csv(file) for file in Path(folder).glob("*.csv")}
        sets |= {name: (table.iloc[:, 1:], table.iloc[:, 0]) for name, table in tables.items()}
    return dict(sorted(sets.items()))


def agreement() -> Iterator[Row]:
    scores = []
    for name, (rows, classes) in _labelled().items():
        answer, theirs = cm.cluster(rows, classes=classes), in_r("labels", rows)
        scores.append((answer.ari, cm.adjusted_rand_index(classes, theirs) if theirs else np.nan))
        yield {
            "Data": name,
            "Classes": str(classes.nunique()),
            "Our groups": str(answer.fit.n_components),
            "Our index": f"{scores[-1][0]:.3f}",
            "mclust's groups": str(max(theirs)) if theirs else "",
            "mclust's index": f"{scores[-1][1]:.3f}",
            "Verdict": answer.verdict,
            "First finding": answer.findings[0].kind if answer.findings else "",
        }
    ours, theirs = (f"**{mean:.4f}**" for mean in np.mean(scores, axis=0))
    yield dict(enumerate(["Mean", "", "", ours, "", theirs, "", ""]))


def verdicts() -> Iterator[Row]:
    for design in (design for design in DESIGNS if design[2] > 1):
        answers = (cm.cluster(clear_groups(*design, seed)) for seed in range(SAMPLES))
        clear = sum(answer.verdict == "clear" for answer in answers)
        yield {"Samples": "{} × {}, {} groups: clear".format(*design), "Of 20": str(clear)}
    for noise in (False, True):
        samples = (cm.datasets.simulate("noise", seed=seed) for seed in range(SAMPLES))
        two = sum(cm.cluster(data, noise=noise).fit.n_components == 2 for data in samples)
        yield {"Samples": f"Browne's, `noise={noise}`: two groups", "Of 20": str(two)}


def coverage() -> Iterator[Row]:
    share = np.mean([covered(seed) for seed in range(COVERAGE_SAMPLES)])
    yield {
        "Samples": str(COVERAGE_SAMPLES),
        "The 95% interval covers the threshold in": f"{share:.1%}",
    }
