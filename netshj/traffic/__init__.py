"""Traffic on road networks: queues, signals, junctions and demand, in metres, seconds, vehicles."""

from netshj.traffic.demand import assign
from netshj.traffic.diagrams import Diagram, Greenshields, Triangular
from netshj.traffic.result import TrafficResult
from netshj.traffic.signals import Signal
from netshj.traffic.simulation import simulate
from netshj.traffic.streets import roads

__all__ = [
    "Diagram",
    "Greenshields",
    "Signal",
    "TrafficResult",
    "Triangular",
    "assign",
    "roads",
    "simulate",
]
