"""Saving and loading."""

import datetime
import io
import json
import math
import os
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pyproj
import pytest
import shapely

import netshj
from netshj import NetworkError, NetworkWarning, load, save

STORED = Path(__file__).with_name("version_1.netshj")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "saved.netshj"


@pytest.fixture(scope="module")
def solution():
    return netshj.solve(netshj.examples.triangle(1).graph, 0.0, 1.0, dx=0.1, times=3)


def town(kind=nx.DiGraph):
    """The graph in the stored file."""
    G = kind(crs=pyproj.CRS(32632), lagrangian=netshj.Quadratic(potential="toll"), toll=0.0)
    G.add_node("007", pos=(5e5, 5e6), flux_limiter=-0.5, opened=datetime.date(2020, 2, 29))
    G.add_node(7, pos=(500_100.0, 5e6), flux_limiter=math.inf, tags={"a", 1}, note=None)
    G.add_node((1, "é"), pos=(500_100.0, 5_000_050.0), turns={(None, 7): 1.0}, big=2**70)
    bend = shapely.LineString([(5e5, 5e6), (500_050, 5_000_010), (500_100, 5e6)])
    G.add_edge("007", 7, geometry=bend, length=100.0, toll=0.25, osmid=[1, 2])
    G.add_edge(7, (1, "é"), length=50.0, lagrangian=netshj.Eikonal(speed=2), cells=4)
    return G


def rewritten(path, change=lambda manifest: None, members=None):
    with zipfile.ZipFile(path) as archive:
        content = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(content["netshj.json"])
    change(manifest)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in (
            content | {"netshj.json": json.dumps(manifest)} | (members or {})
        ).items():
            archive.writestr(name, data)
    return path


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph, nx.Graph, nx.MultiGraph])
def test_graphs(path, kind):
    save(town(kind), path)
    G = load(path)
    assert type(G) is kind
    assert nx.utils.graphs_equal(G, town(kind))
    assert (list(G), list(G.edges)) == (list(town(kind)), list(town(kind).edges))


def test_the_stored_file_still_loads():
    stored = load(STORED)
    assert nx.utils.graphs_equal(stored["graph"], town())
    assert stored["function"].on(("007", 7), 30.0) == pytest.approx(60)
    assert stored["solution"].times.tolist() == [0, 5, 10]
    assert stored["solution"].final.nodes["007"] == -5


def test_the_stored_results_still_load():
    """Streets of 600 m at 10 m/s and 400 m at 5; ten vehicles, and a signal that is red at 50."""
    stored = load(STORED.with_name("version_1_results.netshj"))
    assert stored["arrival"]((600, 100)) == pytest.approx(80)
    assert dict(stored["isochrones"].lengths) == pytest.approx({30: 300, 100: 800})
    assert (stored["route"].cost, stored["route"].geometry.length) == pytest.approx((140, 1000))
    assert stored["study"].dx.tolist() == [0.1, 0.05]
    assert stored["traffic"].travel_time(["a", "b"], 0) == pytest.approx(60)
    for result in (stored["traffic"], netshj.traffic.simulate(stored["roads"], 600)):
        assert result.exited[-1] == pytest.approx(10)


def test_results(path, solution):
    save([solution, solution.final.gradient()], path)
    loaded, slope = load(path)
    assert np.array_equal(loaded.values, solution.values)
    assert (loaded.dt, loaded.steps, loaded.scheme) == (solution.dt, solution.steps, "crossing")
    assert loaded.at(0.5)((0.2, 0.3)) == solution.at(0.5)((0.2, 0.3))
    assert loaded.final.nodes == solution.final.nodes
    assert slope.grid is loaded.grid
    assert slope.node_values is None
    again = [solution.problem.solve(start.final, 0.1).values for start in (loaded, solution)]
    assert np.array_equal(*again)


@pytest.mark.parametrize("dimension", [0, 1, 5])
def test_any_dimension_and_a_function_as_attribute(path, dimension):
    G = nx.DiGraph([(0, 1, {"length": 2.0})])
    if dimension:
        G = netshj.from_lines([np.outer([0, 1, 3], np.ones(dimension))])
    G.graph["lagrangian"] = netshj.Quadratic(potential="toll")
    toll = netshj.Problem(G, lagrangian=netshj.Quadratic()).sample(lambda s: s)
    G.edges[0, 1]["toll"] = toll
    save(G, path)
    assert np.array_equal(*(netshj.solve(H, 0.0, 1.0).values for H in (G, load(path))))


def friction(t):
    return 1.0


@pytest.mark.parametrize(
    "attributes",
    [
        {"flux_limiter": friction},
        {"rule": friction},
        {"lagrangian": netshj.Quadratic(mass=friction)},
        {"lagrangian": netshj.Lagrangian(friction, drag=2.0)},
        {"lagrangian": netshj.Hamiltonian(friction)},
    ],
)
def test_a_function_loads_as_a_placeholder(path, attributes):
    G = nx.DiGraph([(0, 1, {"length": 1.0})], **{"lagrangian": netshj.Quadratic()} | attributes)
    for _ in range(2):
        with pytest.warns(NetworkWarning, match="placeholder for 'friction'"):
            save(G, path)
        G = load(path)
    with pytest.raises(NetworkError, match="'friction' could not be saved"):
        netshj.solve(G, 0.0, 1.0, scheme="classic", dt=0.01)


def test_a_failed_save_leaves_the_old_file(path, solution, monkeypatch):
    def full(*arguments):
        raise OSError("No space left")

    save(town(), path)
    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        save(solution, path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_what_cannot_be_saved(path):
    selfish = nx.DiGraph()
    selfish.graph["self"] = selfish
    for obj, message in [
        ("a.netshj", r"save\(obj, path\)"),
        (selfish, "holds itself"),
        (nx.DiGraph([(object(), 1)]), "relabel_nodes"),
    ]:
        with pytest.raises(NetworkError, match=message):
            save(obj, path)
    with pytest.raises(NetworkError, match="folder does not exist"):
        save(town(), path / "inside")


def test_truncated_and_corrupted_files(path):
    whole = STORED.read_bytes()
    for size in range(0, len(whole), 97):
        path.write_bytes(whole[:size])
        with pytest.raises(NetworkError, match=r"saved\.netshj is truncated"):
            load(path)
    at = whole.index(np.float64(-5).tobytes())
    path.write_bytes(whole[:at] + b"\1" + whole[at + 1 :])
    with pytest.raises(NetworkError, match="damaged"):
        load(path)
    path.write_text("from,to\n")
    with pytest.raises(NetworkError, match=r"not written by netshj\.save"):
        load(path)


@pytest.mark.parametrize(
    "change",
    [
        lambda manifest: manifest.update(version=2),
        lambda manifest: manifest["records"][-1].update(kind="weather"),
        lambda manifest: manifest["records"][-1]["fields"].update(order=2),
    ],
)
def test_a_newer_file(path, solution, change):
    save(solution, path)
    with pytest.raises(NetworkError, match=r"newer netshj.*Upgrade"):
        load(rewritten(path, change))


def test_absurd_sizes_and_pickles_are_refused(path, solution):
    save(solution, path)
    with zipfile.ZipFile(path) as archive:
        records = json.loads(archive.read("netshj.json"))["records"]
    cells = next(r["fields"]["cells"]["array"] for r in records if r["kind"] == "grid")
    huge, many, pickled = io.BytesIO(), io.BytesIO(), io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**13,)}
    np.lib.format.write_array_header_1_0(huge, header)
    np.save(many, np.full(3, 10**12))
    np.save(pickled, np.array([{}]), allow_pickle=True)
    for member, message in ((huge, "claims the shape"), (many, "size"), (pickled, "damaged")):
        with pytest.raises(NetworkError, match=message):
            load(rewritten(path, members={f"arrays/{cells}.npy": member.getvalue()}))
