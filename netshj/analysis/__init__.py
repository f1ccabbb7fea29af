"""Trajectories, arrival times, stationary problems, convergence studies and sweeps."""

from netshj.analysis.studies import Convergence, convergence

__all__ = [
    "Convergence",
    "convergence",
]
