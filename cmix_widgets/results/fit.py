"""A fitted mixture, and everything that can be said about it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Array, Integers, outer, read_only
from ..core.batch import THINNEST_SHAPE
from ..core.constraints import GUARD, Limits, beyond_guard
from ..core.mixture import Mixture
from ..core.sample import kept_weights
from ..core.soundness import fewest_rows
from ..core.structures import structure_named
from ..data.named_mixture import NamedMixture, named
from ..data.table import Table
from ..search import checks
from ..search.options import Effort
from .display import fit_html
from .findings import COLUMN_KINDS, Finding, Findings, column_findings, component_findings
from .saving import SavedModel, plain
from .uses import Usable


@dataclass(frozen=True, eq=False, repr=False)
class Step:
    """A mixture, with what the constraint did to make it."""

    mixture: Mixture
    loglik: float
    eigenvalues: Array  # (G, p), in the units in which the constraint acts
    wanted_eigenvalues: Array  # the same before the constraint acted
    wanted_covariances: Array  # (G, p, p): the covariances before it acted, in the data's units
    enforced: bool  # whether the constraint binds

    @property
    def ratio(self) -> float:
        """The largest eigenvalue over the smallest."""
        return _ratio(self.eigenvalues)

    @property
    def wanted_ratio(self) -> float:
        """The ratio that this M-step would have had without the constraint; inf for a collapse."""
        ratio = _ratio(self.wanted_eigenvalues)
        return np.inf if self.enforced and ratio * THINNEST_SHAPE > 1 else ratio

    def __repr__(self) -> str:
        return f"Log-likelihood {self.loglik:.4f}\n{self.mixture!r}"


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Step, Usable):
    """The result of a fit. It keeps a copy of the data, to give labels and findings on demand."""

    status: str  # "converged", "max_iter" or "degenerate"
    n_iter: int
    structure: str
    n_parameters: int
    scale: bool
    data: Table
    trimmed: float  # the number of rows left out
    limits: Limits  # the constraint, with its bounds in the units in which it acts
    estimator: str = "likelihood"  # or "profile", "penalised", "invariant", "smoothed"
    notes: tuple[Finding, ...] = ()  # findings that only the method could make
    automatic: bool = False  # whether ratio="auto" made it, under the guard and not under `limits`
    call: tuple[tuple[str, Any], ...] = ()  # the method that made it, and its other options

    @property
    def n_components(self) -> int:
        return self.mixture.n_components

    @property
    def bic(self) -> float:
        """-2 loglik + n_parameters log n, where n leaves out trimmed rows. Lower is better."""
        return -2 * self.loglik + self.n_parameters * float(np.log(self.data.size - self.trimmed))

    @property
    def aic(self) -> float:
        return -2 * self.loglik + 2 * self.n_parameters

    @cached_property
    def kept(self) -> Array:
        """Each row's weight in the likelihood: its sample weight, less what was trimmed."""
        if not self.trimmed:
            return self.data.weights
        densities = self.mixture.logpdf(self.data.values)
        return read_only(kept_weights(densities, self.data.weights, self.trimmed))

    @cached_property
    def labels(self) -> Integers:
        """Each row's most probable component, or -1 if it was trimmed."""
        trimmed = (self.kept == 0) & (self.data.weights > 0)
        return read_only(
            np.where(trimmed, -1, self.mixture.labels(self.data.values, missing="fit")), np.intp
        )

    @property
    def responsibilities(self) -> Array:
        """The probability that each row came from each component. Shape (n, G)."""
        return self.mixture.responsibilities(self.data.values, missing="fit")

    @property
    def sizes(self) -> Array:
        """The rows that have each label, by their weight. Shape (G,)."""
        kept = self.labels >= 0
        return np.bincount(self.labels[kept], self.kept[kept], self.n_components).astype(float)

    def plot(self, kind: str = "groups", *, columns: Any = None, ax: Any = None) -> Any:
        """A matplotlib Figure of the "groups", "pairs", "uncertainty" or "density".

        More than two columns are drawn in the plane that best parts the components, unless
        `columns` names those to draw. `ax` takes a picture of one panel.
        """
        from .plots.mixtures import KINDS, MixturePlot

        kind = checks.choice("kind", kind, KINDS)
        chosen = None if columns is None else self._named().positions(columns)
        return getattr(MixturePlot(self, chosen), kind)(ax)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as JSON, for `cm.load`. The rows are not saved."""
        self.as_saved().save(path)

    def as_saved(self) -> SavedModel:
        """What `cm.load` would give."""
        bounded = self.limits.lower > 0 or self.limits.upper < np.inf
        options = {
            "n_components": self.n_components,
            "structure": self.structure,
            "ratio": "auto" if self.automatic else None if bounded else self.limits.ratio,
            "bounds": (self.limits.lower, self.limits.upper) if bounded else None,
            "scale": self.scale,
            "trim": self.trimmed / self.data.size,
            "missing": "fit" if self.data.n_gaps else "refuse",
            "estimator": self.estimator,
            **dict(self.call),
        }
        names = ("loglik", "bic", "n_parameters", "status", "sound")
        statistics = {name: getattr(self, name) for name in names}
        statistics["findings"] = [finding.kind for finding in self.findings]
        described = ({k: plain(v) for k, v in part.items()} for part in (options, statistics))
        return SavedModel(self._named(), read_only(self.sizes), *described)

    def made_by(self, method: str, effort: Effort, **options: Any) -> Self:
        """This fit with a record of its search, for a saved model."""
        search = {name: getattr(effort, name) for name in ("starts", "seed", "max_iter", "tol")}
        call = {"method": method, **search, **options}
        return replace(self, call=tuple((k, v) for k, v in call.items() if v is not None))

    def _named(self) -> NamedMixture:
        return named(self.mixture, self.data.columns)

    def _sizes(self) -> Array:
        return self.sizes

    @cached_property
    def findings(self) -> Findings:
        """What to distrust. Each finding has a `.kind`, and a `.message` that says what to do."""
        run = [*self._status_findings(), *self._unit_findings()]
        components = self._component_findings(strict=self.automatic)
        return Findings([*column_findings(self.data), *run, *components, *self.notes])

    @property
    def faults(self) -> Findings:
        """The serious findings that are the fit's own, and not the data's."""
        return Findings(f for f in self.findings if f.serious and f.kind not in COLUMN_KINDS)

    @property
    def sound(self) -> bool:
        """Whether it converged, with no bound binding, no serious finding and no tiny component."""
        strict = () if self.automatic else self._component_findings(strict=True)
        return not (self.enforced or any(f.serious for f in (*self.findings, *strict)))

    def _component_findings(self, *, strict: bool) -> Iterator[Finding]:
        structure, n_dims = structure_named(self.structure), self.eigenvalues.shape[1]
        yield from component_findings(
            self.data, self.mixture, self.labels, self.kept, own_axes=self.structure == "VV",
            fewest=fewest_rows(structure, n_dims) if strict else 0,
        )  # fmt: skip
        guarded = beyond_guard(self.eigenvalues[None], self.mixture.weights[None])[0]
        if self.automatic and guarded.any():
            thinnest = int(self.eigenvalues[:, guarded.argmax()].argmin())
            yield Finding(
                "guard",
                f"Component {thinnest} is at least {GUARD**0.5:.0f} times as thin as another along "
                "one axis, which is how a collapse looks. If a group really is that tight, pass "
                "a large ratio of your own to cm.fit.",
                component=thinnest,
                rows=tuple(np.flatnonzero(self.labels == thinnest).tolist()),
            )

    def _status_findings(self) -> Iterator[Finding]:
        if not self.data.counted and self.data.size < min(self.n_parameters, len(self.kept) / 4):
            yield Finding(
                "sample_size",
                f"sample_weight sums to only {self.data.size:.4g}, so BIC means nothing here. To "
                "compare models, pass counts.",
                serious=False,
            )
        if self.status == "degenerate":
            yield Finding(
                "degenerate",
                "A component collapsed, so the likelihood runs to infinity; this is the last "
                "finite mixture. Set a finite ratio, such as 100, or a lower bound."
                if not self.automatic
                else "A component's rows do not vary in some direction. This is the last "
                "finite mixture. Use fewer components, or a structure that shares more.",
            )
        elif self.status == "max_iter":
            yield Finding(
                "not_converged",
                f"EM stopped after {self.n_iter} steps without having shown convergence. Raise "
                "max_iter (with tol above 0), or go on from here with init=fit.",
            )

    def _unit_findings(self) -> Iterator[Finding]:
        varying = np.flatnonzero(self.data.spread > 0)
        spread = self.data.spread[varying]
        if self.scale or not self.enforced or not self.data.uneven:
            return
        wanted = self.wanted_covariances[:, varying[:, None], varying]
        if 2 * _ratio(np.linalg.eigvalsh(wanted / outer(spread))) < self.wanted_ratio:
            wide, narrow = (
                self.data.columns[varying[j]] for j in (spread.argmax(), spread.argmin())
            )
            yield Finding(
                "units",
                f"The bound binds because of units: {wide!r} spreads "
                f"{spread.max() / spread.min():,.0f} times as widely as {narrow!r}. "
                "Pass scale=True to constrain in standardised units.",
                serious=False,
            )

    def _repr_html_(self) -> str:
        return fit_html(self)

    def __repr__(self) -> str:
        binds = "the constraint binds" if self.enforced else "no constraint binds"
        return "\n".join(
            [
                f"Fit ({self.structure}, {self.status}): log-likelihood {self.loglik:.4f}, "
                f"BIC {self.bic:.2f}, ratio {self.ratio:,.1f}; {binds}",
                repr(self.mixture),
                *map(repr, self.findings),
            ]
        )


def _ratio(eigenvalues: NDArray[np.floating]) -> float:
    return float(eigenvalues.max() / eigenvalues.min()) if eigenvalues.min() > 0 else np.inf
