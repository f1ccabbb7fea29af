"""
Curves drawn by hand
====================

Give curves as formulas or as lists of points. With ``split="intersections"`` they are joined
wherever they cross, as in a drawing.
"""

import matplotlib.pyplot as plt
import numpy as np
import shapely

import netshj

circle = netshj.curve(lambda t: (0.9 + 0.8 * np.cos(t), 0.9 + 0.8 * np.sin(t)), 0, 2 * np.pi)
spiral = netshj.curve(lambda t: (t * np.cos(t) / 8, t * np.sin(t) / 8), 0, 4 * np.pi)
zigzag = [(-1.6, 1.2), (-0.6, 0), (-0.3, -1.0), (0.9, -1.6)]

G = netshj.from_lines([circle, spiral, zigzag], split="intersections")
print(f"total length: {G.size(weight='length'):.4f}")

distance = netshj.arrival_time(G, shapely.Point(0, 0))

fig, (left, right) = plt.subplots(1, 2, figsize=(10, 4.4), sharey=True, layout="compressed")
netshj.draw(G, ax=left, names=False)
netshj.draw(distance, ax=right, label="distance from the centre")
right.label_outer()
plt.show()
