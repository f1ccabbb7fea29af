"""One time step: an edge update, then a node rule."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netshj.solver.coefficients import Coefficients


class Step(NamedTuple):
    """The step from `t` to ``t + dt``. Stages read the old arrays and write the new."""

    t: float
    dt: float
    old: np.ndarray
    new: np.ndarray
    old_nodes: np.ndarray
    new_nodes: np.ndarray


Stage = Callable[[Step], None]
"""An edge update fills `new`, each edge on its own, so that an end holds its edge's offer.

A node rule then turns the offers into `new_nodes`, and writes back to `new`.
"""


class Stepper:
    """The state of a run, and the two stages that advance it. It takes over the arrays given."""

    def __init__(
        self,
        coefficients: Coefficients,
        edge_update: Stage,
        node_rule: Stage,
        values: np.ndarray,
        nodes: np.ndarray,
    ) -> None:
        self._coefficients, self._edge_update, self._node_rule = (
            coefficients,
            edge_update,
            node_rule,
        )
        self.values, self.nodes = values, nodes
        self._spare = np.empty_like(values), np.empty_like(nodes)

    def advance(self, t: float, dt: float) -> None:
        """Take one step, with the Lagrangians of its middle."""
        coefficients = self._coefficients
        step = Step(t, dt, self.values, self._spare[0], self.nodes, self._spare[1])
        coefficients.move_to(t + dt / 2)
        # A table that proves too narrow is widened and the work redone, so no minimum is clipped.
        while True:
            self._edge_update(step)
            if not coefficients.widen():
                self._node_rule(step)
                if not coefficients.widen():
                    break
        self.values, self.nodes, self._spare = step.new, step.new_nodes, (step.old, step.old_nodes)
