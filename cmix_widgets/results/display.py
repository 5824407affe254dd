"""A fit as HTML, for a notebook cell. Names from the data stay text."""

import math
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ..support.wording import not_typeset
from .estimate import Estimate


def fit_html(fit: Any) -> str:
    """A `Fit`'s headline, every column's mean and sd in every component, and all findings."""
    mixture = fit.mixture
    sds = np.sqrt(np.einsum("gii->gi", mixture.covariances))
    lines = [
        [f"{size:,.10g}" for size in fit.sizes.round(2)],
        [f"{weight:.3f}" for weight in mixture.weights],
        *(
            [" ± ".join(mean_and_sd(*pair)) for pair in zip(means, spreads, strict=True)]
            for means, spreads in zip(mixture.means.T, sds.T, strict=True)
        ),
    ]
    names = ["rows", "weight", *(f"{name} (mean ± sd)" for name in fit.data.columns)]
    table = pd.DataFrame(lines, index=names).rename_axis(columns="component")
    # Each kind of fit says what is particular to it before its mixture.
    headlines = repr(fit).partition(repr(mixture))[0].splitlines()
    head = f"<p>{'<br>'.join(map(escape, headlines))}</p>"
    return not_typeset(head + table.to_html() + fit.findings._repr_html_())


def mean_and_sd(mean: float, sd: float) -> tuple[str, str]:
    """The sd to two digits, and the mean to the same place."""
    places = 1 - math.floor(math.log10(sd)) if 0 < sd < math.inf else math.inf
    if places > 6 or max(abs(mean), sd) >= 1e12:
        return f"{mean:.6g}", f"{sd:.2g}"
    places = int(max(places, 0))
    return f"{round(mean, places) + 0.0:,.{places}f}".replace("-", "−"), f"{sd:,.{places}f}"


def why_no_group(fit: Estimate) -> str:
    """What a legend calls the rows with label -1, other than those that were set aside."""
    if fit.noise_widths:
        return "noise or trimmed" if fit.trimmed else "noise"
    return "trimmed"
