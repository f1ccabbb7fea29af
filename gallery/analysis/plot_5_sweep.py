"""
A parameter sweep
=================

Two signals stand 20 seconds apart. `sweep` tries offsets between their cycles, here on two
threads; processes or a Dask client work alike. The delay is least when the second turns green just
as the platoon from the first arrives.
"""

from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

import netshj
from netshj import traffic


def mean_delay(offset):
    G = nx.DiGraph(diagram=traffic.Triangular(free_speed=15, capacity=0.5, jam_density=0.15))
    nx.add_path(G, ["in", "first", "second", "out"], length=300.0)
    G.nodes["in"]["inflow"] = [(0, 1200, 0.2)]
    G.nodes["first"]["signal"] = traffic.Signal(60, {"in": [(0, 30)]})
    G.nodes["second"]["signal"] = traffic.Signal(60, {"first": [(0, 30)]}, offset=offset)
    result = traffic.simulate(G, t_end=1500.0, dx=15.0)
    return result.total_delay / result.exited[-1]


offsets = np.arange(0, 61, 5.0)
with ThreadPoolExecutor(2) as executor:
    delays = netshj.sweep(mean_delay, offsets, executor=executor)
best = np.argmin(delays)
print(f"best offset: {offsets[best]:g} s, with a mean delay of {delays[best]:.1f} s")

fig, ax = plt.subplots(layout="constrained")
ax.plot(offsets, delays, "o-")
ax.set(xlabel="offset of the second signal (s)", ylabel="mean delay (s)", ylim=(0, None))
plt.show()
