"""Networks for the benchmarks."""

import networkx as nx
import numpy as np


def lattice(edges, *, uneven=False, seed=0):
    """Return a square lattice of unit spacing, cut off at this many edges.

    If `uneven`, the lengths are spread like a city's: a few are thousands of times too short.
    """
    side = int(np.sqrt(edges / 2)) + 2
    nodes = np.arange(side * side)
    across = np.column_stack([nodes, nodes + 1])[nodes % side < side - 1]
    up = np.column_stack([nodes, nodes + side])[:-side]
    pairs = np.concatenate([across, up])
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")][:edges]
    G = nx.DiGraph()
    G.add_nodes_from((n, {"pos": (n % side, n // side)}) for n in np.unique(pairs).tolist())
    G.add_edges_from(pairs.tolist())
    if uneven:
        lengths = np.random.default_rng(seed).lognormal(0, 1.4, edges).clip(1e-4, 20)
        for (*_, data), length in zip(G.edges(data=True), lengths.tolist(), strict=True):
            data["length"] = length
    return G


def waves(x):
    """Smooth initial data, with slopes of both signs on most edges."""
    return np.sin(5 * x[0] + 1) * np.cos(4 * x[1] + 2) / 5
