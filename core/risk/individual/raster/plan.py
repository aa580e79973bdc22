"""Lays a study out on a grid, and deals its emitters to the tiles that they reach."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ....arrays import Array, groups, ranks_within
from ....errors import InputError
from ....geo.geometry import paths
from ....geo.grids import Window
from ....geo.rasters import TILE
from ....progress import Progress
from ...model.study import Emitter
from .cache import KernelCache
from .canvas import MAX_DISTORTION, SMALLEST_SIDE, is_filled
from .content import MapContent
from .floor import above_floor, rounded_up
from .folding import STEPS_PER_CELL
from .ground import MESH, Ground
from .layout import Box, MapCrs, choose_grid, outside_crs
from .points import MAX_KERNEL_CELLS, kernel_bytes
from .sources import Sources, lone_points, segments_of
from .tiles import ALIKE, ONE_BY_ONE, UNLIKE, Tile

MAX_TILE_VISITS = 50_000_000  # pairs of a point or a segment and a tile that it reaches
FEWEST_ALIKE, FEWEST_UNLIKE = 200, 500  # Fewer points do not repay their kernels.
_FEWEST_LARGE_TILES = 16
_IDLE_MARGIN_M = 100.0  # round emitters that do no harm at all


class TilePlan:
    """The risk map of a study, ready to be computed tile by tile.

    Attributes:
        grid, cell_m: The cells of the map, and their size on the ground.
        dropped_yr: The most risk that any cell lacks because tables end at the floor of risk.
    """

    def __init__(
        self,
        content: MapContent,
        crs: MapCrs,
        cell_m: float | None,
        extent: Box | None,
        progress: Progress,
    ) -> None:
        study, self._added = content.study, content.added
        self._percentiles = content.percentiles
        self._frame, self._crs, self._progress = study.frame, crs, progress
        if extent and cell_m:  # Too large a grid is refused before any physics.
            choose_grid(crs, study.frame, extent, np.zeros(0), cell_m, snap=False)
        reaches_m = content.reaches_m(cell_m, progress.stage(0, 0.9))
        points_m = lone_points(study.emitters)
        circles = content.added_circles
        covered = extent or self._reached(study.emitters, points_m, reaches_m, circles)
        self.grid, self.cell_m = choose_grid(
            crs, study.frame, covered, reaches_m[reaches_m > 0], cell_m, snap=extent is None
        )
        self._warn_if_coarse(reaches_m[reaches_m > 0])
        tabulated = content.tabulated(self.cell_m, progress.stage(0.9, 0.97))
        emitters = tabulated.emitters
        reaches_m = tabulated.reaches_m
        if emitters is not study.emitters:
            points_m = lone_points(emitters)
        ends_m, frequency, owner = segments_of(
            emitters, points_m, reaches_m, study.frame, self.cell_m, progress.stage(0.97, 1)
        )
        table = tabulated.table[owner]
        accidents_yr = np.bincount(table, frequency, len(tabulated.tables))
        self._tables, self.dropped_yr = above_floor(tabulated.tables, accidents_yr, self.cell_m)
        if self.dropped_yr:
            progress.info(
                "The faintest harm at the rims of footprints is left out. All of it together is "
                f"at most {rounded_up(self.dropped_yr)} a year at any cell."
            )
        reaches_m = np.array([each.reach_m for each in self._tables])[table]
        self._sources = self._placed(ends_m, frequency, reaches_m, table, tabulated.group[owner])
        self._ways = self._choose_ways()
        self._side = self._tile_side()
        boxes = self._cell_boxes(*circles.T)
        self._dealt = self._deal(np.vstack([self._sources.box, boxes[is_filled(boxes)]]))

    def __len__(self) -> int:
        return len(self._dealt)

    def __iter__(self) -> Iterator[Tile]:
        """Yield the tiles that any accident reaches, row by row."""
        for number, rows in self._dealt:
            sources = self._sources[rows[rows < len(self._sources)]]
            window = self.grid.tile(*divmod(number, self._tiles_across)[::-1], self._side)
            tables = {n: self._tables[n] for n in np.unique(sources.table).tolist()}
            added = self._added if len(sources) < len(rows) else ()
            ways = self._ways[sources.table]
            tile = Tile(self._ground(window), sources, tables, ways, added, self._percentiles)
            if number in (self._dealt[0][0], self._dealt[-1][0]):
                self._warn_if_distorted(tile)
            yield tile

    @property
    def _tiles_across(self) -> int:
        return -(-self.grid.columns // self._side)

    @property
    def _large_tiles(self) -> float:
        return self.grid.columns * self.grid.rows / (2 * TILE) ** 2

    def _reached(
        self, emitters: Sequence[Emitter], points_m: Array, reaches_m: Array, added: Array
    ) -> Box:
        """Return the extent of all harm, with the (x, y, radius) circles of `added` risk."""
        if not reaches_m.any() and not len(added):
            reaches_m = np.full(len(emitters), _IDLE_MARGIN_M)
        circles = [np.column_stack([points_m, reaches_m]), added]
        for number in np.flatnonzero(np.isnan(points_m[:, 0])):
            hull = np.vstack(paths(emitters[number].geometry.convex_hull))
            circles.append(np.column_stack([hull, np.full(len(hull), reaches_m[number])]))
        every = np.vstack(circles)
        x_m, y_m, radii_m = every[(every[:, 2] > 0) & ~np.isnan(every[:, 0])].T
        boxes = self._crs.boxes(x_m, y_m, radii_m * self._frame.scale(x_m, y_m))
        (west, south), (east, north) = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
        return float(west), float(south), float(east), float(north)

    def _placed(
        self, ends_m: Array, frequency: Array, reaches_m: Array, table: Array, group: Array
    ) -> Sources:
        frame, grid, crs = self._frame, self.grid, self._crs
        x_m, y_m = (ends_m[:, :2] + ends_m[:, 2:]).T / 2
        scale, north_rad = frame.scale(x_m, y_m), np.radians(frame.north_deg(x_m, y_m))
        half_length_m = np.hypot(ends_m[:, 0] - x_m, ends_m[:, 1] - y_m)
        box, ends = self._cell_boxes(x_m, y_m, reaches_m * scale + half_length_m), ends_m
        if len(ends_m):
            ends = np.stack(grid.position(*crs.from_frame(ends_m[:, ::2], ends_m[:, 1::2])), axis=2)
        columns = ends.reshape(-1, 4), frequency, table, scale, north_rad, box, group
        return Sources(ends_m, *columns)[is_filled(box)]

    def _cell_boxes(self, x_m: Array, y_m: Array, radius_m: Array) -> Array:
        """Return the cells that circles of the frame may touch, as `Sources.box` rows."""
        if not len(x_m):
            return np.zeros((0, 4), int)
        grid, (west, south, east, north) = self.grid, self._crs.boxes(x_m, y_m, radius_m).T
        first, last = np.array(grid.position(west, north)), np.array(grid.position(east, south))
        box = np.vstack([np.ceil(first - 0.2), np.floor(last + 0.2) + 1]).T
        return box.clip(0, (grid.columns, grid.rows) * 2).astype(int)

    def _choose_ways(self) -> Array:
        """Choose for each table the quickest way to add its points."""
        sources, tables = self._sources, self._tables
        counts = np.bincount(sources.table[sources.is_point], minlength=len(tables))
        fits = np.array([table.reach_m <= MAX_KERNEL_CELLS * self.cell_m for table in tables])
        step_m = self.cell_m / STEPS_PER_CELL
        is_plain = np.array([t.by_bearing is None and t.step_m == step_m for t in tables])
        ways, room = np.full(len(tables), ONE_BY_ONE), KernelCache.MOST_BYTES
        many = np.flatnonzero(fits & (counts >= FEWEST_ALIKE))
        for number in many[np.argsort(-counts[many], kind="stable")].tolist():
            room -= kernel_bytes(int(tables[number].reach_m / self.cell_m))
            # Kernels that the cache cannot keep are made for each tile, which must repay them.
            if room >= 0 or counts[number] >= FEWEST_ALIKE * self._large_tiles:
                ways[number] = ALIKE
        unlike = fits & is_plain & (ways == ONE_BY_ONE)
        return np.where(unlike & (counts[unlike].sum() >= FEWEST_UNLIKE), UNLIKE, ways)

    def _tile_side(self) -> int:
        """Choose the side of a tile. Large ones cut a dense crowd's kernels less often."""
        crowd = (self._sources.is_point & (self._ways[self._sources.table] != ONE_BY_ONE)).sum()
        return 2 * TILE if _FEWEST_LARGE_TILES <= self._large_tiles <= crowd / 100 else TILE

    def _deal(self, box: Array) -> list[tuple[int, Array]]:
        """Return the number of each tile that any box reaches, with the rows of those boxes."""
        first, last = box[:, :2] // self._side, (box[:, 2:] - 1) // self._side
        across, down = (last - first + 1).T
        if (across * down).sum() > MAX_TILE_VISITS:
            raise InputError(
                f"The emitters would reach more than {MAX_TILE_VISITS:,} tiles between them, "
                "which is the limit. Use a larger CELL_SIZE, or a smaller EXTENT."
            )
        source = np.repeat(np.arange(len(box)), across * down)
        row, column = np.divmod(ranks_within(across * down), across[source])
        numbers = (first[source, 1] + row) * self._tiles_across + first[source, 0] + column
        return [(number, source[rows]) for number, rows in groups(numbers)]

    def _ground(self, window: Window) -> Ground:
        columns = window.column - 0.5 + MESH * window.columns
        rows = window.row - 0.5 + MESH * window.rows
        x_m, y_m = self._crs.to_frame(*self.grid.xy(*np.meshgrid(columns, rows)))
        if not np.isfinite(x_m + y_m).all():
            raise outside_crs()
        return Ground(self._frame, window, x_m, y_m)

    def _warn_if_coarse(self, reaches_m: Array) -> None:
        missed = reaches_m < 2 * self.cell_m
        if missed.any():
            self._progress.warn(
                f"The harm of {missed.sum():,} emitter(s) reaches less than two cells of "
                f"{self.cell_m:g} m. The map holds the risk at the centres of cells, and may miss "
                f"theirs. A CELL_SIZE of {reaches_m.min() / 5:.2g} m or less shows it."
            )

    def _warn_if_distorted(self, tile: Tile) -> None:
        on_lattice = ~tile.sources.is_point | (tile.ways != ONE_BY_ONE)
        numbers = np.unique(tile.sources.table[on_lattice]).tolist()
        reach = max((tile.tables[number].reach_m for number in numbers), default=0.0)
        # The last tile may be one cell wide, and its own mesh then tells nothing of its sides.
        column, row, *_ = tile.ground.window
        last = max(0, self.grid.columns - SMALLEST_SIDE), max(0, self.grid.rows - SMALLEST_SIDE)
        window = Window(min(column, last[0]), min(row, last[1]), SMALLEST_SIDE, SMALLEST_SIDE)
        if numbers and self._ground(window).fit(window, reach)[1] > MAX_DISTORTION:
            self._progress.warn(
                "The scale of the raster's CRS changes so fast here that the farthest distances "
                "may be off by more than 0.1%. Choose a local TARGET_CRS, such as a UTM zone."
            )
