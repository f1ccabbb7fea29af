"""
An incident with spillback
==========================

For five minutes a crash cuts the eastbound road to a fifth of its capacity. The queue grows back
through the junction and into the side streets, while the opposite direction flows freely.
"""

import matplotlib.pyplot as plt
import networkx as nx

import netshj
from netshj import traffic

places = {
    "west": (-600, 0),
    "junction": (0, 0),
    "crash": (200, 0),
    "east": (550, 0),
    "north": (-150, 350),
    "south": (-250, -350),
}
streets = nx.Graph(speed=14.0, lanes=2)
streets.add_nodes_from((name, {"pos": pos}) for name, pos in places.items())
nx.add_path(streets, ["west", "junction", "crash", "east"])
nx.add_path(streets, ["north", "junction", "south"])

trips = {("west", "east"): 0.16, ("north", "east"): 0.12, ("south", "east"): 0.1}
G = traffic.assign(traffic.roads(streets), {**trips, ("east", "west"): 0.3})
G.edges["junction", "crash"]["incidents"] = [(150, 450, 0.1)]  # From, until, vehicles a second.

result = traffic.simulate(G, t_end=1250.0, dx=10.0, times=51)
print(f"total delay: {result.total_delay / 3600:.2f} vehicle-hours")

# %%
# ``animation.save("incident.gif")`` writes the film to a file, and a notebook plays it.

fig, ax = plt.subplots(figsize=(7.5, 4.2), layout="compressed")
animation = netshj.animate(result, ax=ax, cmap="RdYlGn_r", linewidth=6, fps=6)
ax.annotate("crash", places["crash"], (200, -120), ha="center", arrowprops={"arrowstyle": "->"})
ax.set(xlabel="east (m)", ylabel="north (m)")
plt.show()
