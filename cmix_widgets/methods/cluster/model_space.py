"""The models that `cluster` compares, and its search of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...data.table import Table
from ...search.grid import Grid, Key
from ...search.options import specify
from ...search.preparation import check_sample_size, impossible, prepare
from ...search.search import StartPlan
from ...search.settings import ROWS_PER_PARAMETER, Settings
from ..best_fit import search_for_best_model
from .cut_groups import checked_candidate
from .model_fits import ModelFits


@dataclass(frozen=True)
class ModelSpace:
    counts: Sequence[int]
    structures: Sequence[str]
    options: Mapping[str, Any]  # trim, noise and constraint
    settings: Settings

    @property
    def keys(self) -> list[Key]:
        return [(name, count) for count in self.counts for name in self.structures]

    def search(self, table: Table) -> ModelFits:
        """Every model starts from the same trees."""
        ratio = "auto" if self.options.get("constraint") is None else None
        asked = [
            specify(table, ratio, None, name, True, **self.options) for name in self.structures
        ]
        problem = prepare(table, self.counts[0], asked[0])
        check_sample_size(table, self.keys)
        skipped = impossible(problem, self.keys)
        grid = Grid.of_keys(problem, [key for key in self.keys if key not in skipped])
        settings = replace(self.settings, rows_per_parameter=ROWS_PER_PARAMETER)
        search = search_for_best_model(grid, settings, checked_candidate)
        return ModelFits(grid, search.run(StartPlan(trees=True)), skipped, search.is_narrow)
