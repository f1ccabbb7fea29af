r"""
Test 2: a table of errors
=========================

Now the Lagrangians have a potential that varies along the edges. As in the paper, the reference
is the classic scheme itself at :math:`\Delta x = 10^{-3}`. The three rules for the step give much
the same errors: the paper prints 4.46e-3, 3.54e-3 and 3.76e-3 for the finest grid.
"""

import matplotlib.pyplot as plt
import numpy as np

import netshj

test = netshj.examples.triangle(2)
G, lengths = test.graph, np.array([1, np.sqrt(0.5)])
rules = {
    "dx^0.8 / 2": lambda dx: dx**0.8 / 2,
    "dx / 2": lambda dx: dx / 2,
    "shortest cell / 3": lambda dx: min(lengths / np.ceil(lengths / dx)) / 3,
}
fine_step = rules["shortest cell / 3"](1e-3)
reference = netshj.solve(G, test.initial, 1.0, dx=1e-3, dt=fine_step, scheme="classic")

fig = plt.figure(figsize=(10, 4.4), layout="constrained")
left, right = fig.add_subplot(1, 2, 1, projection="3d"), fig.add_subplot(1, 2, 2)
netshj.draw(reference.final, ax=left, height=True, colorbar=False, label="u at t = 1")

sizes = [0.1, 0.05, 0.025, 0.0125, 0.00625]
for name, rule in rules.items():
    study = netshj.convergence(
        G, test.initial, 1.0, dx=sizes, dt=rule, exact=reference, scheme="classic"
    )
    print(f"dt = {name}\n{study}\n")
    netshj.draw(study, ax=right, errors="max", label=f"dt = {name}")
plt.show()
