"""Helpers for the readers' tests."""

import networkx as nx
import pytest


@pytest.fixture
def write(tmp_path):
    """Write text to a file, byte for byte, and return its path."""

    def to_file(text, name="edges.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return to_file


@pytest.fixture(scope="session")
def times_from():
    """Arrival times at the nodes by networkx's Dijkstra, at each edge's speed or else 1."""

    def times(G, source):
        roads = nx.MultiDiGraph()
        for u, v, data in G.edges(data=True):
            for ends in [(u, v)] if data.get("oneway") else [(u, v), (v, u)]:
                roads.add_edge(*ends, weight=data["length"] / data.get("speed", 1))
        return nx.single_source_dijkstra_path_length(roads, source)

    return times
