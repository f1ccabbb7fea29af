"""Road traffic on the Hamilton–Jacobi solver."""
