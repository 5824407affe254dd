"""Real tables, a case from the clinic, and the capstone."""

from dataclasses import dataclass

import numpy as np
from nbformat import NotebookNode
from numpy.random import Generator

from ...core.arrays import Array, Integers
from ...core.mixture import Mixture
from ..clinic.cases import FRESH_ROWS, SLACK, planted_case
from ..clinic.causes import CAUSES
from ..trial_inputs import few
from . import cells
from .problems import Coding, Derivation, Names, Week, covariances


def filled(row: Array, mean: Array, covariance: Array) -> Array:
    seen = ~np.isnan(row)
    pull = np.linalg.solve(covariance[np.ix_(seen, seen)], row[seen] - mean[seen])
    return np.where(seen, row, mean + covariance[:, seen] @ pull)


def best_overlaps(labels: Integers, others: Integers) -> Array:
    ours, theirs = (z == np.unique(z)[:, None] for z in (labels, others))
    both = ours.astype(int) @ theirs.T
    return (both / (ours.sum(axis=1)[:, None] + theirs.sum(axis=1) - both)).max(axis=1)


def _row_with_gaps(rng: Generator) -> tuple[Array, Array, Array]:
    size = 1 + few(rng)
    row = rng.normal(size=size)
    row[rng.choice(size, rng.integers(1, 3), replace=False)] = np.nan
    return row, rng.normal(size=size), covariances(rng, 1, size)[0]


@dataclass(frozen=True)
class Clinic:
    """A case written out in numbers, since a `Case` would bring its own solution."""

    prompt: str = f"""
        A colleague fitted `given` to `rows` under the ratio bound `bound`. Something is wrong. Put
        its cause in `cause`, as one of {", ".join(f'`"{name}"`' for name in list(CAUSES)[:-1])}.
        Put a better `cm.Mixture` in `better`, such as the `.mixture` of a fit. It is scored on
        fresh rows, as in Lesson 11. Each part earns half of the points.
        """
    points: int = 6

    def cells(self, name: str, rng: Generator, names: Names) -> list[NotebookNode]:
        cause = str(rng.choice([name for name in CAUSES if name != "healthy"]))
        patient = planted_case(cause, rng)
        planted = patient.planted
        case = (
            f"rows = {cells.literal(planted.rows)}\ngiven = {_written(patient.fit)}\n"
            f"bound = {patient.bound:g}"
        )
        cure = f"cause = {cause!r}\nbetter = {planted.cure_code('rows')}.mixture"
        scoring = (
            f"truth = {_written(planted.truth)}\nsound = {_written(planted.sound.mixture)}\n"
            f"fresh = truth.sample({FRESH_ROWS}, seed={patient.fresh_seed})\n"
            f"assert better.logpdf(fresh).mean() >= sound.logpdf(fresh).mean() - {SLACK}"
        )
        half = self.points // 2
        return [
            cells.given(f"{name}_case", case),
            cells.solution(name, cure),
            cells.tests(
                f"{name}_cause", half, "assert isinstance(cause, str)", f"assert cause == {cause!r}"
            ),
            cells.tests(f"{name}_cure", half, "assert isinstance(better, cm.Mixture)", scoring),
        ]


def _written(mixture: Mixture) -> str:
    parts = (mixture.weights, mixture.means, mixture.covariances)
    return "cm.Mixture(\n" + "".join(f"    {cells.literal(part)},\n" for part in parts) + ")"


@dataclass(frozen=True)
class Capstone:
    prompt: str = """
        **The capstone.** Choose a table of your own, with at least 100 rows and two measured
        columns, and hand the file in beside this notebook. Does it hold groups? Put your code in the
        first cell below, and a report of about 500 words in the second. "There are no groups" can
        earn full marks.

        | Part | For all 4 points | For 2 points |
        | --- | --- | --- |
        | The data | Its source, units, rounding and gaps, and why each column is in or out | The columns are named, without reasons |
        | The answer | The groups in the data's own units, with a picture, and what the structure means | Output is shown, and not explained |
        | The doubts | The rivals, the rejected fits and the stability, and what each means for the claim | Some are reported, and none changes the claim |
        | A check | One choice changed (a transformation, trimming, the columns), or a score on held-back rows, with its result | A check is run, and no conclusion drawn |
        | The claim | No stronger than the evidence, and the notebook runs from top to bottom | Components are taken for real kinds without argument |
        """  # noqa: E501
    points: int = 20

    def cells(self, name: str, rng: Generator, names: Names) -> list[NotebookNode]:
        return [
            cells.solution(f"{name}_code", "# The student's own analysis."),
            cells.written(name, self.points, "Mark each part of the rubric from 0 to 4."),
        ]


WEEK = Week(
    "Real tables, the clinic, and the capstone",
    "09 and 11",
    lambda rng: {},
    [
        Coding(
            """
            `row` comes from one normal with this `mean` and `covariance`, and some of its cells are
            NaN. Return it with each NaN replaced by its mean given the observed cells.
            """,
            filled,
            _row_with_gaps,
        ),
        Coding(
            """
            `labels` and `others` are two groupings of the same rows. For each group of `labels`, in
            order, return its highest Jaccard overlap with any group of `others`.
            """,
            best_overlaps,
            lambda r: (r.permutation(15) % few(r), r.permutation(15) % few(r)),
        ),
        Derivation(
            r"""
            Two columns are jointly normal, with variances one and correlation $\rho$. A share $q$
            of the second, chosen by lot, is missing. Each gap is filled with its mean given the
            first. With many rows, what variance does the filled column have? What does EM add to
            mend it?
            """,
            r"""
            Take the means to be zero. A filled
            cell is $\rho x$, which has variance $\rho^2$ (1), so the column has
            $1 - q + q\rho^2$ (1). That falls short by $q(1 - \rho^2)$ (1). EM adds the conditional
            variance $1 - \rho^2$ for each filled cell, which is just that much (1).
            """,
        ),
        Clinic(),
        Capstone(),
    ],
)
