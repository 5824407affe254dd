"""The models that `cluster` compares, and its search of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...data.table import Table
from ...results.acceptance import Sound
from ...search.grid import Grid, Key, Starts
from ...search.moves import REGROUPING
from ...search.options import specify
from ...search.preparation import check_sample_size, impossible, prepare
from ...search.search import Search, StartPlan
from ...search.settings import Settings
from .cut_groups import checked_candidate
from .model_fits import ModelFits

ROWS_PER_PARAMETER = 5  # with fewer, a deeper search for more components mostly finds spurious ones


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
        return ModelFits(grid, _compared(grid, settings).run(StartPlan(trees=True)), skipped)


def searched_again(grid: Grid, starts: Sequence[Starts], settings: Settings) -> ModelFits:
    """The same models from other starts, and with no rule on the rows for each parameter."""
    return ModelFits(grid, _compared(grid, settings).run(StartPlan(starts)))


def _compared(grid: Grid, settings: Settings) -> Search:
    acceptance = Sound(grid=grid, as_fit=checked_candidate)
    return Search(grid, settings.for_sound_fits(), REGROUPING, acceptance, compare_models=True)
