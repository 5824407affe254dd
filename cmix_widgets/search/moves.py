"""Moves: from a leading candidate to new starts, for its own model or for a related one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.batch import Batch, Moments
from .grid import Grid, Starts
from .neighbours import Neighbours
from .settings import Settings
from .single_runs import batch_size
from .starts import nearby_starts

HOPS = np.array([-4, -1, 1, 4])  # the long ones spread a good solution in fewer rounds


@dataclass(frozen=True, eq=False)
class Leader:
    """The best mixture of one model so far."""

    grid: Grid
    model: int
    batch: Batch  # with one member
    settings: Settings
    round: int = 0

    @property
    def count(self) -> int:
        return int(self.grid.counts[self.model])

    @cached_property
    def neighbours(self) -> Neighbours:
        settings = self.settings
        return Neighbours(self.grid.sample, self.batch, settings.seed, settings.most_moves)

    def relative(self, change: int) -> int | None:
        """The model with the same structure and `change` more components, if there is one."""
        grid = self.grid
        (found,) = np.nonzero(
            (grid.kinds == grid.kinds[self.model]) & (grid.counts == self.count + change)
        )
        return int(found[0]) if found.size else None

    def has_rows_for(self, model: int) -> bool:
        """Whether that model has the rows for each parameter that the settings ask for."""
        n_parameters = self.grid.n_parameters(model, self.grid.counts[model])
        return self.grid.problem.observations >= self.settings.rows_per_parameter * n_parameters


Move = Callable[[Leader], Iterator[Starts]]


def other_structures(leader: Leader) -> Iterator[Starts]:
    """The same grouping, for every other model with as many components."""
    if len(leader.grid.structures) > 1:
        yield leader.grid.with_count(leader.neighbours.same(), but=leader.model)


def other_values(leader: Leader) -> Iterator[Starts]:
    """The same mixture, at nearby places along a grid of ratios or the like."""
    models = leader.model + HOPS
    models = models[(models >= 0) & (models < len(leader.grid.counts))]
    yield leader.batch.moments()[np.zeros_like(models)], models


def split(leader: Leader) -> Iterator[Starts]:
    """One component cut in two. The most promising cut also goes to the other structures."""
    if (larger := leader.relative(+1)) is not None and leader.has_rows_for(larger):
        starts = leader.neighbours.splits()
        yield _for(larger, starts)
        yield leader.grid.with_count(starts[:1], but=larger)


def merge(leader: Leader) -> Iterator[Starts]:
    """Two components made one. The most promising pair also goes to the other structures."""
    if leader.count > 2 and (smaller := leader.relative(-1)) is not None:
        starts = leader.neighbours.merges()
        yield _for(smaller, starts)
        yield leader.grid.with_count(starts[:1], but=smaller)


def split_and_merge(leader: Leader) -> Iterator[Starts]:
    """Two components made one, and a third cut in two."""
    if leader.count > 2:
        yield _for(leader.model, leader.neighbours.swaps())


def birth(leader: Leader) -> Iterator[Starts]:
    """A new component on a poorly explained row, as a sample may have missed a small group."""
    larger, large = leader.relative(+1), leader.grid.sample.n_rows > 2 * leader.settings.search_rows
    if large and larger is not None and leader.has_rows_for(larger):
        yield _for(larger, leader.neighbours.births())


def duplicate(leader: Leader) -> Iterator[Starts]:
    """The same density with more components, so that no larger model ends lower."""
    grid = leader.grid
    (larger,) = np.nonzero((grid.kinds == grid.kinds[leader.model]) & (grid.counts > leader.count))
    if larger.size:
        model = int(larger[grid.counts[larger].argmin()])
        sources = np.arange(grid.counts[model]) % leader.count
        starts = leader.batch.moments()[:, sources]
        starts.counts[:] /= np.bincount(sources)[sources]
        yield _for(model, starts)


def redraw(leader: Leader) -> Iterator[Starts]:
    """One component drawn afresh from its own rows. A higher maximum often lies inside a lower."""
    if leader.count > 1 or leader.grid.sample.trimmed or leader.grid.problem.model.noise:
        problem, settings = leader.grid.problem_of(leader.model), leader.settings
        rng = np.random.default_rng([settings.seed, leader.model, leader.round])
        size = min(settings.starts, batch_size(problem))
        yield _for(leader.model, nearby_starts(problem.sample, leader.batch, size, rng))


REGROUPING: tuple[Move, ...] = (other_structures, split, merge, split_and_merge, birth)


def _for(model: int, starts: Moments) -> Starts:
    return starts, np.full(len(starts.counts), model)
