"""The schemes written down literally and slowly, for the kernels to answer to.

Nothing here shares code or closed forms with the package: every minimum is a numerical search on
the Lagrangian as a plain function.
"""

import math

import numpy as np

GOLDEN = (math.sqrt(5) - 1) / 2


def least(function, low, high):
    """Return the minimum of a convex function on an interval, by golden section."""
    ends = min(function(low), function(high))
    a, b = high - GOLDEN * (high - low), low + GOLDEN * (high - low)
    at_a, at_b = function(a), function(b)
    for _ in range(64):
        if at_a < at_b:
            high, b, at_b = b, a, at_a
            a = high - GOLDEN * (high - low)
            at_a = function(a)
        else:
            low, a, at_a = a, b, at_b
            b = low + GOLDEN * (high - low)
            at_b = function(b)
    return min(ends, at_a, at_b)


def edge_update(data, f, dt):
    """S[f](s) = min over v of I[f](s - dt v) + dt L(s, v), with the foot kept on the edge."""
    grid = np.linspace(0, data["length"], len(f)).tolist()
    updated = []
    for s in grid:
        low, high = data["speeds"](s)
        offers = []
        for left, right, f_left, f_right in zip(grid, grid[1:], f, f[1:], strict=False):
            slope = (f_right - f_left) / (right - left)

            def cost(v, s=s, left=left, f_left=f_left, slope=slope):
                return f_left + slope * (s - dt * v - left) + dt * data["L"](s, v)

            slowest, fastest = max(low, (s - right) / dt), min(high, (s - left) / dt)
            if slowest <= fastest:
                offers.append(least(cost, slowest, fastest))
        updated.append(min(offers))
    return updated


def departure(data, s, direction, old, new, dt):
    """min over r in (0, dt] of new - r q + r L(d / r), for a path from an end to the point s."""
    distance = s if direction > 0 else data["length"] - s
    low, high = data["speeds"](s)
    top, rate = high if direction > 0 else -low, (new - old) / dt
    if top * dt < distance:
        return math.inf

    def cost(log_r):
        r = math.exp(log_r)
        return new - r * rate + r * data["L"](s, direction * min(distance / r, top))

    return least(cost, math.log(distance / min(top, 50)), math.log(dt))


def step(G, edges, nodes, dt, crossing=False):
    """Return the values by edge and by node after one step.

    With `crossing`, the Lagrangians must not vary along an edge.
    """
    new_edges = {edge: edge_update(G.edges[edge], edges[edge], dt) for edge in G.edges}
    new = {}
    for node, data in G.nodes(data=True):
        offers = [nodes[node] + dt * data.get("flux_limiter", math.inf)]
        offers += [data.get("boundary", math.inf)]
        offers += [new_edges[edge][0] for edge in G.out_edges(node)]
        offers += [new_edges[edge][-1] for edge in G.in_edges(node)]
        new[node] = min(offers)

    dropped = crossing
    while dropped:
        dropped = False
        for u, v, data in G.edges(data=True):
            for near, far, s, direction in ((u, v, data["length"], 1), (v, u, 0, -1)):
                offer = departure(data, s, direction, nodes[near], new[near], dt)
                if offer < new[far] - 1e-13:
                    new[far], dropped = offer, True

    for u, v, data in G.edges(data=True):
        values = new_edges[u, v]
        if crossing:
            for i, s in enumerate(np.linspace(0, data["length"], len(values)).tolist()):
                if i > 0:
                    values[i] = min(values[i], departure(data, s, 1, nodes[u], new[u], dt))
                if i < len(values) - 1:
                    values[i] = min(values[i], departure(data, s, -1, nodes[v], new[v], dt))
        values[0] = new[u]
        if not data.get("oneway"):
            values[-1] = new[v]
    return new_edges, new
