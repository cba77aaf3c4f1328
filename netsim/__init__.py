"""netsim: a network simulation language in the line of Q-GERT and SLAM II.

The names in `__all__` are the library. Everything else in the package is private.
"""

from netsim.diagnostics import ModelError, UsageError
from netsim.engine.state import Entity, State
from netsim.experiment.results import Metric, Results
from netsim.model import Model, load, parse

__all__ = [
    "Entity",
    "Metric",
    "Model",
    "ModelError",
    "Results",
    "State",
    "UsageError",
    "load",
    "parse",
]
