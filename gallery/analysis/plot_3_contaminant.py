"""
A contaminant front in a pipe network
=====================================

Water carries a spill only downstream, so every pipe is one-way. The front reaches each place by the
quickest chain of pipes. What lies upstream is never reached: its time is ``inf``, drawn in grey.
"""

import matplotlib.pyplot as plt
import networkx as nx
import shapely

import netshj

# Water flows east and north from a reservoir at the origin. Speeds are in metres a minute.
G = nx.DiGraph(oneway=True)
for (i, j), (k, m) in nx.grid_2d_graph(8, 6).edges:
    is_main = j == m == 2 or i == k == 4
    G.add_edge((i, j), (k, m), speed=60.0 if is_main else 15.0)
nx.set_node_attributes(G, {(i, j): (150 * i, 150 * j) for i, j in G}, "pos")

spill = shapely.Point(225, 150)
arrival = netshj.arrival_time(G, spill)
front = netshj.isochrones(arrival, [10, 20, 30, 40])
print(f"minutes to the far corner: {arrival.nodes[7, 5]:.2f}")
print(f"metres of pipe fouled after 10 minutes: {front.lengths[10]:.1f}")

fig, (left, right) = plt.subplots(1, 2, figsize=(11, 3.6), layout="compressed")
netshj.draw(arrival, ax=left, label="arrival of the front (min)")
netshj.draw(front, ax=right, label="minutes")
for ax in (left, right):
    ax.plot(spill.x, spill.y, "*", color="tab:red", markersize=15, zorder=6)
    ax.set(xlabel="east (m)", ylabel="north (m)")
right.label_outer()
plt.show()
