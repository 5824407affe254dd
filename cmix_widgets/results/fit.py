"""A fitted mixture, and everything that can be done with it."""

from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import Any, Self

import numpy as np

from ..core.arrays import Array, read_only
from ..core.constraints import Guard
from ..core.structures import structure_named
from ..data.named_mixture import NamedMixture, named
from ..search.settings import Settings
from ..search.specification import Specification
from ..support import checks
from .assessment import assess
from .display import fit_html
from .estimate import Estimate
from .findings import Findings
from .prediction import Predictor
from .saving import SavedModel, plain


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Estimate, Predictor):
    """The result of a fit. It keeps a copy of the data, to give labels and findings on demand.

    Attributes
    ----------
    mixture : Mixture
        The normal components, in the data's own units, or in logs for the columns of `log`.
    loglik, bic, aic : float
        Of the data in its own units. Lower is better for `bic` and `aic`.
    labels, responsibilities, sizes : ndarray
        Each row's component, its probability under each, and the rows that each has.
    status, n_iter : str, int
        "converged", "max_iter" or "degenerate", after so many steps from its last start.
    structure, n_components, n_parameters, scale, limits, trimmed, noise_weight
        The model. `specification` holds what is needed to fit it again.
    eigenvalues, wanted_eigenvalues, ratio, enforced
        The eigenvalues after and before the constraint acted, their ratio, and whether it binds.
    findings, faults, sound
        What to distrust, which of that makes the fit unsound, and whether nothing does.
    """

    call: tuple[tuple[str, Any], ...] = ()  # the method that made it, and its other options

    @property
    def findings(self) -> Findings:
        """What to distrust. Each finding has a `.kind`, and a `.message` that says what to do.

        That a constraint binds is often what was asked for. `.enforced` and `.faults` say so.
        """
        return Findings(finding for finding in self._assessment if finding.kind != "binding")

    @property
    def faults(self) -> Findings:
        """Why the fit is not sound, or nothing if it is."""
        return Findings(finding for finding in self._assessment if finding.is_fault)

    @property
    def sound(self) -> bool:
        """Whether it converged, with no bound binding and no degenerate or tiny component."""
        return not self.faults

    def plot(self, kind: str = "groups", *, columns: Any = None, ax: Any = None) -> Any:
        """A matplotlib Figure of the "groups", "pairs", "uncertainty" or "density".

        More than two columns are drawn in the plane that best parts the components, unless
        `columns` names those to draw. `ax` takes a picture of one panel.
        """
        from .plots.mixtures import KINDS, MixturePlot

        kind = checks.choice("kind", kind, KINDS)
        own_names = named(self.mixture, self.classifier.columns)
        chosen = None if columns is None else own_names.positions(columns)
        return getattr(MixturePlot(self, chosen), kind)(ax)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as JSON, for `cm.load`. The rows are not saved."""
        self.as_saved().save(path)

    def as_saved(self) -> SavedModel:
        """What `cm.load` would give."""
        options = {
            "n_components": self.n_components,
            **self.specification.options(),
            **self._preprocessing_options(),
            "missing": "fit" if self.data.n_missing else "refuse",
            "estimator": self.estimator,
            **dict(self.call),
        }
        names = ("loglik", "bic", "n_parameters", "status", "sound")
        statistics = {name: getattr(self, name) for name in names}
        statistics["findings"] = [finding.kind for finding in self.findings]
        options, statistics = ({k: plain(v) for k, v in d.items()} for d in (options, statistics))
        return SavedModel(
            self._named(), read_only(self.sizes), options, statistics, self.classifier
        )

    def was_fitted_to(self, data: Any) -> bool:
        """Whether these are the rows from which the fit was made."""
        rows, fitted = self.classifier.read(data)[2], self.data
        rows = fitted.preprocessing.logged(rows)[:, fitted.used_columns]
        return np.array_equal(rows, fitted.used.values, equal_nan=True)

    def _preprocessing_options(self) -> dict[str, list[str]]:
        names, done = self.classifier.columns, self.data.preprocessing
        chosen = {"ignore": done.ignored, "log": done.logs}
        return {option: [names[j] for j in places] for option, places in chosen.items() if places}

    def made_by(self, method: str, settings: Settings, **options: Any) -> Self:
        """This fit with a record of its search, for a saved model."""
        search = {name: getattr(settings, name) for name in ("starts", "seed", "max_iter", "tol")}
        call = {"method": method, **search, **options}
        return replace(self, call=tuple((k, v) for k, v in call.items() if v is not None))

    def _named(self) -> NamedMixture:
        return named(self.mixture, self.data.columns)

    def _sizes(self) -> Array:
        return self.sizes

    @cached_property
    def _assessment(self) -> Findings:
        return assess(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "specification" not in state:  # releases 0.1 and 0.2 pickled its parts
            structure, automatic = (
                structure_named(state.pop("structure")),
                state.pop("automatic", 0),
            )
            limits, trim = state.pop("limits"), state["trimmed"] / state["data"].size
            constraint = Guard.of(structure) if automatic else limits
            state["specification"] = Specification(structure, constraint, state.pop("scale"), trim)
            state.pop("findings", None)
        vars(self).update(state)

    def _repr_html_(self) -> str:
        return fit_html(self, self.findings)

    def __repr__(self) -> str:
        binds = "the constraint binds" if self.enforced else "no constraint binds"
        noise = [f"Noise takes {self.noise_weight:.3f} of the weight."] if self.noise_widths else []
        return "\n".join(
            [
                f"Fit ({self.structure_name}, {self.status}): log-likelihood {self.loglik:.4f}, "
                f"BIC {self.bic:.2f}, ratio {self.ratio:,.1f}; {binds}",
                repr(self.mixture),
                *noise,
                *map(repr, self.findings),
            ]
        )
