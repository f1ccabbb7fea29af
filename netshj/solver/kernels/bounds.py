"""Levels and speeds of the Hamiltonians, edge by edge."""

from __future__ import annotations

import numpy as np

from netshj._compile import kernel
from netshj.lagrangians.arrays import SHAPE_VARIES, Laws, Tables
from netshj.solver.kernels.law import (
    Mesh,
    departure,
    hamiltonian,
    lagrangian,
    law_at,
    note_use,
    rest_at,
)

_JUMP = 10.0


@kernel
def measure_levels(
    mesh: Mesh,
    laws: Laws,
    tables: Tables | None,
    values: np.ndarray,
    least_run: float,
    levels: np.ndarray,
) -> None:
    """Write the greatest ``H(s, u')`` and ``H(s, 0)`` and the range of ``L(s, 0)`` to `levels`.

    Each edge has a column. Slopes are taken over a run of at least `least_run`.
    """
    for edge in range(len(mesh.spacing)):
        start, stop = mesh.offsets[edge], mesh.offsets[edge + 1]
        run, hint = max(mesh.spacing[edge], least_run), -1
        level, flat, cheapest, dearest, idle, at_zero = -np.inf, -np.inf, np.inf, -np.inf, 0.0, 0.0
        for point in range(start, stop):
            law, rest = law_at(laws, edge, point), rest_at(laws, edge, point)
            if point == start or laws.varies[edge] & SHAPE_VARIES:
                idle, at_zero = (
                    lagrangian(tables, law, 0.0)[0],
                    hamiltonian(tables, law, 0.0, -1)[0],
                )
            flat = max(flat, at_zero - rest)
            cheapest, dearest = min(cheapest, idle + rest), max(dearest, idle + rest)
            for cell in range(max(point - 1, start), min(point + 1, stop - 1)):
                slope = (values[cell + 1] - values[cell]) / run
                height, v, hint = hamiltonian(tables, law, slope, hint)
                note_use(tables, law, slope, v, np.inf)
                level = max(level, height - rest)
        levels[0, edge], levels[1, edge] = level, flat
        levels[2, edge], levels[3, edge] = cheapest, dearest


@kernel
def measure_speeds(
    mesh: Mesh, laws: Laws, tables: Tables | None, level: float, speeds: np.ndarray
) -> None:
    """Write each edge's greatest speed and steepest slope with ``H <= level`` to `speeds`."""
    for edge in range(len(mesh.spacing)):
        start, stop = mesh.offsets[edge], mesh.offsets[edge + 1]
        fastest, steepest, peak = 0.0, 0.0, -np.inf
        for point in range(start, stop):
            peak = max(peak, rest_at(laws, edge, point))
            if laws.varies[edge] & SHAPE_VARIES or point == stop - 1:
                law = law_at(laws, edge, point)
                surplus = max(peak + level, -lagrangian(tables, law, 0.0)[0])
                for direction in (1.0, -1.0):
                    price, speed = departure(tables, law, direction, surplus)
                    if speed > 0:
                        fastest, steepest = max(fastest, speed), max(steepest, abs(price))
                peak = -np.inf
        speeds[0, edge], speeds[1, edge] = fastest, steepest


@kernel
def measure_shear(mesh: Mesh, laws: Laws, tables: Tables | None, found: np.ndarray) -> None:
    """Write two rows, by edge, on how the slope at which paths rest changes along the edge.

    The first is the greatest change in velocity, for each unit of length, that this makes. The
    second is the rate that paths gain over resting, by going to and fro across a jump in it.
    """
    for edge in range(len(mesh.spacing)):
        start, stop = mesh.offsets[edge], mesh.offsets[edge + 1]
        shear = gain = earlier = before = pending = 0.0
        for point in range(start, stop - 1 if laws.varies[edge] & SHAPE_VARIES else start):
            here, ahead = law_at(laws, edge, point), law_at(laws, edge, point + 1)
            (idle, slope), (next_idle, next_slope) = (
                lagrangian(tables, here, 0.0),
                lagrangian(tables, ahead, 0.0),
            )
            height, v, _ = hamiltonian(tables, here, (slope + next_slope) / 2, -1)
            next_height, next_v, _ = hamiltonian(tables, ahead, (slope + next_slope) / 2, -1)
            rest, next_rest = rest_at(laws, edge, point), rest_at(laws, edge, point + 1)
            change = abs(next_v - v)
            shear = max(shear, change / mesh.spacing[edge])
            # A jump is a change far greater than those in the cells on both sides.
            if before > _JUMP * max(earlier, change):
                gain = max(gain, pending)
            cheapest = min(idle + rest, next_idle + next_rest)
            pending = min(height - rest, next_height - next_rest) + cheapest - 1e-6 * abs(cheapest)
            earlier, before, pending = before, change, pending if v < 0 < next_v else 0.0
        if before > _JUMP * earlier and stop - start > 3:
            gain = max(gain, pending)
        found[0, edge], found[1, edge] = shear, gain
