"""The properties behind the paper's error estimate, and the symmetries of the problem."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import special_ortho_group

import netshj
from tests.solver.random_networks import CLOSED_FORMS, FORMULAS, network, noise

seeds = st.integers(0, 2**32 - 1)
steps = st.floats(-3, 1).map(lambda power: 10**power)
monotone_schemes = pytest.mark.parametrize("scheme", ["classic", "crossing"])
all_schemes = pytest.mark.parametrize("scheme", ["classic", "crossing", "second_order"])


def setting(seed, **options):
    G = network(seed, **options)
    problem = netshj.Problem(G)
    return G, problem, noise(problem, G, seed)


@monotone_schemes
@given(seed=seeds, dt=steps, size=st.sampled_from([1e-6, 1e-2, 1.0]))
def test_monotone(scheme, seed, dt, size):
    G, problem, f = setting(seed, tiny=True)
    above = f + size * noise(problem, G, seed + 1, low=0) ** 4
    gain = problem.step(above, dt, scheme=scheme) - problem.step(f, dt, scheme=scheme)
    assert gain.values.min() > -1e-8 * size - 1e-9


@monotone_schemes
@pytest.mark.parametrize("seed", range(12))
def test_monotone_with_users_functions(scheme, seed):
    G, problem, f = setting(seed, kinds=FORMULAS)
    above, dt = f + 0.1 * noise(problem, G, seed + 1, low=0) ** 4, 2.0 ** (2 - seed // 2)
    gain = problem.step(above, dt, scheme=scheme) - problem.step(f, dt, scheme=scheme)
    assert gain.values.min() > -1e-6


@all_schemes
@given(seed=seeds, dt=steps, constant=st.floats(-1e3, 1e3))
def test_commutes_with_constants(scheme, seed, dt, constant):
    _, problem, f = setting(seed)
    shifted = problem.step(f + constant, dt, scheme=scheme) - constant
    assert np.allclose(shifted, problem.step(f, dt, scheme=scheme), rtol=0, atol=1e-10)


@monotone_schemes
@given(seed=seeds, dt=steps, size=st.sampled_from([1e-4, 1e-2, 1.0]))
def test_never_expands(scheme, seed, dt, size):
    G, problem, f = setting(seed, tiny=True)
    g = f + size * noise(problem, G, seed + 1)
    after = problem.step(f, dt, scheme=scheme) - problem.step(g, dt, scheme=scheme)
    assert np.abs(after.values).max() <= np.abs((f - g).values).max() + 1e-9


@monotone_schemes
@given(seed=seeds, dt=steps)
def test_stable_with_a_constant_that_ignores_the_step(scheme, seed, dt):
    """With L >= 0, |u(t) - u0| <= K t for K = max(|c|, L(s, 0), |p| |drift| + p² / (2 mass))."""
    _, problem, f = setting(seed, kinds=("quadratic",), oneway=False)
    slope = max(np.abs(np.diff(values) / np.diff(s)).max() for s, values in f.edges.values())
    bound = max(3, slope + slope**2)
    u = f
    for count in range(1, 5):
        u = problem.step(u, dt, scheme=scheme)
        assert np.abs((u - f).values).max() <= bound * count * dt + 1e-12


@all_schemes
@given(seed=seeds, dt=steps, turned=st.sets(st.integers(0, 4), min_size=1))
def test_reversing_edges_changes_nothing(scheme, seed, dt, turned):
    G, problem, f = setting(seed, kinds=CLOSED_FORMS[:2], oneway=False)
    H = network(seed, CLOSED_FORMS[:2], oneway=False, turned=turned)

    def as_on_H(g):
        parts = [
            g.edges[u, v][1] if G.has_edge(u, v) else g.edges[v, u][1][::-1] for u, v in H.edges
        ]
        return np.concatenate(parts)

    mirrored = netshj.Problem(H).step(as_on_H(f), dt, scheme=scheme)
    assert np.allclose(mirrored, as_on_H(problem.step(f, dt, scheme=scheme)), rtol=0, atol=1e-11)


@all_schemes
@given(seed=seeds, dt=steps)
def test_relabelling_and_reordering_nodes_changes_nothing(scheme, seed, dt):
    G, problem, f = setting(seed, tiny=True)
    name = {node: ("node", -node) for node in G}
    H = nx.DiGraph()
    H.add_nodes_from((name[node], G.nodes[node]) for node in reversed(list(G)))
    H.add_edges_from((name[u], name[v], data) for u, v, data in G.edges(data=True))
    start = np.concatenate([f.edges[-u[1], -v[1]][1] for u, v in H.edges])
    after, expected = (
        netshj.Problem(H).step(start, dt, scheme=scheme),
        problem.step(f, dt, scheme=scheme),
    )
    for u, v in G.edges:
        assert np.allclose(after.edges[name[u], name[v]][1], expected.edges[u, v][1], atol=1e-8)


@all_schemes
@given(seed=seeds, dt=steps)
def test_moving_the_network_rigidly_changes_nothing(scheme, seed, dt):
    rng = np.random.default_rng(seed)
    bends = {edge: rng.normal(size=3) for edge in network(seed).edges}

    def solved(turn, shift):
        def back(x):
            return turn.T @ (x - shift[:, None])

        G = nx.DiGraph(lagrangian=netshj.Quadratic(potential=lambda x: back(x)[0] ** 2), cells=5)
        G.add_nodes_from((n, {"pos": turn @ p + shift}) for n, p in network(seed).nodes(data="pos"))
        for (u, v), bend in bends.items():
            G.add_edge(u, v, geometry=[G.nodes[u]["pos"], turn @ bend + shift, G.nodes[v]["pos"]])
        return netshj.Problem(G).step(lambda x: np.sin(back(x)[1]), dt, scheme=scheme)

    moved = solved(special_ortho_group.rvs(3, random_state=rng), 10 * rng.normal(size=3))
    assert np.allclose(moved, solved(np.eye(3), np.zeros(3)), rtol=0, atol=1e-9)


@given(seed=seeds, share=st.sampled_from([1.0, 0.9, 0.3]), size=st.sampled_from([0.0, 0.05, 1.0]))
def test_crossing_equals_classic_under_the_papers_bound(seed, share, size):
    _, problem, f = setting(seed)
    dt = share * problem.max_dt(size * f)
    classic, crossing = (
        problem.step(size * f, dt, scheme=name) for name in ("classic", "crossing")
    )
    assert np.allclose(crossing, classic, rtol=0, atol=1e-13)


@all_schemes
@pytest.mark.parametrize("seed", range(4))
def test_any_number_of_threads_gives_the_same_bits(scheme, seed):
    G = nx.disjoint_union_all(
        network(10 * seed + part, CLOSED_FORMS + FORMULAS[: 3 * (seed % 2)]) for part in range(6)
    )
    problem = netshj.Problem(G, dx=0.02)
    dt = 0.002 if scheme == "classic" else 0.1
    runs = [
        problem.solve(lambda x: np.sin(x[0]) / 4, 8 * dt, dt=dt, scheme=scheme, threads=threads)
        for threads in (1, 2, 3, 64)
    ]
    assert all(np.array_equal(run.values, runs[0].values) for run in runs[1:])
