"""Reading a layer of lines from any file that GDAL reads."""

from __future__ import annotations

import warnings
import zipfile
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from netshj._errors import NetworkError, listing
from netshj.io import checks, roads
from netshj.io.access import existing, need
from netshj.io.columns import Columns, as_rows, frame_columns, measures, put
from netshj.io.numbers import as_float, numbers
from netshj.io.text import decode
from netshj.network.assembly import assemble, no_collection
from netshj.network.building import join
from netshj.network.ground import as_crs
from netshj.network.polylines import Polylines
from netshj.network.report import Report

_JSON = (".geojson", ".json")
_IN_ARCHIVES = (".shp", ".gpkg", ".geojson", ".fgb", ".gml", ".kml", ".tab")


def read_gis(
    path_or_frame: Any,
    *,
    layer: str | int | None = None,
    where: str | None = None,
    split: str = "vertices",
    snap: float = 0.0,
    keep_z: bool = False,
    crs: Any = None,
    oneway: str | bool | None = None,
    speed: str | None = None,
    length_unit: str | float | None = None,
    speed_unit: str | float | None = None,
    capacity_unit: str | float | None = None,
    encoding: str | None = None,
) -> nx.DiGraph:
    """Read a layer of lines as a network.

    Coordinates stay in the layer's CRS, and lengths are metres on the ground. Columns become edge
    attributes, with `oneway` as a boolean and `speed` in m/s. Whatever was split or skipped is
    counted in one warning and listed in ``G.graph["report"]``, by the feature ids that edges keep
    as `source_row`.

    Parameters
    ----------
    path_or_frame
        A GeoJSON file, shapefile, zip, GeoPackage, OpenStreetMap extract or anything else that
        GDAL reads; or a GeoDataFrame.
    layer
        The layer to read. Needed only if several hold lines.
    where
        An SQL condition on the file's columns, such as ``"highway IS NOT NULL"``.
    split, snap
        Where lines join, and the widest gap to close in metres, as for `from_lines`.
    keep_z
        Keep heights, so that the network lies in R^3 and slopes count towards lengths.
    crs
        The coordinates' CRS, if the layer has none or a wrong one. Nothing is reprojected.
    oneway
        The column of directions, or True or False for all lines.
    speed
        The column of speeds, if it does not have a usual name.
    length_unit, speed_unit, capacity_unit
        The units of those columns, such as ``"ft"``, ``"km/h"`` and ``"veh/h"``.
    encoding
        The encoding of the file's text, if it is not recognised.

    Returns
    -------
    networkx.DiGraph
        With the integers from 0 as nodes, each with a `pos`.

    Raises
    ------
    NetworkError
        If the file cannot be read, has no line layer or several, or has an unknown direction.

    Examples
    --------
    >>> import geopandas, shapely
    >>> street = shapely.LineString([(10, 60), (10.01, 60)])
    >>> frame = geopandas.GeoDataFrame({"maxspeed": ["36"]}, geometry=[street], crs="EPSG:4326")
    >>> edge = read_gis(frame).edges[0, 1]
    >>> round(edge["length"]), edge["speed"]
    (558, 10.0)
    """
    with no_collection():
        if hasattr(path_or_frame, "geom_type") and hasattr(path_or_frame, "index"):
            if layer is not None or where is not None:
                raise NetworkError(
                    "`layer` and `where` apply to files. Select the rows of the frame instead."
                )
            frame = path_or_frame
            report = Report("the frame", len(frame))
        else:
            frame, report = read_layer(path_or_frame, "Line", layer, where, encoding)
        lines = Polylines.of(frame.geometry.to_numpy(), report, keep_z)
        crs = _own_crs(frame, lines.coordinates, report) if crs is None else crs
        columns = _columns(frame)
        backwards = roads.read_road(columns, report, oneway, speed, speed_unit, capacity_unit)
        lengths = None
        for name in measures(columns, "length", "length")[:1]:
            stated = np.array([as_float(value) for value in numbers(columns[name], ".")])
            if np.isfinite(stated).sum() == len(stated) - columns[name].count(None):
                del columns[name]
            lengths = name, stated * roads.length_size(name, length_unit)
        G = lines_to_graph(lines, backwards, columns, lengths, crs, split, snap, report)
    report.warn()
    return G


def lines_to_graph(
    lines: Polylines,
    backwards: np.ndarray,
    columns: Columns,
    lengths: tuple[str, np.ndarray] | None,
    crs: Any,
    split: str,
    snap: float,
    report: Report,
) -> nx.DiGraph:
    """Return the network of a source's lines. `lengths` is its column of them, with its name."""
    count = len(report.ids)
    if crs is None:
        checks.doubt_degrees(lines.coordinates, report)
    if backwards.any():
        lines = lines.turned(backwards[lines.row])
    links = join(lines, as_crs(crs), split, snap, report)
    checks.protect_edge_names(columns)
    if lengths is not None:
        name, stated = lengths
        measured = np.bincount(links.row, links.length, minlength=count)
        checks.doubt_lengths(name, np.arange(count), stated, measured, np.ones(count, bool), report)
        put(columns, "source_length", stated)
    return assemble(links, as_rows(columns, count), report, crs)


def _columns(frame: Any) -> Columns:
    """Return the columns of a GeoDataFrame, without its geometry."""
    if not hasattr(frame, "columns"):
        return {}
    return frame_columns(frame.drop(columns=frame.geometry.name))


def read_layer(
    source: Any,
    kind: str,
    layer: str | int | None = None,
    where: str | None = None,
    encoding: str | None = None,
) -> tuple[Any, Report]:
    """Return the layer of a file that holds this `kind` of geometry, and a report on its rows."""
    pyogrio = need("pyogrio", "Reading a GIS file")
    need("geopandas", "Reading a GIS file")
    path = existing(source, folder=True)
    failures = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ValueError)
    with warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always")
        try:
            dataset, name = _choose(pyogrio, path, _datasets(path, encoding), kind, layer)
            frame = pyogrio.read_dataframe(
                dataset,
                layer=name,
                where=where,
                fid_as_index=True,
                on_invalid="fix",
                encoding=None if isinstance(dataset, bytes) else encoding,
            )
        except NetworkError:
            raise
        except (*failures, pyogrio.errors.FeatureError, pyogrio.errors.FieldError) as error:
            raise NetworkError(
                f"Cannot read {path}: {error} {_cure(path, error, where)}"
            ) from error
    if not hasattr(frame, "geometry") or not len(frame):
        fault = f"no row that meets where={where!r}" if where else "no geometry"
        raise NetworkError(f"{path} has {fault}. Check the file, and the layer chosen.")
    frame.attrs["assumed_crs"] = isinstance(dataset, bytes) and b'"crs"' not in dataset
    report = Report(str(path), len(frame), ids=frame.index)
    said = (str(remark.message) for remark in remarks if remark.category is RuntimeWarning)
    report.doubts += [f"GDAL says: {text}" for text in dict.fromkeys(said) if not _harmless(text)][
        :3
    ]
    return frame, report


def _harmless(remark: str) -> bool:
    return "Several features with id" in remark or "Non closed ring" in remark


def _cure(path: Path, error: Exception, where: str | None) -> str:
    if isinstance(error, UnicodeError):
        return "Pass its encoding, such as encoding='cp1252'."
    if where is not None and "SQL" in str(error):
        return "Write `where` in SQL, with the layer's own column names."
    if path.suffix.lower() == ".shp":
        return "A shapefile needs its .shx and .dbf files beside it."
    return "Check that it is a complete GIS file; for a table of edges, use netshj.read_edgelist."


def _datasets(path: Path, encoding: str | None) -> list[str | bytes]:
    """Return what to hand to GDAL: the path, the files in an archive, or JSON as UTF-8."""
    if path.suffix.lower() in _JSON and path.is_file():
        return [decode(path.read_bytes(), str(path), encoding)[0].strip().encode()]
    if path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            members = [
                name
                for name in archive.namelist()
                if name.lower().endswith(_IN_ARCHIVES) and not Path(name).name.startswith("._")
            ]
        if members:
            return [f"/vsizip/{path.resolve()}/{name}" for name in members]
    return [str(path)]


def _choose(
    pyogrio: Any, path: Path, datasets: list[str | bytes], kind: str, layer: str | int | None
) -> tuple[str | bytes, str | None]:
    """Return the dataset and the name of the layer to read."""
    if isinstance(datasets[0], bytes) and layer in (None, 0, path.stem):
        return datasets[0], None  # GeoJSON has one layer, and listing it would parse the file.
    layers = [(data, name, str(of)) for data in datasets for name, of in pyogrio.list_layers(data)]
    shown = listing(layers, lambda entry: f"{entry[1]!r} ({entry[2]})", most=30)
    if layer is not None:
        fitting = [entry for place, entry in enumerate(layers) if layer in (place, entry[1])]
        if not fitting:
            raise NetworkError(f"{path} has no layer {layer!r}. Choose among {shown}.")
    else:
        fitting = [entry for entry in layers if kind in entry[2] or "Curve" in entry[2]]
        fitting = fitting or [e for e in layers if e[2].startswith(("Unknown", "GeometryColl"))]
    if not fitting:
        raise NetworkError(
            f"{path} has no {kind.lower()} layer; it holds {shown or 'nothing'}. Give a file of "
            f"{kind.lower()}s, or read a table of edges with netshj.read_edgelist."
        )
    if len(fitting) > 1:
        raise NetworkError(
            f"{path} has several {kind.lower()} layers: {listing([e[1] for e in fitting])}. "
            f"Choose one, as in layer={fitting[0][1]!r}."
        )
    return fitting[0][:2]


def _own_crs(frame: Any, points: np.ndarray, report: Report) -> Any:
    """Return the CRS of a layer, unless it is GeoJSON's default and cannot be meant."""
    if (
        frame.attrs.get("assumed_crs")
        and (np.abs(points[:, :2]) > (360, 90)).any()
        and not checks.look_like_degrees(points[:, 1::-1])
        and not checks.look_like_degrees(np.median(points, axis=0, keepdims=True))
    ):
        report.doubts.append(
            "GeoJSON without a CRS should be in degrees, but these coordinates are not. They were "
            "read as plain x and y; pass crs= to get metres on the ground."
        )
        return None
    return frame.crs
