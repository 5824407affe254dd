"""A fitted mixture, and everything that can be done with it."""

from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import Any, Self

import numpy as np
import pandas as pd

from ..core.arrays import read_only
from ..core.constraints import Guard
from ..core.errors import DataError
from ..core.mixture import Mixture
from ..core.structures import structure_named
from ..data.named_mixture import named
from ..search.settings import Settings
from ..search.specification import Specification
from ..support import checks
from ..support.jobs import Progress
from .assessment import assess
from .bootstrap import refits, why_not_resampled
from .display import fit_html
from .estimate import Estimate
from .findings import Findings
from .prediction import Predictor
from .profiles import profiles
from .saving import SavedModel, plain
from .thresholds import thresholds

RESAMPLED_ROWS = 5000  # with more, the profiles' bootstrap would keep a plot waiting


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Estimate, Predictor):
    """The result of a fit. It keeps a copy of the data, to give labels and findings on demand.

    Attributes
    ----------
    mixture : Mixture
        The normal components, in the data's own units, or in logs for the columns of `log`.
    loglik, bic, aic, sabic, icl, entropy : float
        Of the data in its own units. Lower is better for the four criteria, and an entropy of 1
        means that every label is certain.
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
        """Why the fit is not sound, with the main cause first. It is empty if the fit is sound."""
        faults = [finding for finding in self._assessment if finding.is_fault]
        # The search does not finish an unsound run, so that is seldom the cause.
        return Findings(sorted(faults, key=lambda fault: fault.kind == "not_converged"))

    @property
    def sound(self) -> bool:
        """Whether it converged, with no bound binding and no degenerate or tiny component."""
        return not self.faults

    def plot(self, kind: str = "groups", *, columns: Any = None, ax: Any = None) -> Any:
        """A matplotlib Figure of the "groups", "pairs", "uncertainty", "density" or "profiles".

        More than two columns are drawn in the plane that best parts the components, unless
        `columns` names the one or two to draw. "pairs" shows `columns`, or else the six that best
        separate the groups. "profiles" shows each group's standardised means, with intervals.
        At most 5,000 rows are drawn. A picture of one panel can be drawn in an existing `ax`.
        """
        from .plots.mixtures import KINDS, MixturePlot

        kind = checks.choice("kind", kind, (*KINDS, "profiles"))
        own_names = named(self.mixture, self.classifier.columns)
        chosen = None if columns is None else own_names.positions(columns)
        if kind == "profiles":
            return self._profile_plot(chosen, ax)
        return getattr(MixturePlot(self, chosen), kind)(ax)

    def profiles(self, resamples: int | None = None, *, seed: int | None = 0) -> pd.DataFrame:
        """Each group's standardised mean in each column, with a 95% interval.

        Parameters
        ----------
        resamples : int, optional
            For the bootstrap's standard errors. With 0 the groups are taken as known, which
            understates them where groups overlap. The default is 100, or 0 for over 5,000 rows.
        seed : int or None, default 0

        Returns
        -------
        DataFrame
            component, column, mean, lower and upper.
        """
        resamples = self.profile_resamples if resamples is None else resamples
        some = checks.whole_number("resamples", resamples, least=0) > 0
        return profiles(self, self.bootstrap(resamples, seed=seed) if some else ())

    def loadings(self) -> pd.DataFrame:
        """The weights of the standardised columns in the plane that `plot` draws.

        Returns
        -------
        DataFrame
            A row for each column, and a column for each axis.
        """
        from .plots.mixtures import MixturePlot

        plane, table = MixturePlot(self, None)._plane(), self.data
        weights = plane.basis * table.units(True)[:, None] / plane.units
        return pd.DataFrame(weights, pd.Index(table.columns, name="column"), list(plane.labels))

    def bootstrap(
        self,
        resamples: int = 200,
        *,
        seed: int | None = 0,
        progress: Progress = False,
        n_jobs: int | None = None,
    ) -> tuple[Mixture, ...]:
        """The same model, fitted again to resamples of the rows.

        Parameters
        ----------
        resamples : int, default 200
            Any that collapse are left out, with a warning.
        seed, progress, n_jobs
            As for `cm.fit`.

        Returns
        -------
        tuple of Mixture
            With their components matched to this fit's.
        """
        settings = Settings(seed=seed, progress=progress, n_jobs=n_jobs)
        resamples = checks.whole_number("resamples", resamples, least=2)
        return tuple(mixture for mixture, _ in refits(self, resamples, settings))

    def thresholds(self, resamples: int = 200, **search: Any) -> pd.DataFrame:
        """For one variable: the values at which the label changes, with 95% intervals.

        Parameters
        ----------
        resamples, search
            As for `bootstrap`, whose percentiles give the intervals.

        Returns
        -------
        DataFrame
            value, lower and upper in the data's own units, and the labels below and above.
        """
        if (n_dims := len(self.classifier.free)) != 1:
            raise DataError(f"Thresholds are for one variable, and this fit has {n_dims}.")
        return thresholds(
            self, self.bootstrap(resamples, **search) if self.n_components > 1 else ()
        )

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
        mixture, sizes = self.classifier.mixture, read_only(self.sizes)
        return SavedModel(mixture, sizes, options, statistics, self.classifier)

    def was_fitted_to(self, data: Any) -> bool:
        """Whether these are the rows from which the fit was made."""
        rows, fitted = self.classifier.read(data)[2], self.data
        rows = fitted.preprocessing.logged(rows)[:, fitted.used_columns]
        return np.array_equal(rows, fitted.used.values, equal_nan=True)

    @property
    def profile_resamples(self) -> int:
        """How many bootstrap resamples `profiles` draws by default."""
        return 0 if len(self.data.values) > RESAMPLED_ROWS or why_not_resampled(self) else 100

    def _profile_plot(self, columns: list[int] | None, ax: Any) -> Any:
        from .plots.profiles import profile_plot

        table, note = self.profiles(), "Bars are 95% intervals, from the bootstrap"
        if not self.profile_resamples:
            note = "Bars are 95% intervals, with the groups taken as known"
        if columns is not None:
            table = pd.concat([table[table["column"] == self.data.columns[j]] for j in columns])
        return profile_plot(table, self.sizes.tolist(), note, ax)

    def _preprocessing_options(self) -> dict[str, list[str]]:
        names, done = self.classifier.columns, self.data.preprocessing
        chosen = {"ignore": done.ignored, "log": done.logs}
        return {option: [names[j] for j in places] for option, places in chosen.items() if places}

    def made_by(self, method: str, settings: Settings, **options: Any) -> Self:
        """This fit with a record of its search, for a saved model."""
        search = {name: getattr(settings, name) for name in ("starts", "seed", "max_iter", "tol")}
        call = {"method": method, **search, **options}
        return replace(self, call=tuple((k, v) for k, v in call.items() if v is not None))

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
        return fit_html(self)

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
