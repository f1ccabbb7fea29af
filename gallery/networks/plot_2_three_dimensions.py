"""
A network in 3-D
================

Two helices with rungs between them. Nothing changes but the number of coordinates. A front starts
at the foot of one strand and spreads through the rest.
"""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

import netshj


def helix(angle, side):
    return side * np.cos(angle), side * np.sin(angle), angle / 2


angles = np.linspace(0, 3 * np.pi, 25)
G = nx.DiGraph()
for side in (1, -1):
    for step, angle in enumerate(angles):
        G.add_node((side, step), pos=helix(angle, side))
    for step in range(24):
        arc = netshj.curve(lambda angle, side=side: helix(angle, side), *angles[step : step + 2])
        G.add_edge((side, step), (side, step + 1), geometry=arc)
G.add_edges_from(((1, step), (-1, step)) for step in range(1, 24))

arrival = netshj.arrival_time(G, (1, 0))
print(f"distance to the top of the other strand: {arrival.nodes[-1, 24]:.4f}")

ax = netshj.draw(arrival, linewidth=3, label="distance from the foot")
ax.view_init(elev=10)
ax.set(xticks=[-1, 0], yticks=[0, 1])
plt.show()
