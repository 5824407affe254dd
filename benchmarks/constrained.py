"""`fit` beside tclust, the program of the paper on the eigenvalue ratio, with their defaults."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import cmix_widgets as cm

from .timing import Row, beside_r, in_r

# Data, components, ratio and trimming. The last two sets come with tclust.
CASES = (
    ("virginica", 2, 128, 0),
    ("faithful", 3, 100, 0),
    ("swissbank", 2, 50, 0.08),
    ("M5data", 3, 50, 0.1),
)


def tclust() -> Iterator[Row]:
    ratios = []
    for name, count, ratio, trim in CASES:
        bundled = name in cm.datasets.names()
        rows = cm.datasets.load(name) if bundled else in_r("data", [0], name, package="tclust")
        if rows is None:
            continue
        fit = partial(cm.fit, np.asarray(rows), count, ratio=ratio, trim=trim)
        loglik = fit().loglik
        ours, theirs = beside_r(fit, "fit", rows, count, ratio, trim, package="tclust")
        ratios.append(ours / theirs[0] if theirs else np.nan)
        yield {
            "Data, G, c, trim": f"{name}, {count}, {ratio}, {trim}",
            "Ours, s": f"{ours:.3f}",
            "tclust, s": f"{theirs[0]:.3f}" if theirs else "not installed",
            "Times as long": f"{ratios[-1]:.2f}",
            "Our log-likelihood": f"{loglik:.3f}",
            "tclust's": f"{theirs[1]:.3f}" if theirs else "",
        }
    mean = f"**{np.exp(np.log(ratios).mean()):.2f}**"
    yield dict(enumerate(["Geometric mean", "", "", mean, "", ""]))
