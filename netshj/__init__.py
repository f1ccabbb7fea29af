"""Hamilton–Jacobi equations on networks."""

from netshj._errors import NetworkError, NetworkWarning
from netshj.grid.function import GridFunction
from netshj.grid.solution import Solution
from netshj.io import *  # noqa: F403
from netshj.network import *  # noqa: F403
from netshj.network.cells import discretize
from netshj.network.curves import curve
from netshj.network.walk import validate

__version__ = "0.1.0"

__all__ = [
    "GridFunction",
    "NetworkError",
    "NetworkWarning",
    "Solution",
    "curve",
    "discretize",
    "validate",
]
