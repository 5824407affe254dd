from .core.errors import DataError, FitWarning
from .core.mixture import Mixture
from .data import datasets
from .methods.fit import fit
from .methods.trace import trace
