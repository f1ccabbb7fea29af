"""Graphs and results as tables and as GIS layers."""

from __future__ import annotations

import shutil
import warnings
from typing import Any

import numpy as np
import shapely

from netshj._errors import NetworkError, warn
from netshj.io.access import as_path, need, staged
from netshj.io.sheets import Sheet, sheet_of

_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_DRIVERS = {".json": "GeoJSON", ".kml": "KML"}  # Endings that several drivers claim.
_RESERVED = ("fid", "geom", "geometry")  # GeoPackage's own columns.
_SHAPEFILE_EXTRAS = (".prj", ".qix", ".sbn", ".sbx")


def to_table(obj: Any) -> Any:
    """Return a graph by edge, or a result by cell, as a pandas DataFrame.

    A graph has the columns `source`, `target`, `length`, its edges' attributes, and `geometry` as
    WKT. `read_edgelist` reads that back, given the `crs`, and measures the curves again. A
    `GridFunction` has `source`, `target`, `cell`, then `s`, the coordinates and `value` at the
    cell's middle, and `s_from`, `s_to`, `value_from` and `value_to` at its ends. A `Solution` has
    those rows for each kept time `t`. A list or dict of results gives all their rows, with `item`.

    Parameters
    ----------
    obj
        A graph or a result.

    Returns
    -------
    pandas.DataFrame
        The rows, in the order of ``G.edges`` where they are edges or cells.

    Raises
    ------
    NetworkError
        If the object has no such form, or the table would not fit in memory.

    Examples
    --------
    >>> import netshj
    >>> problem = netshj.Problem(netshj.examples.triangle(1).graph, dx=0.5)
    >>> to_table(problem.sample(lambda s: 2 * s))[["source", "target", "s", "value"]].head(2)
      source target     s  value
    0     z1     z2  0.25    0.5
    1     z1     z2  0.75    1.5
    """
    sheet = sheet_of(obj)
    frame = _frame(sheet)
    if sheet.wkt and sheet.shapes is not None:
        frame["geometry"] = shapely.to_wkt(sheet.shapes(), rounding_precision=-1)
    return frame


def to_geodataframe(obj: Any) -> Any:
    """Return the rows of `to_table` with their geometry, as a GeoDataFrame in the network's CRS.

    Parameters
    ----------
    obj
        A graph or a result, on a network with positions in at most three dimensions.

    Returns
    -------
    geopandas.GeoDataFrame
        Each cell follows its stretch of the edge's curve.

    Raises
    ------
    NetworkError
        If the object has no geometry that a GIS can hold.

    Examples
    --------
    >>> import netshj
    >>> to_geodataframe(netshj.from_lines([[(0, 0), (3, 4)]])).length.tolist()
    [5.0]
    """
    geopandas = need("geopandas", "Making a GeoDataFrame")
    sheet = sheet_of(obj)
    if sheet.shapes is None:
        raise NetworkError(f"A {type(obj).__name__} has no geometry. Use netshj.to_table.")
    return geopandas.GeoDataFrame(_frame(sheet), geometry=list(sheet.shapes()), crs=sheet.crs)


def write_gis(obj: Any, path: Any, *, layer: str | None = None) -> None:
    """Write the rows of `to_geodataframe` as a layer, ready for QGIS.

    Values that a layer cannot hold, such as lists and Lagrangians, are written as text. GeoJSON and
    shapefiles have no infinity, so there an unreached place has a null value.

    Parameters
    ----------
    obj
        A graph or a result.
    path
        The file, whose ending chooses the format: ``.gpkg``, ``.geojson``, ``.shp``, ``.fgb`` or
        another that GDAL writes. A GeoPackage keeps its other layers; any other file is replaced.
    layer
        The layer's name, by default the file's.

    Raises
    ------
    NetworkError
        If the object has no geometry that a GIS can hold, or the file cannot be written.

    Examples
    --------
    >>> import netshj, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "streets.gpkg")
    ...     write_gis(netshj.from_lines([[(10, 60), (10.01, 60)]], crs="EPSG:4326"), path)
    ...     round(netshj.read_gis(path).size("length"))
    558
    """
    pyogrio, target = need("pyogrio", "Writing a GIS file"), as_path(path)
    suffix = target.suffix.lower()
    if suffix in _TABLES:
        raise NetworkError(f"{target} would be a table, not a GIS layer. Use netshj.to_table(obj).")
    frame = _for_gdal(to_geodataframe(obj), finite=suffix not in (".gpkg", ".fgb"))
    if frame.crs is None and suffix in (".geojson", ".json"):
        warn(
            f"The network has no crs, and programs take the coordinates in {target} for degrees. "
            "Set G.graph['crs'], or write a .gpkg."
        )
    # FlatGeobuf's index cannot hold an empty geometry, such as an isochrone that reaches nothing.
    options = {"SPATIAL_INDEX": "NO"} if suffix == ".fgb" and frame.is_empty.any() else None
    with staged(target) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided|Normalized/laundered field")
        if suffix == ".gpkg" and target.exists():
            shutil.copyfile(target, draft)
        try:
            pyogrio.write_dataframe(
                frame, draft, layer=layer, driver=_DRIVERS.get(suffix), layer_options=options
            )
        except (ValueError, RuntimeError) as error:
            said = str(error).replace(str(draft), str(target)).rstrip(".")
            fault = "its ending names no format" if "infer driver" in said else said
            raise NetworkError(
                f"Cannot write {target}: {fault}. Use an ending such as .gpkg, .geojson, .shp or "
                ".shp.zip."
            ) from error
        for extra in _SHAPEFILE_EXTRAS * (suffix == ".shp"):
            target.with_suffix(extra).unlink(missing_ok=True)  # They describe the old file.


def _frame(sheet: Sheet) -> Any:
    return need("pandas", "Making a table").DataFrame(sheet.columns).infer_objects()


def _for_gdal(frame: Any, finite: bool) -> Any:
    """Return a frame whose columns hold plain values, under names that differ by more than case."""
    taken, names = set(_RESERVED), {}
    # netshj's own names are in lower case. They choose first, so `oneway` beats a raw `ONEWAY`.
    for name in sorted(frame.columns.drop("geometry"), key=lambda name: not str(name).islower()):
        column = frame[name]
        if column.dtype == object:
            kinds = set(column.dropna().map(type))
            if kinds == {bool}:
                frame[name] = column.astype("boolean")
            else:
                frame[name] = column.map(str, na_action="ignore")
        elif finite and column.dtype.kind == "f":
            frame[name] = column.where(np.isfinite(column))
        names[name] = str(name)
        while names[name].lower() in taken:
            names[name] += "_"
        taken.add(names[name].lower())
    return frame.rename(columns=names)
