"""Covariance structures: from scatter matrices to axes and eigenvalues.

Every file here that has a `FAMILY` of structures is found, so adding one takes only its file.
"""

from importlib import import_module
from pkgutil import iter_modules

from . import eigenvalues_or_axes, shape_or_volume
from .structure import Structure

# The defaults of `select` and of `cluster`.
STRUCTURES = {structure.name: structure for structure in eigenvalues_or_axes.FAMILY}
MCLUST_STRUCTURES = STRUCTURES | {structure.name: structure for structure in shape_or_volume.FAMILY}
ONE_VARIABLE = {"E": "EE", "V": "VV"}  # mclust's names for equal and varying variances
ALL_STRUCTURES = MCLUST_STRUCTURES | {
    structure.name: structure
    for file in iter_modules(__path__)
    for structure in getattr(import_module(f".{file.name}", __name__), "FAMILY", ())
}


def structure_named(name: str) -> Structure:
    """Look a structure up by Browne's name or by mclust's."""
    wanted = ONE_VARIABLE.get(name.upper(), name.upper()) if isinstance(name, str) else None
    for structure in ALL_STRUCTURES.values():
        if wanted in (structure.name, structure.mclust_name):
            return structure
    allowed = ", ".join(s.label for s in ALL_STRUCTURES.values())
    raise ValueError(f"Unknown structure {name!r}. Choose from {allowed}.")
