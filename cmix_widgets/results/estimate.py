"""A fitted mixture as plain values. `assessment.py` judges it, and `fit.py` presents it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from ..core import criteria
from ..core.arrays import Array, Integers, read_only
from ..core.batch import THINNEST_SHAPE
from ..core.constraints import Limits
from ..core.mixture import Mixture
from ..core.sample import kept_weights
from ..data.named_mixture import named
from ..data.table import Table
from ..search.specification import Specification
from .classifier import Classification, Classifier
from .findings import Finding


@dataclass(frozen=True, eq=False, repr=False)
class Step:
    """A mixture, with what the constraint did to make it."""

    mixture: Mixture
    loglik: float
    eigenvalues: Array  # (G, p), in the units in which the constraint acts
    wanted_eigenvalues: Array  # the same before the constraint acted
    wanted_covariances: Array  # (G, p, p): the covariances before it acted, in the data's units
    enforced: bool  # whether the constraint binds
    # The weight of a noise component. The mixture holds the normal ones, rescaled to sum to 1.
    noise_weight: float = field(default=0.0, kw_only=True)

    @property
    def ratio(self) -> float:
        """The largest eigenvalue over the smallest."""
        return eigenvalue_ratio(self.eigenvalues)

    @property
    def wanted_ratio(self) -> float:
        """The ratio that this M-step would have had without the constraint; inf for a collapse."""
        ratio = eigenvalue_ratio(self.wanted_eigenvalues)
        return np.inf if self.enforced and ratio * THINNEST_SHAPE > 1 else ratio

    def __repr__(self) -> str:
        return f"Log-likelihood {self.loglik:.4f}\n{self.mixture!r}"


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Step):
    """Where a run ended, with the model and the data that it was run on."""

    status: str  # "converged", "max_iter" or "degenerate"
    n_iter: int
    specification: Specification
    n_parameters: int
    data: Table
    trimmed: float = 0.0  # the number of rows left out
    estimator: str = "likelihood"  # or "profile", "penalised", "invariant", "smoothed"
    notes: tuple[Finding, ...] = ()  # findings that only the method could make
    free: tuple[int, ...] = field(default=(), kw_only=True)  # the columns fitted, if not all
    noise_widths: tuple[float, ...] = field(default=(), kw_only=True)  # the noise's box in those

    @property
    def n_components(self) -> int:
        return self.mixture.n_components

    @property
    def structure(self) -> str:
        """What the covariances share, by Browne's name if he gives it one."""
        return self.specification.structure.name

    @property
    def structure_name(self) -> str:
        """The same by mclust's name, as tables and sentences show it."""
        return self.specification.structure.shown_name(self.eigenvalues.shape[1])

    @property
    def scale(self) -> bool:
        return self.specification.scale

    @property
    def automatic(self) -> bool:
        """Whether ratio="auto" made it."""
        return self.specification.automatic

    @property
    def limits(self) -> Limits:
        """The ratio and the bounds, in the units in which they act. Open if it had none."""
        constraint = self.specification.constraint
        if isinstance(constraint, Limits):
            return constraint
        return Limits(self.ratio) if self.estimator == "profile" else Limits()

    @property
    def bic(self) -> float:
        """-2 loglik + n_parameters log n, where n leaves out trimmed rows. Lower is better."""
        return criteria.bic(self.loglik, self.n_parameters, self.data.size - self.trimmed)

    @property
    def aic(self) -> float:
        """-2 loglik + 2 n_parameters. Lower is better."""
        return criteria.aic(self.loglik, self.n_parameters)

    @property
    def sabic(self) -> float:
        """BIC with (n + 2) / 24 in place of n. Lower is better."""
        return criteria.sabic(self.loglik, self.n_parameters, self.data.size - self.trimmed)

    @property
    def icl(self) -> float:
        """BIC less twice the log-probability of the rows' labels, as in mclust. Lower is better."""
        return criteria.icl(self.bic, self._memberships, self.kept)

    @property
    def entropy(self) -> float:
        """The relative entropy of the labels: 1 for a perfect separation, or a single group."""
        return criteria.relative_entropy(self._memberships, self.kept)

    @cached_property
    def classifier(self) -> Classifier:
        """The rule that labels these rows and new ones."""
        if not self.trimmed:
            return self._untrimmed
        # Halfway between the likeliest row that was trimmed and the least likely that was kept.
        least = self._free_logpdf[self.kept > 0].min()
        below = self._free_logpdf[(self._free_logpdf < least) & (self.data.weights > 0)]
        limit = (least + below.max()) / 2 if below.size else least - 1e-6
        return replace(self._untrimmed, least_logpdf=float(limit))

    @cached_property
    def kept(self) -> Array:
        """Each row's weight in the likelihood: its sample weight, less what was trimmed."""
        if not self.trimmed:
            return self.data.weights
        return read_only(kept_weights(self._free_logpdf, self.data.weights, self.trimmed))

    @cached_property
    def labels(self) -> Integers:
        """Each row's most probable component, or -1 if it is noise, trimmed or set aside."""
        labels = self._classified().labels
        if self.data.set_aside is not None:
            labels[self.data.set_aside] = -1
        if (known := self.data.known) is not None:
            labels = np.where(known >= 0, known, labels)
        return read_only(labels, np.intp)

    @property
    def responsibilities(self) -> Array:
        """The probability that each row came from each normal component. Shape (n, G)."""
        shares = self._classified().probabilities
        if (known := self.data.known) is not None:
            shares[known >= 0] = np.eye(self.n_components)[known[known >= 0]]
        return shares

    @property
    def _memberships(self) -> Array:
        """The responsibilities, with the noise component's."""
        shares = self.responsibilities
        return np.c_[shares, (1 - shares.sum(axis=1)).clip(min=0)] if self.noise_widths else shares

    def _classified(self) -> Classification:
        return self.classifier.classify(self.data.values)

    @property
    def _untrimmed(self) -> Classifier:
        mixture, free = named(self.mixture, self.data.columns), self.free or range(self.data.n_dims)
        noise, names = (self.noise_weight, self.noise_widths), self.data.class_names
        return Classifier(mixture, self.data.preprocessing, tuple(free), *noise, class_names=names)

    @cached_property
    def _free_logpdf(self) -> Array:
        return logsumexp(self._untrimmed.free_log_joint(self.data.values), axis=1)

    @property
    def sizes(self) -> Array:
        """The rows that have each label, by their weight. Shape (G,)."""
        kept = self.labels >= 0
        return np.bincount(self.labels[kept], self.kept[kept], self.n_components).astype(float)

    def status_findings(self) -> Iterator[Finding]:
        """How the run failed, if it did. The advice depends on the method that made it."""
        if self.status == "degenerate" and self.automatic:
            yield Finding(
                "degenerate",
                "A component's rows do not vary in some direction.",
                advice="This is the last finite mixture. Use fewer components, or a structure that "
                "shares more.",
            )
        elif self.status == "degenerate":
            yield Finding(
                "degenerate",
                "A component collapsed, so the likelihood runs to infinity; this is the last "
                "finite mixture.",
                advice="Set a finite ratio, such as 100, or a lower bound.",
            )
        elif self.status == "max_iter":
            yield Finding(
                "not_converged",
                f"EM stopped after {self.n_iter} steps without having shown convergence.",
                advice="Raise max_iter (with tol above 0), or go on from here with init=fit.",
            )


def eigenvalue_ratio(eigenvalues: NDArray[np.floating]) -> float:
    return float(eigenvalues.max() / eigenvalues.min()) if eigenvalues.min() > 0 else np.inf
