"""Covariance structures: from scatter matrices to axes and eigenvalues.

Every file here that has a `FAMILY` of structures is found, so adding one takes only its file.
"""

from importlib import import_module
from pkgutil import iter_modules

from . import eight, six
from .structure import Structure

STRUCTURES = {structure.name: structure for structure in eight.FAMILY}  # `select`'s default
FOURTEEN = STRUCTURES | {structure.name: structure for structure in six.FAMILY}  # `cluster`'s
ALL_STRUCTURES = FOURTEEN | {
    structure.name: structure
    for file in iter_modules(__path__)
    for structure in getattr(import_module(f".{file.name}", __name__), "FAMILY", ())
}


def structure_named(name: str) -> Structure:
    """Look a structure up by the paper's name or by mclust's."""
    for structure in ALL_STRUCTURES.values():
        if isinstance(name, str) and name.upper() in (structure.name, structure.mclust_name):
            return structure
    allowed = ", ".join(s.label for s in ALL_STRUCTURES.values())
    raise ValueError(f"Unknown structure {name!r}. Choose from {allowed}.")
