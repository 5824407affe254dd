"""Exercises for 00_start_here."""

import numpy as np

from ...core.arrays import Array
from ...data.datasets.bundled import load
from ...methods.fit import fit
from ..exercise import Choice, Function, Reading
from ..trial_inputs import random_covariances


def _faithful(ratio: float) -> float:
    return fit(load("faithful"), 2, ratio=ratio, scale=True).loglik


def _eigenvalue_ratio(covariances: Array) -> float:
    eigenvalues = np.linalg.eigvalsh(covariances)
    return eigenvalues.max() / eigenvalues.min()


def _within_components(covariances: Array) -> float:
    """You compare eigenvalues within each component. The ratio is over all components at once."""
    eigenvalues = np.linalg.eigvalsh(covariances)
    return (eigenvalues[:, -1] / eigenvalues[:, 0]).max()


def _diagonal(covariances: Array) -> float:
    """You used the variances along the columns. A tilted ellipse's own axes are not those."""
    variances = np.einsum("gii->gi", covariances)
    return variances.max() / variances.min()


circles = Reading(
    compute=lambda: _faithful(1),
    within=0.5,
    mistakes=[(lambda: _faithful(100), "That is the fit that no bound touches. Drag c to 1.")],
    clue="Drag the slider to its left end, and read the sentence under the picture.",
    why="Equal circles are the most that a bound can ask, and they cost the most likelihood.",
)
ratio = Function(
    reference=_eigenvalue_ratio,
    inputs=lambda r: (random_covariances(r),),
    mistakes=[_within_components, _diagonal],
    clue="np.linalg.eigvalsh takes a whole stack of matrices at once.",
    why="This one number is large when any component is thin, or small beside another.",
)
thin_or_sound = Choice(
    answer="b",
    mistakes={
        "a": "Ask what earns that likelihood: a few flowers that happen to lie flat.",
        "c": "The number of steps says where a run started, and not whether its end makes sense.",
    },
    clue="Could a real group of flowers have almost no thickness in one direction?",
    why="A component that is thin and rests on a few rows describes chance, or rounding.",
)

# Only the notebooks of release 0.1.0 ask for what follows.
trust = Choice(
    answer="b",
    mistakes={
        "a": "The higher likelihood comes from a few flowers that happen to lie flat.",
        "c": "Both fits have the same number of parameters, so BIC just follows the likelihood.",
    },
    clue="What would happen to each fit if you measured fifty new flowers?",
    why="A component that is thin and rests on a few rows describes an accident of the sample.",
)
