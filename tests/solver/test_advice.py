"""Warnings about input that is valid, but probably not what was meant."""

import numpy as np
import pytest

import netshj
from netshj import NetworkWarning
from tests.solver.exact import line


@pytest.mark.parametrize(
    ("where", "key", "value", "meant"),
    [
        ("node", "flux_limitter", -2, "node's `flux_limiter`"),
        ("graph", "boundry", -2, "node's `boundary`"),
        ("edge", "flux_limiter", -2, "node's `flux_limiter`"),
        ("edge", "hamiltonian", netshj.Eikonal(), "edge's `lagrangian`"),
        ("edge", "one_way", True, "edge's `oneway`"),
    ],
)
def test_stray_attributes(where, key, value, meant):
    G = line(1)
    {"node": G.nodes[0], "edge": G.edges[0, 1], "graph": G.graph}[where][key] = value
    with pytest.warns(NetworkWarning, match=f"`{key}` of .* Did you mean the {meant}"):
        netshj.Problem(G)


def test_an_attribute_that_a_field_reads_is_no_stray():
    G = line(1, lagrangian=netshj.Quadratic(potential="one_way"))
    G.edges[0, 1].update(one_way=2.0, ONEWAY="yes")
    assert netshj.solve(G, 0, 1).final.nodes[0] == pytest.approx(2)


def test_a_node_function_named_for_a_place():
    with pytest.warns(NetworkWarning, match="`boundary` of node 0 is called with the time"):
        netshj.Problem(line(1), boundary={0: lambda x: -x})


def test_a_rule_that_outruns_the_default_step():
    """Forcing u = −50 t gives ``min(0, 10 s − 50 t)``, at speed 10."""
    G, options = line(1), {"scheme": "classic", "dx": 0.01}
    G.nodes[0]["rule"] = lambda t, dt, old, offers: -50 * (t + dt)
    with pytest.warns(NetworkWarning, match=r"`rule` of node 0 .* dt=0.001 "):
        netshj.solve(G, 0, 0.1, **options)
    assert netshj.solve(G, 0, 0.1, dt=0.001, **options).final.on((0, 1), 0.3) == pytest.approx(-2)


def test_a_cliff_in_the_initial_data_is_named_before_any_step():
    with pytest.raises(NetworkWarning, match=r"1e\+06 within one cell of edge \(1, 2\)"):
        netshj.solve(line(1, 1), lambda x: 1e6 * (x[0] > 1.5), 1, dx=0.01)


def test_a_ridge_inside_an_edge():
    """With ``L = v²/2 + grade v`` the height is stationary, since no round trip gains."""

    def height(x):
        return -abs(x[0] - 0.503)

    ridge = netshj.Lagrangian(lambda v, x: v**2 / 2 - np.sign(x[0] - 0.503) * v)
    with pytest.warns(NetworkWarning, match=r"jumps within edge \(0, 1\).* gain 0.5 "):
        netshj.solve(line(1), height, 1, lagrangian=ridge, dx=0.02)
    sides = {(0, 1): netshj.Quadratic(1, -1, -0.5), (1, 2): netshj.Quadratic(1, 1, -0.5)}
    cured = netshj.solve(line(0.503, 0.497), height, 1, lagrangian=sides, dx=0.02)
    assert abs(cured.final - cured[0]).values.max() < 1e-12
