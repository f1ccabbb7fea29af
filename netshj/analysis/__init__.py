"""Trajectories, arrival times, stationary problems, convergence studies and sweeps."""

from netshj.analysis.arrival import ArrivalTime, Router, arrival_time
from netshj.analysis.levels import Isochrones, isochrones
from netshj.analysis.paths import Trajectory
from netshj.analysis.studies import Convergence, convergence
from netshj.analysis.trajectories import trajectory

__all__ = [
    "ArrivalTime",
    "Convergence",
    "Isochrones",
    "Router",
    "Trajectory",
    "arrival_time",
    "convergence",
    "isochrones",
    "trajectory",
]
