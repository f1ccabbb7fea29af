"""Files in and out."""

from netshj.io import kinds as kinds
from netshj.io.archive import load, save
from netshj.io.edgelist import read_edgelist
from netshj.io.export import to_geodataframe, to_table, write_gis
from netshj.io.gis import read_gis
from netshj.io.gmns import read_gmns
from netshj.io.graphml import read_graphml
from netshj.io.streets import from_osmnx
from netshj.io.tntp import read_tntp, read_tntp_flows, read_tntp_trips

__all__ = [
    "from_osmnx",
    "load",
    "read_edgelist",
    "read_gis",
    "read_gmns",
    "read_graphml",
    "read_tntp",
    "read_tntp_flows",
    "read_tntp_trips",
    "save",
    "to_geodataframe",
    "to_table",
    "write_gis",
]
