"""Trajectories, arrival times, stationary problems, convergence studies and sweeps."""
