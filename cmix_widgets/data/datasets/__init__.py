"""The bundled data sets (`load`, `names`) and the papers' simulated examples (`simulate`)."""

from ..dataset import Dataset
from .bundled import load, names, path
from .simulated import examples, simulate

__all__ = ["Dataset", "examples", "load", "names", "path", "simulate"]
