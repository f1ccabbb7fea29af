"""Compiled loops. Each is serial over a range of edges or nodes, so threads can share the work.

`tables` is None when every edge is a parabola, and numba then leaves out all that concerns them.
"""
