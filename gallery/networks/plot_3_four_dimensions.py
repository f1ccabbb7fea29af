"""
A network in 4-D
================

The edges of a hypercube lie in :math:`R^4`. The solver takes them as they are, and a matrix
projects the picture into the plane.
"""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

import netshj

G = nx.hypercube_graph(4)
nx.set_node_attributes(G, {corner: corner for corner in G}, "pos")

u = netshj.solve(
    G, 0.0, 10.0, lagrangian=netshj.Quadratic(), flux_limiter={(0, 0, 0, 0): -0.5}, dx=0.02
).final
print(f"u at the far corner: {u.nodes[1, 1, 1, 1]:.4f}")

angles = np.pi * np.arange(4) / 4
netshj.draw(u, projection=np.column_stack([np.cos(angles), np.sin(angles)]), label="u at t = 10")
plt.show()
