"""Real networks load to their recorded facts, and solve to exact solutions.

With d the distance from one node and L = v²/2: u0 = 0 and a limiter of -1/2 at that node give
min(0, d - t/2), and u0 = d²/(2r) gives d²/(2(r + t)).
"""

import functools
import warnings

import networkx as nx
import numpy as np
import pytest

import netshj

pytest.importorskip("geopandas")
RIVER = "river_z/DN2_Coastal_strahler1z_stream_vf.shp"
# The path, the reader and its options; then ground metres as recorded, and components.
FILES = {
    "edinburgh": ("edinburgh/road_network.geojson", netshj.read_gis, {}, 73_688.6, 3),
    "geodanet": ("geodanet/streets.shp", netshj.read_gis, {}, 31_825.5, 1),
    "bubenec": ("bubenec/bubenec.gpkg", netshj.read_gis, {}, 3_816.8, 1),
    "river": (RIVER, netshj.read_gis, {}, 255_211.7, 2),
    "river in 3-D": (RIVER, netshj.read_gis, {"keep_z": True}, 255_459.6, 2),
    "manhattan": ("manhattan/lowermanhattan.graphml", netshj.read_graphml, {}, 495_056.6, 1),
    "adliswil": ("adliswil/Adliswil.graphml", netshj.read_graphml, {}, 86_079.1, 1),
    "arlington": ("gmns_arlington", netshj.read_gmns, {}, 3_479.2, 2),
    "tokyo": (
        "tokyo/tokyo_arterial_links.csv",
        lambda path: netshj.read_edgelist(path, path.with_name("tokyo_arterial_nodes.csv")),
        {},
        612_460.9,  # The column's sum, since the rows have no curves.
        1,
    ),
}


@functools.cache
def network(folder, name):
    path, read, options, *_ = FILES[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", netshj.NetworkWarning)
        return read(folder / path, **options)


def extensions(folder):
    """Return the gaps between Arlington's curves and their nodes, read without netshj."""
    import pandas
    import shapely

    nodes = pandas.read_csv(folder / "node.csv", index_col="node_id")[["x_coord", "y_coord"]]
    total = 0.0
    for link in pandas.read_csv(folder / "link.csv").itertuples():
        ends = shapely.get_coordinates(shapely.from_wkt(link.geometry))[[0, -1]]
        places = nodes.loc[[link.from_node_id, link.to_node_id]].to_numpy()
        total += min(np.linalg.norm(e - places, axis=1).sum() for e in (ends, ends[::-1]))
    return total


@pytest.mark.parametrize("name", FILES)
def test_recorded_length_and_components(real_data, name):
    G, (path, read, _, length, components) = network(real_data, name), FILES[name]
    total = G.size("length")
    if read is netshj.read_graphml:  # The record counts a two-way street twice.
        total += sum(d["length"] for *_, d in G.edges(data=True) if not d["oneway"])
    if name == "arlington":
        total -= extensions(real_data / path)
    assert total == pytest.approx(length, rel=1e-3)
    assert nx.number_weakly_connected_components(G) == components


def test_recorded_details(real_data):
    edinburgh, manhattan = network(real_data, "edinburgh"), network(real_data, "manhattan")
    assert (len(edinburgh), edinburgh.number_of_edges()) == (625, 724)
    assert len(netshj.largest_component(edinburgh)) == 620
    assert len({d["source_row"] for *_, d in manhattan.edges(data=True) if d["oneway"]}) == 3306
    assert network(real_data, "tokyo").edges[10276762426, 31254272]["name"] == "0新大橋通り"


def distances(G, source, problem, times_from):
    """Return the exact distance at every grid point, by Dijkstra and then along each edge."""
    plain = G.copy()
    nx.set_edge_attributes(plain, 1, "speed")
    at, along = times_from(plain, source), []
    for (u, v), (s, _) in problem.sample(0.0).edges.items():
        back = np.inf if G.edges[u, v].get("oneway") else at[v] + (s[-1] - s)
        along.append(np.minimum(at[u] + s, back))
    return np.concatenate(along)


@pytest.mark.parametrize("name", FILES)
def test_exact_solutions(real_data, times_from, name):
    G = netshj.largest_component(network(real_data, name), strong=True)
    source, dx = next(iter(G)), np.median([d for *_, d in G.edges(data="length")]) / 8
    free = netshj.Problem(G, lagrangian=netshj.Quadratic(), dx=dx)
    limited = netshj.Problem(G, lagrangian=netshj.Quadratic(), dx=dx, flux_limiter={source: -0.5})
    d = distances(G, source, free, times_from)
    t = d.max()
    errors = [
        limited.solve(0.0, t, dt=dx).final.values - np.minimum(0, d - t / 2),
        free.solve(d**2 / (2 * t), t, dt=dx).final.values - d**2 / (4 * t),
    ]
    assert np.abs(errors).max() < dx / 5
