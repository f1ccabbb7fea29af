"""Files in and out."""

from netshj.io.gis import read_gis

__all__ = ["read_gis"]
