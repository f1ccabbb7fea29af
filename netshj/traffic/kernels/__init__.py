"""The compiled loops of the traffic model. Importing any of them imports numba."""
