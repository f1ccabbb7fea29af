"""
The three schemes compared
==========================

The paper's test 2 has an exact solution, which measures all three schemes at the long step
``dt = 4 dx``. In the classic scheme no path passes a node within a step. The crossing scheme, which
is the default, lets it pass. The second-order scheme also follows the solution's curvature.
"""

import matplotlib.pyplot as plt

import netshj

test = netshj.examples.triangle(2)
sizes = [0.04, 0.02, 0.01, 0.005, 0.0025]

fig, ax = plt.subplots(layout="constrained")
for scheme in ["classic", "crossing", "second_order"]:
    study = netshj.convergence(
        test.graph,
        test.initial,
        t_end=1.0,
        dx=sizes,
        dt=lambda dx: 4 * dx,
        exact=test.exact,
        scheme=scheme,
    )
    print(f"{scheme}: order {study.orders['max']:.2f}, last error {study.errors['max'][-1]:.1e}")
    netshj.draw(study, ax=ax, errors="max")
plt.show()
