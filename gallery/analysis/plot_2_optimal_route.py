"""
An optimal route
================

In a town of rings and spokes, traffic crawls except near the third ring. The quickest way across
town is a long detour, and starts by leading away from its goal.
"""

import matplotlib.pyplot as plt
import numpy as np
import shapely

import netshj


def polar(radius, angle):
    return radius * np.cos(angle), radius * np.sin(angle)


def speed(x):
    """Return kilometres an hour."""
    return 10 + 70 * np.exp(-2 * (np.hypot(x[0], x[1]) - 3) ** 2)


rings = [netshj.curve(lambda a, r=r: polar(r, a), 0, 2 * np.pi) for r in (1, 2, 3, 4)]
spokes = [[(0, 0), polar(4.4, angle)] for angle in np.radians(range(15, 360, 30))]
G = netshj.from_lines(rings + spokes, split="intersections", snap=1e-9)

home, work = shapely.Point(polar(2, np.radians(165))), shapely.Point(polar(1, np.radians(15)))
route = netshj.trajectory(netshj.arrival_time(G, home, speed=speed, dx=0.01), work)
print(f"{route.length:.2f} km in {60 * route.cost:.2f} minutes")

ax = netshj.draw(G, field=speed, label="speed (km/h)")
netshj.draw(route, ax=ax)
ax.set(xlabel="east (km)", ylabel="north (km)")
plt.show()
