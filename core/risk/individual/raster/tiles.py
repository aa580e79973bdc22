"""A tile of the risk map: plain data, and the pure function that computes it."""

from __future__ import annotations

import threading
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....arrays import Array, groups
from ....errors import Cancelled
from ....geo.grids import Window
from ....progress import Progress
from ...integration.cluster import Cluster
from ...integration.percentiles import Percentiles
from ...integration.threads import map_in_order
from . import points
from .adaptive import Mesh
from .cache import KernelCache
from .canvas import Canvas
from .ground import Ground
from .sources import Sources
from .tables import HarmTable

if TYPE_CHECKING:
    from .content import AddedRisk

ONE_BY_ONE, ALIKE, UNLIKE = 0, 1, 2
_UNLIKE_AT_A_TIME = 2000
_AHEAD = 3  # tiles in hand for each thread

_WORKER_CACHE = KernelCache()

Results = Generator[tuple[Window, Array], None, None]


@dataclass(frozen=True)
class Tile:
    """All that reaches one window of the grid.

    Attributes:
        ways: For each source that is a point, how it is added: ONE_BY_ONE, ALIKE or UNLIKE.
        added: The risks of site-bound accidents, if any of them reaches the window.
        percentiles: Those of the groups of sources, if the map has bands.
    """

    ground: Ground
    sources: Sources
    tables: Mapping[int, HarmTable]
    ways: Array
    added: Sequence[AddedRisk]
    percentiles: Percentiles | None = None


def compute_tile(
    tile: Tile,
    cache: KernelCache,
    check: Callable[[], None],
    on_done: Callable[[float], object] = bool,
) -> Array:
    """Return the yearly risk at the centre of each cell, as float32.

    With bands, the result is a stack of the mean, the 5th and the 95th percentile. `on_done`
    is told at how many more cells an added risk, which is the slow part, has been computed.
    """
    window = tile.ground.window
    risk = np.zeros((window.rows, window.columns), np.float32)
    canvas = Canvas(window, risk, tile.ground, cache, check)
    if tile.percentiles is not None and len(tile.percentiles.alone.T) > 1:
        return _in_groups(canvas, tile, tile.percentiles, on_done)
    _add_sources(canvas, tile.sources, tile.ways, tile.tables)
    for added in tile.added:
        risk += Mesh(canvas, added, on_done).whole(risk)
    if tile.percentiles is None:
        return risk
    return np.stack([risk, *(risk * np.float32(own) for own in tile.percentiles.alone[:, 0])])


def _in_groups(
    canvas: Canvas, tile: Tile, percentiles: Percentiles, on_done: Callable[[float], object]
) -> Array:
    """Compute a tile's risk for each group that shares an error, and reweight those for a band."""
    present = sorted(
        {*np.unique(tile.sources.group).tolist()}.union(*(e.groups for e in tile.added))
    )
    percentiles, mean = percentiles.among(present), canvas.risk
    risks = np.zeros((len(present), *mean.shape), np.float32)
    for group, rows in groups(tile.sources.group):
        own = replace(canvas, risk=risks[present.index(group)])
        _add_sources(own, tile.sources[rows], tile.ways[rows], tile.tables)
    risks.sum(axis=0, out=mean)
    for added in tile.added:
        mesh, layers = Mesh(canvas, added, on_done), np.searchsorted(present, added.groups)
        mean += mesh.whole(mean)
        # An error in a group's risk shows against the rest of it, or against the lower percentile.
        risks[layers] += mesh.by_group(risks[layers] + percentiles.alone.min() * mean)
    band = percentiles.of(risks.reshape(len(risks), -1), canvas.check)
    return np.concatenate([mean[None], band.reshape(2, *mean.shape)])


def _add_sources(
    canvas: Canvas, sources: Sources, ways: Array, tables: Mapping[int, HarmTable]
) -> None:
    is_point = sources.is_point
    lone, alike, unlike = (sources[is_point & (ways == n)] for n in (ONE_BY_ONE, ALIKE, UNLIKE))
    if len(lone):
        points.add_one_by_one(canvas, lone, tables)
    for _, own in groups(np.arange(len(unlike)) // _UNLIKE_AT_A_TIME):
        points.add_unlike(canvas, unlike[own], tables)
    for number, own in groups(alike.table):
        points.add_alike(canvas, alike[own], tables[number])
    segments = sources[~is_point]
    for number, own in groups(segments.table):
        from .lines import add_lines  # SciPy takes a while to load, and points do without it.

        add_lines(canvas, segments[own], tables[number])


def on_threads(
    tiles: Iterable[Tile],
    threads: int,
    progress: Progress,
    on_wait: Callable[[float], object] = bool,
) -> Results:
    """Yield the window and risk of each tile in order, with only a few in memory at a time.

    While a tile is waited for, `on_wait` is told how many are done, with the parts of those begun.
    """
    cache, stopped = KernelCache(), threading.Event()
    done: dict[Window, float] = {}

    def check() -> None:
        progress.check()
        if stopped.is_set():
            raise Cancelled

    def work(tile: Tile) -> tuple[Window, Array]:
        window = tile.ground.window

        def on_done(cells: float) -> None:
            share = cells / (window.columns * window.rows * len(tile.added))
            done[window] = min(done.get(window, 0.0) + share, 1.0)

        risk = compute_tile(tile, cache, check, on_done)
        done[window] = 1.0
        return window, risk

    def report() -> None:
        on_wait(sum(done.copy().values()))  # The threads go on adding to it.

    return map_in_order(work, tiles, threads, _AHEAD, stopped.set, report)


def on_cluster(tiles: Iterable[Tile], added: Sequence[AddedRisk], cluster: Cluster) -> Results:
    """Yield the window and risk of each tile in order. What is `added` is sent only once."""
    bare = ((replace(tile, added=()), bool(tile.added)) for tile in tiles)
    return cluster.map(partial(_on_worker, added), bare)


def _on_worker(
    added: Sequence[AddedRisk], task: tuple[Tile, bool], progress: Progress
) -> tuple[Window, Array]:
    tile = replace(task[0], added=added if task[1] else ())
    return tile.ground.window, compute_tile(tile, _WORKER_CACHE, progress.check)
