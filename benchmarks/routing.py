"""Arrival times against networkx's Dijkstra, on 200,000 edges."""

import networkx as nx
import numpy as np
import shapely

import netshj
from benchmarks.networks import lattice
from benchmarks.timing import best_times, report

EDGES = 200_000


def compare(title, G, peer):
    """Time netshj on `G` against networkx on `peer`, which has the same ways and lengths."""
    source = len(G) // 2
    router = netshj.Router(G)

    def dijkstra():
        return nx.single_source_dijkstra_path_length(peer, source, weight="length")

    expected, found = dijkstra(), router.arrival_time(source).nodes
    error = max(abs(found[node] - time) for node, time in expected.items())
    theirs, first, further = best_times(
        dijkstra, lambda: netshj.arrival_time(G, source), lambda: router.arrival_time(source)
    )
    report(f"{title}: networkx", 1e3 * theirs, "ms")
    report(f"{title}: first arrival_time call, over networkx", first / theirs, "×", at_most=3)
    report(f"{title}: networkx, over a Router's query", theirs / further, "×", at_least=5)
    report(f"{title}: largest difference", error, at_most=1e-9)


def put_on_a_map(G):
    """Give a lattice what a GIS layer has: degrees for coordinates, and a curve on every edge."""
    G.graph["crs"] = "EPSG:4326"
    for _, data in G.nodes(data=True):
        data["pos"] = (10 + data["pos"][0] / 1000, 60 + data["pos"][1] / 1000)
    tails, heads = np.array([(G.nodes[u]["pos"], G.nodes[v]["pos"]) for u, v in G.edges]).swapaxes(
        0, 1
    )
    curves = shapely.linestrings(np.stack([tails, (tails + heads) / 2 + 1e-4, heads], axis=1))
    nx.set_edge_attributes(G, dict(zip(G.edges, curves, strict=True)), "geometry")


def main():
    """Run four kinds of street network."""
    G = lattice(EDGES, uneven=True)
    compare("Two-way edges", G, nx.Graph(G))

    put_on_a_map(G)
    compare("Two-way curves in degrees", G, nx.Graph(G))

    G = lattice(EDGES // 2, uneven=True)
    factors = np.random.default_rng(1).uniform(0.5, 2, EDGES // 2).tolist()
    for (u, v, length), factor in zip(list(G.edges(data="length")), factors, strict=True):
        G.add_edge(v, u, length=length * factor)
    nx.set_edge_attributes(G, True, "oneway")
    compare("One-way pairs", G, G)

    put_on_a_map(G)
    compare("One-way curves in degrees", G, G)


if __name__ == "__main__":
    main()
