"""Hamilton–Jacobi equations on networks."""

from netshj import examples, traffic
from netshj._errors import NetworkError, NetworkWarning
from netshj.analysis import *  # noqa: F403
from netshj.grid.function import GridFunction
from netshj.grid.solution import Solution
from netshj.io import *  # noqa: F403
from netshj.lagrangians.models import Eikonal, Hamiltonian, Lagrangian, Quadratic
from netshj.network import *  # noqa: F403
from netshj.network.cells import discretize
from netshj.network.curves import curve
from netshj.network.walk import validate
from netshj.plot import *  # noqa: F403
from netshj.solver.problem import Problem, max_flux_limiter, solve

__version__ = "0.1.0"

__all__ = [
    "Eikonal",
    "GridFunction",
    "Hamiltonian",
    "Lagrangian",
    "NetworkError",
    "NetworkWarning",
    "Problem",
    "Quadratic",
    "Solution",
    "curve",
    "discretize",
    "examples",
    "max_flux_limiter",
    "solve",
    "traffic",
    "validate",
]
