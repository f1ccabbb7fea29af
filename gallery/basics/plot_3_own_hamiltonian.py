"""
Your own Hamiltonian
====================

Any convex, coercive function of the slope ``p`` will do, written in plain NumPy, and each edge may
have its own. It may also take ``x``, ``s``, ``t`` and edge attributes. Here the hub sinks at rate
1, so each arm takes the slope at which its :math:`H` is 1.
"""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

import netshj

hamiltonians = {
    "relativistic": netshj.Hamiltonian(lambda p: np.sqrt(1 + p**2) - 1),
    "exponential": netshj.Hamiltonian(lambda p: np.cosh(p) - 1),
    "quartic": netshj.Hamiltonian(lambda p, k: k * p**4, k="stiffness"),
}

G = nx.DiGraph(stiffness=2.0)
G.add_node("hub", pos=(0, 0), flux_limiter=-1)
for turn, (arm, hamiltonian) in enumerate(hamiltonians.items()):
    angle = 2 * np.pi * turn / 3
    G.add_node(arm, pos=(1.5 * np.cos(angle), 1.5 * np.sin(angle)))
    G.add_edge("hub", arm, lagrangian=hamiltonian)

u = netshj.solve(G, initial=0.0, t_end=1.0, dx=0.01).final

fig, (left, right) = plt.subplots(
    1, 2, figsize=(10.4, 4), layout="constrained", gridspec_kw={"wspace": 0.1}
)
netshj.draw(G, ax=left, arrows=False)
netshj.draw(u, ax=left, label="u at t = 1")
for arm in hamiltonians:
    print(f"slope on the {arm} arm: {u.gradient().on(('hub', arm), 0.2):.4f}")
    netshj.draw_profile(u, ["hub", arm], ax=right, label=arm, names=False)
right.set(xlabel="distance from the hub", ylabel="$u$")
plt.show()
