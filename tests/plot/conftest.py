import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest

import netshj


@pytest.fixture(autouse=True)
def _no_show_and_no_figures_left(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: pytest.fail("a drawing called plt.show()"))
    yield
    plt.close("all")


@pytest.fixture
def colour_at():
    """Render axes, and read the RGB at a point of their data, moved by some pixels."""

    def read(ax, point, up=0):
        ax.figure.canvas.draw()
        image = np.asarray(ax.figure.canvas.buffer_rgba())
        x, y = ax.transData.transform(point)
        return image[int(len(image) - y - up), int(x), :3] / 255

    return read


@pytest.fixture
def sample():
    return lambda G, field, dx=None: netshj.Problem(G, lagrangian=netshj.Eikonal(), dx=dx).sample(
        field
    )


@pytest.fixture
def bend():
    """From (0, 0) round the corner (3, 0) to (3, 4), and an edge that points back from (0, 4)."""
    G = nx.DiGraph()
    G.add_nodes_from([("a", {"pos": (0, 0)}), ("b", {"pos": (3, 4)}), ("c", {"pos": (0, 4)})])
    G.add_edge("a", "b", geometry=np.array([(0, 0), (3, 0), (3, 4)]))
    G.add_edge("c", "b")
    return G


@pytest.fixture
def jam():
    """A street along the x axis, standing still eastwards and empty westwards."""
    diagram = netshj.traffic.Triangular(free_speed=10, capacity=0.5, jam_density=0.15)
    G = nx.DiGraph(diagram=diagram)
    G.add_node("w", pos=(0, 0))
    G.add_node("e", pos=(100, 0), flux_limiter=0)
    G.add_edge("w", "e", density=0.15)
    G.add_edge("e", "w")
    return netshj.traffic.simulate(G, 10.0, dx=25, times=3)
