from .core.errors import DataError, FitWarning
from .core.mixture import Mixture
from .data import datasets
from .methods.fit import fit
from .methods.trace import trace
from .methods.maxima import local_maxima
from .methods.monitor import monitor
from .methods.profile import profile
from .methods.prune import prune
from .methods.select import select
from .methods.invariant import fit_invariant, invariant_loglik
from .methods.smoothed import fit_smoothed
from .methods.standard_errors import standard_errors
from .methods.diagnose import diagnose
