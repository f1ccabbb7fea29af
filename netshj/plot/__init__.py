"""Pictures."""

from netshj.plot.drawing import animate, draw, draw_profile, draw_spacetime

__all__ = ["animate", "draw", "draw_profile", "draw_spacetime"]
