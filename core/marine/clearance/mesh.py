"""Paths through a polygon of water, on triangles that fit its outline.

No raster is involved, so no gap is too narrow to find and no islet too small to avoid.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay, cKDTree
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from ...arrays import Array
from ...geo.geometry import contains_xy, paths
from ...geo.vectors import cross
from ...progress import Progress
from .steps import Edges

_LEAST_VERTICES = 2000
_LINE_VERTICES = 3000
_JITTER_M = 0.05
_MOST_REFINEMENTS = 30
# Qhull cannot tell points apart that are much closer than this.
_RESOLUTION_M = 0.01
# Where along a portal, the side that two triangles share, the search may cross it.
_CROSSINGS = np.linspace(0.01, 0.99, 5)


class Mesh:
    """Covers a polygon with anticlockwise Delaunay triangles whose sides follow its outline."""

    def __init__(
        self, water: Polygon, progress: Progress, lines: Sequence[BaseGeometry] = ()
    ) -> None:
        """Triangulate the water, with vertices along `lines` so that few triangles cross them."""
        self._points, triangles = _triangulate(water, lines, progress)
        self._triangles = triangles[contains_xy(water, *self._points[triangles].mean(axis=1).T)]
        # Side k of triangle t is number 3t + k. A side that occurs twice is a portal.
        keys = _side_keys(_sides(self._triangles), len(self._points))
        order = np.argsort(keys, kind="stable")
        twice = np.flatnonzero(np.diff(keys[order]) == 0)
        self._portal_sides = np.stack([order[twice], order[twice + 1]], axis=1)
        portal_of_side = np.full(len(keys), -1, np.intp)
        portal_of_side[self._portal_sides] = np.arange(len(twice))[:, None]
        self._portals = portal_of_side.reshape(-1, 3)
        self._portal_ends = self._points[_sides(self._triangles)[self._portal_sides[:, 0]]]

    def path(self, start: Array, end: Array, room_m: float, *, wide: bool = False) -> Array:
        """Return a taut path between two points, `room_m` off corners where there is room.

        It takes the shortest way among the islands, or with `wide` prefers the wider channels.
        It is empty if there is no way.
        """
        first, last = self._triangle_at(start), self._triangle_at(end)
        portals = self._search(start, end, first, last, wide) if first != last else []
        if portals is None:
            return np.empty((0, 2))
        right, left = self._points[self._sleeve(first, last, portals)].transpose(1, 0, 2)
        width_m = np.linalg.norm(left - right, axis=1, keepdims=True)
        inward = (left - right) * np.minimum(room_m / width_m, 0.25)
        return _pull_taut(start, left - inward, right + inward, end)

    def cheapest(self, start: Array, end: Array, costs: Callable[[Array, Array], Array]) -> Array:
        """Return the cheapest path through points on the portals, or an empty one if there is none.

        `costs` gives the cost of a metre at (n, 2) points on (n, m, 2) courses. It may differ with
        the direction, and be infinite.
        """
        first, last = self._triangle_at(start), self._triangle_at(end)
        places, groups = self._links(start, end, first, last)
        centres = self._points[self._triangles].mean(axis=1)
        links = []
        for tail, head, triangle in groups:
            for one, other in ((tail, head), (head, tail)):
                run = places[other] - places[one]
                cost = costs(centres[triangle], run) * (np.linalg.norm(run, axis=2) + 1e-9)
                links.append([values[np.isfinite(cost)] for values in (cost, one, other)])
        cost, tail, head = map(np.concatenate, zip(*links))
        way = _way(coo_matrix((cost, (head, tail)), shape=(len(places),) * 2), directed=True)
        return np.empty((0, 2)) if way is None else np.vstack([start, places[way], end])

    def _triangle_at(self, point: Array) -> int:
        """Return the triangle that holds a point, or the nearest for a point on the outline."""
        corners = self._points[self._triangles]
        sides = np.roll(corners, -1, axis=1) - corners
        depth_m = cross(sides, point - corners) / np.linalg.norm(sides, axis=2)
        return int(depth_m.min(axis=1).argmax())

    def _search(
        self, start: Array, end: Array, first: int, last: int, wide: bool
    ) -> list[int] | None:
        """Return the portals on the cheapest way, by Dijkstra's search over points on them."""
        places, groups = self._links(start, end, first, last)
        tail, head = (np.concatenate([group[k].ravel() for group in groups]) for k in (0, 1))
        cost = np.linalg.norm(places[tail] - places[head], axis=1) + 1e-9
        if wide:
            cost /= (np.diff(self._portal_ends, axis=1) ** 2).sum(axis=(1, 2))[
                head // len(_CROSSINGS)
            ]
        way = _way(coo_matrix((cost, (tail, head)), shape=(len(places),) * 2), directed=False)
        return None if way is None else [node // len(_CROSSINGS) for node in way]

    def _links(
        self, start: Array, end: Array, first: int, last: int
    ) -> tuple[Array, list[tuple[Array, Array, Array]]]:
        """Return the points on all portals, then the start and the end, and the links between them.

        Each group of links has (n, m) indices of their tails and heads, and the n triangles that
        hold them.
        """
        one, other = self._portal_ends[:, :1], self._portal_ends[:, 1:]
        places = np.vstack([(one + _CROSSINGS[:, None] * (other - one)).reshape(-1, 2), start, end])
        count = len(_CROSSINGS)
        nodes = np.arange(len(places) - 2).reshape(-1, count)
        groups = []
        for pair in combinations(range(3), 2):
            triangle = np.flatnonzero((self._portals[:, pair] >= 0).all(axis=1))
            tail, head = (nodes[self._portals[triangle, side]] for side in pair)
            groups.append((np.repeat(tail, count, axis=1), np.tile(head, count), triangle))
        for node, own in ((len(places) - 2, first), (len(places) - 1, last)):
            head = nodes[self._portals[own][self._portals[own] >= 0]].reshape(1, -1)
            groups.append((np.full(head.shape, node), head, np.array([own])))
        return places, groups

    def _sleeve(self, first: int, last: int, portals: list[int]) -> Array:
        """Return the right and left vertex of each portal that the way crosses, without loops."""
        beside = [set(pair) for pair in (self._portal_sides[portals] // 3).tolist()]
        visited = [*(min(here & there) for here, there in zip(beside, beside[1:])), last]
        triangles = [first]
        crossed: list[int] = []
        for portal, triangle in zip(portals, visited):
            if len(triangles) > 1 and triangle == triangles[-2]:
                del triangles[-1], crossed[-1]
            elif triangle != triangles[-1]:
                side = self._portals[triangles[-1]].tolist().index(portal)
                crossed.append(3 * triangles[-1] + side)
                triangles.append(triangle)
        return _sides(self._triangles)[crossed]


def _way(graph: coo_matrix, directed: bool) -> list[int] | None:
    """Return the inner nodes of the cheapest path from the graph's last but one to its last."""
    source, target = graph.shape[0] - 2, graph.shape[0] - 1
    _, toward = dijkstra(graph.tocsr(), directed, target, return_predecessors=True)
    if toward[source] < 0:
        return None
    way, node = [], toward[source]
    while node != target:
        way.append(int(node))
        node = toward[node]
    return way


def _triangulate(
    water: Polygon, lines: Sequence[BaseGeometry], progress: Progress
) -> tuple[Array, Array]:
    """Triangulate the outline's vertices, adding more until every piece of it is a side."""
    points, pieces = _outline(water)
    if lines:
        points = np.vstack([points, _points_along(lines, water, points)])
    corner_count = len(points)
    for _ in zip(range(_MOST_REFINEMENTS), progress.rounds(0.15)):
        centred = points - points.mean(axis=0)
        # A far frame keeps straight runs of the outline off the hull, where they give slivers.
        frame = 2 * np.abs(centred).max() * np.array([(1, 1), (1, -1), (-1, -1), (-1, 1)])
        triangles = progress.awaiting(Delaunay, np.vstack([centred, frame])).simplices.astype(
            np.intp
        )
        triangles = triangles[(triangles < len(points)).all(axis=1)]
        ends = points[pieces]
        missing = ~np.isin(
            _side_keys(pieces, len(points)), _side_keys(_sides(triangles), len(points))
        ) & (np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) > 3 * _RESOLUTION_M)
        if not missing.any():
            break
        points, pieces = _split(points, pieces[missing], pieces[~missing], corner_count)
    return points, triangles


def _points_along(lines: Sequence[BaseGeometry], water: Polygon, outline: Array) -> Array:
    """Return points on the lines within the water, none close to another or to the `outline`."""
    edges = Edges.of([path for line in lines for path in paths(line.intersection(water.envelope))])
    step_m = max(edges.length_m.sum() / _LINE_VERTICES, 1.0)
    points = edges.cut(step_m).start
    points = points[np.unique(np.round(4 * points / step_m) @ (1, 1j), return_index=True)[1]]
    points = points[contains_xy(water, *points.T) & (cKDTree(outline).query(points)[0] > step_m)]
    # Qhull is very slow on long rows of points that lie exactly in line.
    return np.asarray(points + np.random.default_rng(0).uniform(-1, 1, points.shape) * _JITTER_M)


def _outline(water: Polygon) -> tuple[Array, Array]:
    """Return the outline's distinct vertices, and its pieces as pairs of their indices."""
    edges = Edges.of(paths(water)).cut(water.length / _LEAST_VERTICES)
    ends = np.stack([edges.start, edges.end], axis=1).reshape(-1, 2)
    cells = np.round(ends / _RESOLUTION_M)
    _, kept, vertex = np.unique(cells[:, 0] + 1j * cells[:, 1], True, True)
    return ends[kept], vertex.reshape(-1, 2)


def _split(points: Array, pieces: Array, others: Array, corner_count: int) -> tuple[Array, Array]:
    """Cut pieces near their middles, a power of two from their older end.

    Cuts on the two sides of a sharp corner then pair up and stop displacing each other (Ruppert's
    concentric shells).
    """
    pieces = np.sort(pieces, axis=1)
    run = points[pieces[:, 1]] - points[pieces[:, 0]]
    length_m = np.linalg.norm(run, axis=1)
    share = np.where(
        pieces[:, 0] < corner_count, 2 ** np.round(np.log2(length_m / 2)) / length_m, 0.5
    )
    new = len(points) + np.arange(len(pieces))
    halves = [np.stack([pieces[:, k], new], axis=1) for k in (0, 1)]
    cuts = points[pieces[:, 0]] + share[:, None] * run
    return np.vstack([points, cuts]), np.vstack([others, *halves])


def _sides(triangles: Array) -> Array:
    return np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2)


def _side_keys(sides: Array, point_count: int) -> Array:
    return np.asarray(sides.min(axis=1) * point_count + sides.max(axis=1))


def _pull_taut(start: Array, left: Array, right: Array, end: Array) -> Array:
    """Return the shortest line from start to end through a row of portals (funnel algorithm)."""
    walls = [[complex(*point) for point in (start, *wall, end)] for wall in (left, right)]
    path = [walls[0][0]]
    # The funnel's left and right tip, each with the number of its portal.
    tips, portal = [(path[0], 0)] * 2, 1
    while portal < len(walls[0]):
        for side, inward in ((0, -1), (1, 1)):
            apex, new = path[-1], walls[side][portal]
            if inward * _turn(tips[side][0] - apex, new - apex) < 0:
                continue
            if inward * _turn(tips[1 - side][0] - apex, new - apex) > 0:
                corner, portal = tips[side] = tips[1 - side]
                path.append(corner)
                break
            tips[side] = new, portal
        portal += 1
    return np.array([(point.real, point.imag) for point in (*path, walls[0][-1])])


def _turn(one: complex, other: complex) -> float:
    return one.real * other.imag - one.imag * other.real
