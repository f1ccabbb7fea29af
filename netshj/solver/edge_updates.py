"""The first stage of a step: every edge on its own."""

from __future__ import annotations

from collections.abc import Callable

from netshj.lagrangians.arrays import WEIGHTS
from netshj.lagrangians.fitting import MOST_RANK
from netshj.solver.coefficients import Coefficients
from netshj.solver.kernels import curved, linear
from netshj.solver.stepper import Stage, Step
from netshj.solver.team import Team

WIDEST_ROW = WEIGHTS + MOST_RANK


def linear_update(coefficients: Coefficients, team: Team) -> Stage:
    """Return the paper's update: linear interpolation, and the cost at the arrival point."""
    return _update(linear.update_edges, coefficients, team, 3)


def curved_update(coefficients: Coefficients, team: Team) -> Stage:
    """Return the second-order update: limited parabolas, and the trapezoid rule."""
    return _update(curved.update_edges, coefficients, team, 6)


def _update(
    kernel: Callable[..., None], coefficients: Coefficients, team: Team, copies: int
) -> Stage:
    """Return a kernel as a stage, with scratch space for a row and so many `copies` of an edge."""
    scratch = WIDEST_ROW + copies * int(coefficients.grid.cells.max() + 1)
    shares, mesh = team.divide(coefficients.grid.offsets, scratch), coefficients.mesh

    def update(step: Step) -> None:
        laws, tables = coefficients.laws, coefficients.tables
        team.run(kernel, shares, mesh, laws, tables, step.dt, step.old, step.new)

    return update
