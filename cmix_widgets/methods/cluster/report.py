"""The table of fit statistics that a paper gives: a row for each number of groups."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...results.acceptance import LooksSound
from ...results.fit import Fit
from ...search.grid import Key
from ...search.preparation import prepare
from ...search.search import Search, StartPlan
from ...search.settings import Settings
from ...support.jobs import ProgressReport
from ..order.bootstrap import against_one_more
from .description import MARGIN
from .model_fits import ModelFits

STATISTICS = ("loglik", "n_parameters", "aic", "bic", "sabic", "icl", "entropy")
FINALISTS = 3  # the structures of each count that get the full search


def report(
    fits: ModelFits, keys: Sequence[Key], resamples: int, settings: Settings
) -> pd.DataFrame:
    """The best of these models for each count."""
    counts, rows = sorted({count for _, count in keys}), []
    leading = _leading(fits, keys, settings)
    with ProgressReport(settings.progress, len(counts)) as progress:
        for count in counts:
            progress.describe(f"Finishing the fits of {count}")
            finished = [fits.finished(key) for key in leading if key[1] == count]
            best = fits.fit(0)
            if (best.structure, best.n_components) not in keys or best.n_components != count:
                best = min(finished, key=lambda fit: (not fit.sound, round(fit.bic, 4)))
            rows.append(_row(best, resamples, settings.unreported()))
            progress.advance()
    return pd.DataFrame(rows, index=counts)


def _leading(fits: ModelFits, keys: Sequence[Key], settings: Settings) -> list[Key]:
    """The best few of each count. A dropped model has too rough a figure, so all go on first."""
    grid, by_model = fits.grid, {fits.grid.numbers[key]: key for key in reversed(keys)}
    if len({name for name, _ in keys}) == 1:
        return list(keys)
    starts = [
        (grid.runs_of(fits.candidates, fits.best_of(key)).batch.moments(), np.array([model]))
        for model, key in by_model.items()
    ]
    rough = replace(settings.unreported().for_sound_fits(), tol=0.1, max_iter=50, spare_starts=0)
    found = Search(grid, rough, acceptance=LooksSound()).run(StartPlan(starts))
    ranked = pd.DataFrame({"model": found.models, "bic": grid.bic(found)}).drop_duplicates("model")
    by_count = ranked.groupby(grid.counts[ranked["model"]])
    close = (ranked["bic"] - by_count["bic"].transform("first")).abs() < 2 * MARGIN
    leading = ranked["model"][close & (by_count.cumcount() < FINALISTS)]
    return [(grid.structures[grid.kinds[m]].name, int(grid.counts[m])) for m in leading]


def _row(fit: Fit, resamples: int, settings: Settings) -> dict[str, Any]:
    p_value = np.nan
    if resamples and fit.n_components > max(1, len(fit.data.class_names)):
        null = prepare(fit.data, fit.n_components - 1, fit.specification)
        p_value = against_one_more(null, resamples, settings).p_value
    return {
        "n_components": fit.n_components,
        "structure": fit.structure_name,
        **{name: getattr(fit, name) for name in STATISTICS},
        "smallest": fit.sizes.min(),
        "p_value": p_value,
        "sound": fit.sound,
    }
