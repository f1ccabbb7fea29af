"""Two solutions that are known on any network, from Dijkstra's distances to one node."""

import networkx as nx
import numpy as np

import netshj


def distances(G, source, problem):
    """Return the distance from `source` to every grid point, heeding one-way edges."""
    lengths = {edge: s[-1] for edge, (s, _) in problem.sample(0.0).edges.items()}
    arcs = nx.MultiDiGraph()
    for (u, v), length in lengths.items():
        arcs.add_edge(u, v, weight=length)
        if not G.edges[u, v].get("oneway"):
            arcs.add_edge(v, u, weight=length)
    d = nx.single_source_dijkstra_path_length(arcs, source)
    parts = []
    for (u, v), (s, _) in problem.sample(0.0).edges.items():
        backward = np.inf if G.edges[u, v].get("oneway") else d.get(v, np.inf) + s[-1] - s
        parts.append(np.minimum(d.get(u, np.inf) + s, backward))
    return np.concatenate(parts)


def errors(G, source, case, dx, **options):
    """Return the errors at the grid points, and the solution, with t the median distance.

    "limiter": u0 = 0 and c = -1/2 at the source give min(0, d - t/2).
    "smooth": u0 = d² / (2 r), with r the largest distance, gives d² / (2 (r + t)).
    """
    limiter = {source: -0.5} if case == "limiter" else None
    problem = netshj.Problem(G, lagrangian=netshj.Quadratic(), flux_limiter=limiter, dx=dx)
    d = distances(G, source, problem)
    t, r = np.median(d[d < np.inf]), d.max()
    initial, exact = 0.0, np.minimum(0, d - t / 2)
    if case == "smooth":
        initial, exact = d**2 / (2 * r), d**2 / (2 * (r + t))
    solution = problem.solve(initial, t, **options)
    return np.abs(solution.final.values - exact), solution


def line(*lengths, **graph):
    """Return a path through the nodes 0, 1, ... along the first axis."""
    G = nx.DiGraph(**{"lagrangian": netshj.Quadratic(), **graph})
    places = np.append(0, np.cumsum(lengths))
    G.add_nodes_from((node, {"pos": (x, 0)}) for node, x in enumerate(places))
    G.add_edges_from((n, n + 1, {"length": length}) for n, length in enumerate(lengths))
    return G
