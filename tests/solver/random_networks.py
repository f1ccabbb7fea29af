"""Seeded random networks with every kind of Lagrangian.

Each edge carries its Lagrangian twice: as `lagrangian` for netshj, and as the plain functions
`L(s, v)` and `speeds(s)` for the literal scheme.
"""

import math

import networkx as nx
import numpy as np

import netshj

CLOSED_FORMS = ("quadratic", "limited", "eikonal")
FORMULAS = ("lagrangian", "hamiltonian", "kinked")


def quartic(v, a, b, c):
    return a * (v - b) ** 4 / 4 + v**2 / 2 + c


def catenary(p, a, b, c):
    return a * np.cosh(p - b) - c


def kinked(v, a, c):
    return a * abs(v) + c


def lagrangian(rng, kind, varying, length, turned=False):
    """Return a random Lagrangian, its plain form and its top speed; `turned` mirrors the first."""

    def coefficient(low, high):
        start, end = rng.uniform(low, high, 2)
        end = end if varying and rng.random() < 0.6 else start
        return lambda s: start + (end - start) * (s / length) ** 2

    def field(function, sign=1):
        return (lambda s: sign * function(length - s)) if turned else function

    a, b, c = coefficient(0.5, 2), coefficient(-1, 1), coefficient(0, 2)
    top = (lambda s: math.inf) if kind in ("quadratic", "lagrangian", "hamiltonian") else a
    A, B, C, TOP = field(a), field(b, -1), field(c), field(top)

    def from_catenary(s, v):
        return b(s) * v + v * math.asinh(v / a(s)) - math.hypot(v, a(s)) + c(s)

    if kind in ("quadratic", "limited"):
        model = netshj.Quadratic(A, B, C, TOP)
        return model, lambda s, v: a(s) * (v - b(s)) ** 2 / 2 + c(s), top
    if kind == "eikonal":
        return netshj.Eikonal(A, C), lambda s, v: c(s), top
    if kind == "lagrangian":
        model = netshj.Lagrangian(quartic, a=A, b=B, c=C)
        return model, lambda s, v: quartic(v, a(s), b(s), c(s)), top
    if kind == "kinked":
        return netshj.Lagrangian(kinked, TOP, a=A, c=C), lambda s, v: kinked(v, a(s), c(s)), top
    return netshj.Hamiltonian(catenary, a=A, b=B, c=C), from_catenary, top


def network(seed, kinds=CLOSED_FORMS, *, varying=True, oneway=True, tiny=False, turned=()):
    """Return a connected network of up to six nodes, with the edges in `turned` reversed."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 7))
    pairs = {(int(rng.integers(node)), node) for node in range(1, count)}
    pairs |= {tuple(sorted(rng.choice(count, 2, replace=False).tolist())) for _ in range(3)}
    G = nx.DiGraph()
    for node in range(count):
        G.add_node(node, pos=rng.normal(size=3))
        if rng.random() < 0.5:
            G.nodes[node]["flux_limiter"] = rng.uniform(-3, -2)
    for number, pair in enumerate(sorted(pairs)):
        short = tiny and rng.random() < 0.4
        length = 10 ** rng.uniform(-7, -1) if short else rng.uniform(0.3, 2)
        one_way = oneway and bool(rng.random() < 0.3)
        kind, turn = str(rng.choice(kinds)), number in turned
        model, plain, top = lagrangian(rng, kind, varying, length, turn)
        G.add_edge(
            *(pair[::-1] if (rng.random() < 0.5) != turn else pair),
            length=length,
            cells=int(rng.choice([1, 2] if short else [1, 2, 3, 4, 5, 7, 25])),
            oneway=one_way,
            lagrangian=model,
            L=plain,
            speeds=lambda s, top=top, one_way=one_way: (0 if one_way else -top(s), top(s)),
        )
    return G


def noise(problem, G, seed, low=-1.0, high=1.0):
    """Return random values that agree at the nodes, as a GridFunction."""
    rng = np.random.default_rng(seed)
    at_nodes = {node: rng.uniform(low, high) for node in G}
    values = []
    for u, v, cells in G.edges(data="cells"):
        values += [at_nodes[u], *rng.uniform(low, high, cells - 1), at_nodes[v]]
    return problem.sample(np.array(values))
