r"""
Long-time behaviour
===================

In the long run :math:`u` sinks everywhere at one rate, the critical value :math:`a`, and
:math:`u + a t` takes a steady shape. On a ring with :math:`H = (p + b)^2/2`, where each edge has
its own :math:`b`, that rate is half the square of the mean of :math:`b`.
"""

import matplotlib.pyplot as plt
import networkx as nx

import netshj

G = nx.DiGraph(lagrangian=netshj.Hamiltonian(lambda p, b: (p + b) ** 2 / 2, b="b"))
G.add_edge("A", "B", length=1.0, b=2.0)
G.add_edge("B", "C", length=2.0, b=0.5)
G.add_edge("C", "A", length=1.0, b=1.8)

critical = netshj.critical_value(G)
solution = netshj.solve(G, initial=0.0, t_end=40.0, dx=0.02, times=401)
rate = (solution.at(30).nodes["A"] - solution.at(40).nodes["A"]) / 10
print(f"critical value: {critical:.4f}")
print(f"rate of sinking from t = 30 to 40: {rate:.4f}")

fig, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
times = solution.times[1:]
for node in G:
    left.plot(times, [-solution.at(t).nodes[node] / t for t in times], label=f"at {node}")
left.axhline(critical, color="black", linestyle=":", label="critical value")
left.set(xlabel="$t$", ylabel="$-u / t$", xscale="log")
left.legend()
for t in [0.2, 1, 5, 40]:
    netshj.draw_profile(solution.at(t) + critical * t, "ABCA", ax=right, label=f"t = {t}")
right.set_ylabel("$u + a t$")
plt.show()
