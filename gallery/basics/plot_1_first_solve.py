"""
A first solve
=============

The network is a networkx graph. Here every edge has the Lagrangian :math:`L = v^2/2`, so the
equation is :math:`u_t + u_s^2/2 = 0`. A flux limiter of −2 pulls :math:`u` down at one node, and
the dip spreads along the edges.
"""

import matplotlib.pyplot as plt
import networkx as nx

import netshj

G = nx.DiGraph(lagrangian=netshj.Quadratic())
G.add_node("a", pos=(0, 0), flux_limiter=-2)
G.add_node("b", pos=(1, 0))
G.add_node("c", pos=(1, 1))
G.add_node("d", pos=(0, 1))
G.add_node("e", pos=(0.5, 1.5))
G.add_edges_from(["ab", "bc", "cd", "da", "ac", "ce", "ed"])

solution = netshj.solve(G, initial=0.0, t_end=2.0, dx=0.02)
print(f"u at node b: {solution.final.nodes['b']:.4f}")
print(f"u at (0.25, 0): {solution.final((0.25, 0)):.4f}")

fig, (left, right) = plt.subplots(
    1, 2, figsize=(8, 4.2), sharex=True, sharey=True, layout="compressed"
)
netshj.draw(G, ax=left)
netshj.draw(solution.final, ax=right, label="u at t = 2")
right.label_outer()
plt.show()
