"""One run of a scheme on a problem: choosing its step, checking it, and keeping its results."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from netshj._errors import NetworkError, warn
from netshj.grid.grid import Patch
from netshj.grid.solution import Solution
from netshj.solver.coefficients import Coefficients
from netshj.solver.initial import capped, initial_state
from netshj.solver.schemes import scheme_named
from netshj.solver.speeds import Survey, largest_limiters, narrowest_feature, survey, time_to_cover
from netshj.solver.stepper import Stepper
from netshj.solver.team import Team, thread_count
from netshj.solver.timeline import Timeline

if TYPE_CHECKING:
    from netshj.solver.problem import Problem

_LOOKS_AHEAD = 8  # Times at which changing data are surveyed to choose the step.
_LEAST_STEPS = 100  # By default, when data change in time.
_MANY_STEPS = 1_000_000


class Run:
    """A problem with initial data, about to be solved from `t_start` for some `duration`."""

    def __init__(
        self,
        problem: Problem,
        initial: Any,
        scheme: str,
        t_start: float,
        duration: float,
        dt: float | None,
    ) -> None:
        self._problem, self._grid, self._conditions = problem, problem.grid, problem.conditions
        self._name, self._scheme, self._t_start = scheme, scheme_named(scheme), t_start
        if self._conditions.rules and scheme != "classic":
            nodes = self._grid.network.name_nodes(list(self._conditions.rules))
            raise NetworkError(
                f"A `rule` is set at {nodes}, and only the classic scheme can follow one. "
                'Pass scheme="classic".'
            )
        self._values, self._nodes = initial_state(self._grid, initial, t_start)

        changing = problem.depends_on_time
        times = [t_start + min(dt or duration, duration) / 2]
        if dt is None and changing and duration:
            times = (t_start + duration * (np.arange(_LOOKS_AHEAD) + 0.5) / _LOOKS_AHEAD).tolist()
        self._coefficients = Coefficients(self._grid, problem.groups, times[0])
        self._survey, feature = self._look_ahead(times, duration, dt is None)
        self.speed_bound = float(self._survey.speed.max())

        stride = self._scheme.stride
        reach = (
            self._grid.spacing.min()
            if stride is None
            else min(stride * self._grid.usual_cell, feature)
        )
        self.dt = dt or time_to_cover(float(reach), self.speed_bound)
        if dt is None and changing and duration:
            self.dt = min(self.dt, duration / _LEAST_STEPS)

    def _look_ahead(
        self, times: list[float], duration: float, choosing: bool
    ) -> tuple[Survey, float]:
        """Survey the data at these times, and start from the boundary values.

        Return the greatest speeds, with the cheapest rests of the first time, and the narrowest
        feature. The paper's bound takes the slopes as they are. The other schemes must not follow a
        jump or a tiny edge, so they take slopes over a usual cell, and a jump to a boundary value
        as a fall that takes time.
        """
        grid, conditions, coefficients = self._grid, self._conditions, self._coefficients
        literal = self._scheme.stride is None
        at_start = conditions.boundary.at(self._t_start)
        if literal:
            capped(grid, self._values, self._nodes, at_start)
        surveys, feature, before = [], np.inf, self._nodes
        for t in times:
            coefficients.move_to(t)
            level = -conditions.limiter.at(t).min()
            after = np.minimum(before, conditions.boundary.at(t))
            if duration and (falling := after < before).any():
                falls = (before[falling] - after[falling]) * _LOOKS_AHEAD / duration
                level = max(level, falls.max(where=falls < np.inf, initial=-np.inf))
            before = after
            surveys.append(
                survey(coefficients, self._values, level, 0.0 if literal else grid.usual_cell)
            )
            if choosing and not literal:
                feature = min(feature, narrowest_feature(coefficients))
        capped(grid, self._values, self._nodes, at_start)
        self._first_time = times[0]
        greatest = Survey(*(np.maximum.reduce(part) for part in zip(*surveys, strict=True)))
        return greatest._replace(cheapest_rest=surveys[0].cheapest_rest), feature

    def advise(self, timeline: Timeline) -> None:
        """Warn of limiters that cannot act, and of steps that are too many or too long."""
        grid, network = self._grid, self._grid.network
        limiter = self._conditions.limiter.at(self._first_time)
        largest = largest_limiters(grid, self._survey.cheapest_rest)
        slack = 1e-7 * np.abs(largest) + 1e-7 * np.abs(self._survey.energy).max()
        if len(idle := np.flatnonzero((limiter < np.inf) & (limiter > largest + slack))):
            warn(
                f"The flux limiter is above the largest admissible value at "
                f"{network.name_nodes(idle, limiter)}: resting on an edge there costs as little as "
                f"{largest[idle[0]]:g}. This is harmless; "
                "netshj.max_flux_limiter(G) gives the bounds."
            )
        if self._scheme.stride is not None:
            return
        finest, shortest = int(grid.spacing.argmin()), int(network.length.argmin())
        if (
            timeline.steps >= _MANY_STEPS
            and self.dt * self.speed_bound <= grid.spacing[finest] * 1.01
        ):
            warn(
                f"The classic scheme will take {timeline.steps:,} steps, since its shortest cell, "
                f"on {network.name_edges([finest])}, is {grid.spacing[finest]:.3g} long. "
                'scheme="crossing" does not depend on that cell.'
            )
        if timeline.dt * self._survey.speed[shortest] > network.length[shortest] * (1 + 1e-6):
            warn(
                f"With dt = {timeline.dt:.3g} a path could cross all of "
                f"{network.name_edges([shortest])} in one step, which the classic scheme cannot "
                "follow, so values may come out too high. "
                'Use scheme="crossing", or the default dt.'
            )

    def march(self, timeline: Timeline, threads: int | None, progress: bool | None) -> Solution:
        """Take all the steps. The run is spent afterwards."""
        grid, coefficients = self._grid, self._coefficients
        team = Team(thread_count(threads, grid.size + 4 * len(grid.cells)), grid.size)
        coefficients.move_to(self._first_time)
        if coefficients.tables is not None:
            fall = np.ptp(self._values) / (timeline.times[-1] - self._t_start)
            coefficients.tune(*self._survey.lasting(float(fall)))
        del self._survey
        values = np.empty((len(timeline.times), grid.size))
        nodes = np.empty((len(timeline.times), len(self._nodes)))
        with team:
            stepper = Stepper(
                coefficients,
                self._scheme.edge_update(coefficients, team),
                self._scheme.node_rule(coefficients, self._conditions, team),
                self._values,
                self._nodes,
            )
            for index in timeline.march(stepper.advance, progress):
                values[index], nodes[index] = stepper.values, stepper.nodes
                if not (finite := np.isfinite(stepper.values)).all():
                    edges = grid.network.name_edges(Patch(grid).edges_at(~finite))
                    raise NetworkError(
                        f"The solution overflowed on {edges} "
                        f"by t = {timeline.times[index]:g}. Scale the data down."
                    )
        return Solution(
            grid,
            timeline.times,
            values,
            nodes,
            timeline.dt,
            timeline.steps,
            self._name,
            self._problem,
        )
