"""The paper's scheme under its step bound in vectorised NumPy, as two yardsticks."""

import numpy as np


def end_nodes(G):
    number = {node: index for index, node in enumerate(G)}
    return np.array([(number[u], number[v]) for u, v in G.edges]).T.copy()


class NumpyScheme:
    """What netshj does for `Quadratic`: any cells, coefficients and limiters, on flat arrays."""

    def __init__(self, G, f, dt, mass=1.0, drift=0.0, potential=0.0, max_speed=np.inf):
        self.tail, self.head = end_nodes(G)
        self.u, self.dt = f.values.copy(), dt
        self.first = np.flatnonzero(f.s == 0)
        self.last = np.append(self.first[1:], len(self.u)) - 1
        self.inverse_h = 1 / np.diff(f.s)
        self.mass, self.drift, self.potential, self.top = (
            np.full(len(self.u), value) for value in (mass, drift, potential, max_speed)
        )
        self.nodes, self.limiter = np.array(list(f.nodes.values())), np.full(len(G), np.inf)

    def step(self):
        slope = np.diff(self.u) * self.inverse_h
        left, right = np.empty((2, len(self.u)))
        for cost, at, sign in ((left, slice(1, None), 1), (right, slice(-1), -1)):
            mass, drift = self.mass[at], self.drift[at]
            limits = (0, self.top[at]) if sign > 0 else (-self.top[at], 0)
            v = np.clip(drift + slope / mass, *limits)
            cost[at] = mass * (v - drift) ** 2 / 2 - v * slope
        left[self.first] = right[self.last] = np.inf
        self.u = u = self.u + self.dt * (np.minimum(left, right) + self.potential)
        self.nodes = nodes = self.nodes + self.dt * self.limiter
        np.minimum.at(nodes, self.tail, u[self.first])
        np.minimum.at(nodes, self.head, u[self.last])
        u[self.first], u[self.last] = nodes[self.tail], nodes[self.head]


class StrippedScheme:
    """The least NumPy can do: only L = v² / 2, equal edges and no limiters, with no temporaries."""

    def __init__(self, G, f, dt):
        self.tail, self.head = end_nodes(G)
        self.u = f.values.reshape(len(self.tail), -1).copy()
        self.factor, self.nodes = dt / (2 * f.s[1] ** 2), np.empty(len(G))
        self.rise, self.gain = np.zeros((len(self.u), self.u.shape[1] + 1)), np.empty_like(self.u)

    def step(self):
        u, rise, gain, nodes = self.u, self.rise, self.gain, self.nodes
        np.subtract(u[:, 1:], u[:, :-1], out=rise[:, 1:-1])
        np.negative(rise[:, 1:], out=gain)
        np.maximum(gain, rise[:, :-1], out=gain)
        np.maximum(gain, 0, out=gain)
        gain *= gain
        gain *= self.factor
        u -= gain
        nodes.fill(np.inf)
        np.minimum.at(nodes, self.tail, u[:, 0])
        np.minimum.at(nodes, self.head, u[:, -1])
        u[:, 0], u[:, -1] = nodes[self.tail], nodes[self.head]
