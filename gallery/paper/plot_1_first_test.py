r"""
Test 1: where the error lies
============================

On a triangle, with :math:`L = v^2/2` and limiters of −5, the solution is
:math:`\min(0, \sqrt{10}\,d - 5t)` at the distance :math:`d` from the nearest node. These are the
paper's three plots of the classic scheme's error, at :math:`\Delta x = 0.05`.

The first two steps pass the paper's bound, and the paper prints errors of 1.04e-1 and 2.07e-2. The
third keeps to it. Since netshj minimises exactly, only rounding is left there.
"""

import matplotlib.pyplot as plt
import numpy as np

import netshj

test, dx = netshj.examples.triangle(1), 0.05
problem = netshj.Problem(test.graph, dx=dx)
exact = problem.sample(lambda x: test.exact(x, 1.0))
shortest_cell = min(np.diff(s).min() for s, _ in exact.edges.values())

steps = {"dx^0.8 / 2": dx**0.8 / 2, "dx / 2": dx / 2, "shortest cell / 4": shortest_cell / 4}
fig, axes = plt.subplots(1, 3, figsize=(12, 4.4), subplot_kw={"projection": "3d"})
fig.subplots_adjust(left=0, right=0.96, bottom=0.03, top=0.93, wspace=0.05)
for ax, (rule, dt) in zip(axes, steps.items(), strict=True):
    error = abs(problem.solve(test.initial, 1.0, dt=dt, scheme="classic").final - exact)
    print(f"dt = {rule}: largest error {error.values.max():.2e}")
    netshj.draw(error, ax=ax, height=True, colorbar=False)
    ax.set_title(f"error for dt = {rule}")
plt.show()
