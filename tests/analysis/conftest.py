"""Networks that the tests of the analyses share."""

import networkx as nx
import numpy as np
import pytest


@pytest.fixture
def road():
    """Make a straight road along the x axis, through nodes 0, 1, ... at the given places."""

    def make(*places, **attributes):
        G = nx.DiGraph()
        G.add_nodes_from((n, {"pos": (x, 0)}) for n, x in enumerate(places))
        nx.add_path(G, range(len(places)), **attributes)
        return G

    return make


@pytest.fixture
def tangle():
    """Make a random multigraph with one-way, closed and parallel roads, and delays."""

    def make(seed, nodes=9, edges=16):
        rng = np.random.default_rng(seed)
        G = nx.MultiDiGraph()
        for node in range(nodes):
            delay = rng.choice([0, 0, 0, rng.uniform(0, 3), np.inf], p=[0.2, 0.2, 0.2, 0.3, 0.1])
            G.add_node(node, pos=tuple(rng.uniform(0, 10, 2)), delay=delay)
        for _ in range(edges):
            u, v = rng.choice(nodes, 2, replace=False).tolist()
            a, b = np.array(G.nodes[u]["pos"]), np.array(G.nodes[v]["pos"])
            bend = (a + b) / 2 + rng.normal(size=2)
            length = np.linalg.norm(a - bend) + np.linalg.norm(b - bend)
            speed = rng.uniform(0.5, 3) * (rng.random() > 0.1)
            oneway = bool(rng.random() < 0.3)
            G.add_edge(
                u, v, geometry=np.array([a, bend, b]), length=length, speed=speed, oneway=oneway
            )
        return G

    return make
