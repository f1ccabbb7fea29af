"""Trajectories, arrival times, stationary problems, convergence studies and sweeps."""

from netshj.analysis.arrival import ArrivalTime, Router, arrival_time
from netshj.analysis.levels import Isochrones, isochrones
from netshj.analysis.paths import Trajectory
from netshj.analysis.stationary import critical_value, solve_stationary
from netshj.analysis.studies import Convergence, convergence
from netshj.analysis.sweeps import sweep
from netshj.analysis.trajectories import trajectory

__all__ = [
    "ArrivalTime",
    "Convergence",
    "Isochrones",
    "Router",
    "Trajectory",
    "arrival_time",
    "convergence",
    "critical_value",
    "isochrones",
    "solve_stationary",
    "sweep",
    "trajectory",
]
