"""The studies at the size at which the docs report them. Each result is kept in build/studies."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

import cmix_widgets as cm

FOLDER = Path("build/studies")


def _initialisations(n_jobs: int) -> pd.DataFrame:
    tables = {
        name: cm.studies.initialisations(
            cm.datasets.load(name).standardised(), structures=("EV", "VE", "VV"), n_jobs=n_jobs
        )
        for name in ("wine", "crabs")
    }
    return pd.concat(tables, names=["data"]).reset_index(level="data")


STUDIES: dict[str, Callable[..., pd.DataFrame]] = {
    "concordance": cm.studies.concordance,
    "solution_counts": cm.studies.solution_counts,
    "initialisations": _initialisations,
    "order_selection": partial(cm.studies.order_selection, scikit_learn=True),
    "robustness": cm.studies.robustness,
    "robustness_as_published": partial(
        cm.studies.robustness, examples=("heavy_tails", "noise"), as_published=True
    ),
    "estimator_comparison": partial(cm.studies.estimator_comparison, replicates=100),
}


def study(name: str, *, reuse: bool, n_jobs: int) -> pd.DataFrame:
    """Run one study, or with `reuse` read its last result if there is one."""
    path = FOLDER / f"{name}.csv"
    if not (reuse and path.exists()):
        print(f"Running {name}", flush=True)
        FOLDER.mkdir(parents=True, exist_ok=True)
        STUDIES[name](n_jobs=n_jobs).to_csv(path, index=False)
    return pd.read_csv(path)
