"""How fast lines and tables become graphs, and graphs become files."""

import importlib.util
import tempfile
import warnings
from pathlib import Path

import geopandas
import numpy as np
import shapely

import netshj
from benchmarks.timing import best_times, report

LINES = 200_000


def streets(count):
    """Return a town of `count` bent streets on a square lattice, with three columns."""
    random = np.random.default_rng(0)
    side, index = int(np.ceil((count / 2) ** 0.5)), np.arange(count)
    start = 100.0 * np.column_stack(np.divmod(index // 2, side)) + (4e5, 5e6)
    step = 100.0 * np.eye(2)[index % 2]
    vertices = start[:, None] + np.linspace(0, 1, 4)[:, None] * step[:, None]
    vertices[:, 1:3] += random.uniform(-5, 5, (count, 2, 2))
    columns = {
        "name": [f"Street {number // 20}" for number in index],
        "oneway": random.choice(["yes", "no"], count),
        "maxspeed": random.choice(["30", "50", "20 mph"], count),
    }
    return geopandas.GeoDataFrame(columns, geometry=shapely.linestrings(vertices), crs=32632)


def edge_list(count, folder):
    """Write a table of `count` edges on a lattice, and return its path."""
    path, side = Path(folder, f"{count}.csv"), int((count / 2) ** 0.5)
    lengths = np.random.default_rng(0).uniform(50, 150, count)
    rows = (f"{k // 2},{k // 2 + (1, side)[k % 2]},{lengths[k]:.2f},no" for k in range(count))
    path.write_text("\n".join(["from,to,length,oneway", *rows]))
    return path


def main():
    large, small = streets(LINES), streets(LINES // 10)
    actions = [lambda: netshj.read_gis(large), lambda: netshj.read_gis(small)]
    if importlib.util.find_spec("momepy"):
        import momepy

        actions.append(lambda: momepy.gdf_to_nx(large))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ours, tenth, *peer = best_times(*actions, repeats=3)
    report(f"read_gis, {LINES:,} lines", ours, "s")
    if peer:
        report("read_gis, times as fast as momepy.gdf_to_nx", peer[0] / ours, at_least=1)
    else:
        print("Install momepy to compare read_gis with it.")
    report("read_gis, cost of ten times the lines", ours / tenth, at_most=15)

    with tempfile.TemporaryDirectory() as folder:
        long, short = edge_list(LINES, folder), edge_list(LINES // 10, folder)
        ours, tenth = best_times(
            lambda: netshj.read_edgelist(long), lambda: netshj.read_edgelist(short), repeats=3
        )
        report(f"read_edgelist, {LINES:,} rows", ours, "s")
        report("read_edgelist, cost of ten times the rows", ours / tenth, at_most=15)

        G, path = netshj.read_gis(large), Path(folder, "town.netshj")
        times = best_times(lambda: netshj.save(G, path), lambda: netshj.load(path), repeats=1)
        for what, time in zip(("save", "load"), times, strict=True):
            report(f"{what}, a graph of {LINES:,} edges", time, "s")


if __name__ == "__main__":
    main()
