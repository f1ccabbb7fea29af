"""Tables and GIS layers of graphs and results."""

import networkx as nx
import numpy as np
import pytest

import netshj
from netshj import NetworkError, NetworkWarning, to_geodataframe, to_table, write_gis

geopandas = pytest.importorskip("geopandas")


@pytest.fixture
def town():
    lines = np.array([[(0, 0), (30, 0), (30, 70)], [(30, 70), (30, 90), (30, 120)]]) + (5e5, 5e6)  # noqa: RUF005
    attributes = [
        {"name": "=1+1", "speed": 10.0, "oneway": True, "osmid": [1, 2], "fid": 1, "lit": True},
        {"Name": "Rue é", "speed": 5.0, "lagrangian": netshj.Quadratic(), "fid": 1, "source": "x"},
    ]
    return netshj.from_lines(lines, attributes=attributes, crs=32632)


def facts(G):
    return [
        (round(d["length"], 6), d["speed"], d.get("oneway", False)) for *_, d in G.edges(data=True)
    ]


def test_a_graph_by_edge_reads_back(town, tmp_path):
    table = to_table(town)
    assert table[["source", "target"]].to_numpy().tolist() == [[0, 1], [1, 2]]
    assert table["edge_source"][1] == "x"
    table.to_csv(tmp_path / "edges.csv", index=False)
    for edges in (table, tmp_path / "edges.csv", to_geodataframe(town)):
        assert facts(netshj.read_edgelist(edges, crs=32632)) == facts(town)


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".json", ".shp", ".fgb"])
def test_a_layer_reads_back(town, tmp_path, suffix):
    for _ in range(2):
        write_gis(town, tmp_path / f"town{suffix}")
    G = netshj.read_gis(tmp_path / f"town{suffix}")
    assert sorted(facts(G)) == sorted(facts(town))
    assert "=1+1" in nx.get_edge_attributes(G, "name").values()


def test_a_function_by_cell():
    G = netshj.from_lines([[(0, 0), (30, 0), (30, 70)]])
    cells = to_geodataframe(
        netshj.Problem(G, lagrangian=netshj.Eikonal(), dx=50).sample(lambda s: s)
    )
    assert np.allclose(cells.geometry[0].coords, [(0, 0), (30, 0), (30, 20)])
    columns = ["cell", "s", "x", "y", "value_from", "value", "value_to"]
    assert cells[columns].to_numpy().round(9).tolist() == [
        [0, 25, 25, 0, 0, 25, 50],
        [1, 75, 30, 45, 50, 75, 100],
    ]


def test_a_solution_by_time_and_a_geopackage_of_layers(town, tmp_path):
    solution = netshj.solve(town, 0.0, 2.0, lagrangian=netshj.Eikonal(cost=3), dx=60, times=3)
    write_gis(town, tmp_path / "run.gpkg", layer="streets")
    write_gis(solution, tmp_path / "run.gpkg", layer="cost")
    assert list(geopandas.list_layers(tmp_path / "run.gpkg").name) == ["streets", "cost"]
    cells = geopandas.read_file(tmp_path / "run.gpkg", layer="cost")
    assert cells.t.tolist() == [0] * 3 + [1] * 3 + [2] * 3
    assert cells.value.tolist() == pytest.approx((3 * cells.t).tolist())
    assert (cells.length.sum(), cells.crs.to_epsg()) == (pytest.approx(450), 32632)


@pytest.mark.parametrize("suffix", [".geojson", ".shp"])
def test_infinity_becomes_null(town, tmp_path, suffix):
    unreached = netshj.Problem(town, lagrangian=netshj.Eikonal()).sample(np.inf)
    write_gis(unreached, tmp_path / f"far{suffix}")
    assert geopandas.read_file(tmp_path / f"far{suffix}").value.isna().all()


def test_networks_that_no_map_holds():
    unplaced = nx.MultiDiGraph([("a", "b", {"length": 1.0})])
    assert list(to_table(unplaced).columns) == ["source", "target", "key", "length"]
    with pytest.raises(NetworkError, match="needs positions"):
        to_geodataframe(unplaced)
    problem = netshj.Problem(netshj.from_lines([np.eye(5)]), lagrangian=netshj.Eikonal())
    assert "x4" in to_table(problem.sample(0.0))
    with pytest.raises(NetworkError, match="5 coordinates"):
        to_geodataframe(problem.sample(0.0))


def test_bad_requests(town, tmp_path):
    for obj, name, message in [
        (town, "town.csv", "to_table"),
        (town, "town.unknown", "ending such as"),
        (3, "town.gpkg", "graph or a result"),
    ]:
        with pytest.raises(NetworkError, match=message):
            write_gis(obj, tmp_path / name)
    assert not list(tmp_path.iterdir())
    with pytest.warns(NetworkWarning, match="no crs"):
        write_gis(netshj.from_lines([[(0, 0), (5, 0)]]), tmp_path / "plain.geojson")


def test_raw_columns_do_not_displace_what_was_read_from_them(tmp_path):
    street = geopandas.GeoSeries.from_wkt(["LINESTRING (10 60, 10.01 60)"], crs=4326)
    raw = geopandas.GeoDataFrame({"ONEWAY": ["TF"], "SPEED": [36]}, geometry=street)
    with pytest.warns(NetworkWarning, match="turned round"):
        write_gis(netshj.read_gis(raw, speed_unit="km/h"), tmp_path / "streets.gpkg")
    G = netshj.read_gis(tmp_path / "streets.gpkg")
    assert (G.nodes[0]["pos"], G.edges[0, 1]["speed"]) == ((10.01, 60), 10)


def test_kml_and_an_ending_that_names_no_format(town, tmp_path):
    write_gis(town, tmp_path / "town.kml")
    assert netshj.read_gis(tmp_path / "town.kml").size("length") == pytest.approx(150, rel=1e-3)
    with pytest.raises(NetworkError, match=r"town\.zip: its ending names no format\. Use"):
        write_gis(town, tmp_path / "town.zip")


def test_several_routes_make_one_layer(tmp_path):
    G = netshj.from_lines([[(0, 0), (3, 0)], [(3, 0), (3, 4)]])
    arrival = netshj.arrival_time(G, 0)
    routes = {"near": netshj.trajectory(arrival, 1), "far": netshj.trajectory(arrival, 2)}
    netshj.write_gis(routes, tmp_path / "routes.gpkg")
    frame = geopandas.read_file(tmp_path / "routes.gpkg")
    assert frame["item"].tolist() == ["near", "far"]
    assert frame["cost"].tolist() == frame.length.tolist() == [3, 7]
    assert netshj.to_table(list(routes.values()))["item"].tolist() == [0, 1]
    with pytest.raises(netshj.NetworkError, match="same kind"):
        netshj.to_table([G, arrival])


@pytest.mark.parametrize("ending", ["gpkg", "fgb", "shp"])
def test_an_isochrone_that_reaches_nothing_is_written(ending, tmp_path):
    arrival = netshj.arrival_time(netshj.from_lines([[(0, 0), (3, 0)]]), 0, departure=1)
    write_gis(netshj.isochrones(arrival, [0, 3]), tmp_path / f"levels.{ending}")
    assert geopandas.read_file(tmp_path / f"levels.{ending}")["length"].tolist() == [0, 2]
