"""Places in the plane for the nodes of a network that has none."""

from __future__ import annotations

import itertools

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from netshj._arrays import sorted_by
from netshj.network.walk import Network

_PIVOTS = 20
_FEW_NODES = 300  # Up to here Kamada and Kawai's method, which is quadratic, refines the layout.


def lay_out(network: Network) -> np.ndarray:
    """Return positions whose distances follow those along the edges, the same on every call."""
    size, usual = len(network.nodes), float(np.median(network.length))
    pairs = np.sort([network.tail, network.head], axis=0)
    _, once = np.unique(pairs[0] * size + pairs[1], return_index=True)
    once = once[pairs[0, once] != pairs[1, once]]
    lengths = np.maximum(network.length[once] / usual, 0.2)  # Tiny edges must still show.
    links = sparse.csr_matrix((lengths, tuple(pairs[:, once])), shape=(size, size))
    count, part = csgraph.connected_components(links, directed=False)
    offsets, order = sorted_by(part, count)
    links = links[order][:, order]
    parts = [
        _connected(links[start:stop, start:stop], refine=size <= _FEW_NODES)
        for start, stop in itertools.pairwise(offsets)
    ]
    positions = np.empty((size, 2))
    positions[order] = np.concatenate(_shelve(parts))
    return positions * usual


def _connected(links: sparse.csr_matrix, refine: bool) -> np.ndarray:
    """Lay out one component by scaling its distances to a few far-flung nodes."""
    size = links.shape[0]
    if size < 3:
        return np.array([[0, 0], [links.sum(), 0]])[:size]
    rows, nearest = [], np.full(size, np.inf)
    for _ in range(min(size, _PIVOTS)):
        rows.append(csgraph.dijkstra(links, directed=False, indices=int(nearest.argmax())))
        nearest = np.minimum(nearest, rows[-1])
    squares = np.square(rows).T
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, weights, _ = np.linalg.svd(squares, full_matrices=False)
    points = axes[:, :2] * np.sqrt(weights[:2])
    if refine:
        points = _relaxed(links, points * rows[0].max() / np.ptp(points[:, 0]))
    tails, heads = links.nonzero()
    points *= links.sum() / np.linalg.norm(points[tails] - points[heads], axis=1).sum()
    return np.asarray(np.where(points[0] > 0, -points, points))  # The first node is on the left.


def _relaxed(links: sparse.csr_matrix, points: np.ndarray) -> np.ndarray:
    """Part the nodes that scaling puts in one place, and turn the result to lie flat."""
    graph = nx.from_scipy_sparse_array(links)
    if max(degree for _, degree in graph.degree) <= 2 and nx.is_tree(graph):
        return points * [1, 0]
    shaken = points + np.random.default_rng(0).normal(0, 0.05, points.shape)
    points = np.array(list(nx.kamada_kawai_layout(graph, pos=dict(enumerate(shaken))).values()))
    return np.asarray(points @ np.linalg.svd(points, full_matrices=False)[2].T)


def _shelve(parts: list[np.ndarray]) -> list[np.ndarray]:
    """Move components into rows, so that they do not overlap."""
    sizes = np.array([np.ptp(points, axis=0) + 0.7 for points in parts])
    width = max(sizes[:, 0].max(), 1.3 * np.sqrt(sizes.prod(axis=1).sum()))
    x = y = tallest = 0.0
    for index in np.argsort(-sizes[:, 1], kind="stable"):
        if x + sizes[index, 0] > width:
            x, y, tallest = 0.0, y - tallest, 0.0
        points = parts[index]
        parts[index] = points + np.array([x - points[:, 0].min(), y - points[:, 1].max()])
        x, tallest = x + sizes[index, 0], max(tallest, sizes[index, 1])
    return parts
