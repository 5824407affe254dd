"""Watch Gaussian mixture fits go wrong, and cure them.

The methods need NumPy, SciPy and pandas only. The explorers, with their widget and plotting
libraries, are loaded when one is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import studies
from .core.errors import DataError, FitWarning
from .core.mixture import Mixture
from .data import datasets
from .methods.compare import adjusted_rand_index, cross_table, discrepancy
from .methods.diagnose import diagnose
from .methods.findings import Finding
from .methods.fit import fit
from .methods.invariant import fit_invariant, invariant_loglik
from .methods.maxima import local_maxima
from .methods.monitor import monitor
from .methods.profile import profile
from .methods.prune import prune
from .methods.result import Fit
from .methods.select import select
from .methods.smoothed import fit_smoothed
from .methods.standard_errors import standard_errors
from .methods.trace import trace
