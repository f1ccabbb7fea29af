"""Small networks, and errors against the solutions that are known on any network."""

import networkx as nx
import numpy as np

import netshj


def errors(G, source, case, dx, **options):
    """Return the errors at the grid points, and the solution."""
    example = netshj.examples.from_distance(G, source, case, dx=dx)
    solution = example.problem.solve(example.initial, example.t_end, **options)
    return np.abs(solution.final.values - example.exact.values), solution


def line(*lengths, **graph):
    """Return a path through the nodes 0, 1, ... along the first axis."""
    G = nx.DiGraph(**{"lagrangian": netshj.Quadratic(), **graph})
    places = np.append(0, np.cumsum(lengths))
    G.add_nodes_from((node, {"pos": (x, 0)}) for node, x in enumerate(places))
    G.add_edges_from((n, n + 1, {"length": length}) for n, length in enumerate(lengths))
    return G
