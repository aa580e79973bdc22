"""The maps in a report: contours or zones, emitters and people, over the user's own layers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from ...core.arrays import Array
from ...core.geo.geometry import AREA, POINT, dimension_of, parts, paths
from ...core.geo.sampling import Cells, Shapes
from ...core.risk.individual.contours import Contour
from ...core.risk.model.levels import level_text
from .. import colours
from ..styles.risk_styles import colour_of
from . import literal

if TYPE_CHECKING:
    from .basemap import Basemap

_WIDTH_IN, _MOST_LABELS, _MOST_AS_VECTORS = 7.2, 15, 1000
_LETTER_IN, _LONGEST_NAME = 0.072, 24  # the mean width of a label's letters, and their most
_RECEPTORS = "#2b7a99"
_HALO = [withStroke(linewidth=2.5, foreground="white")]


class Maps:
    """A figure of one map, or of several with titles side by side, with one legend."""

    def __init__(self, box: Array, basemap: Basemap | None, titles: Sequence[str] = ("",)) -> None:
        columns = min(len(titles), 2)
        rows, width_in = -(-len(titles) // columns), _WIDTH_IN / columns
        height_in = width_in * (box[3] - box[1]) / (box[2] - box[0]) + 0.25 * bool(titles[0])
        self._figure = Figure(figsize=(_WIDTH_IN, rows * height_in + 0.5))
        below = 0.5 / self._figure.get_figheight()
        top = 1 - 0.25 * bool(titles[0]) / self._figure.get_figheight() - 0.005
        self._figure.subplots_adjust(0.005, below, 0.995, top, 0.02, 0.3 / height_in)
        self.panels, self._keys = [], dict[str, Any]()
        for number, title in enumerate(titles, 1):
            axes = self._figure.add_subplot(rows, columns, number, xticks=[], yticks=[])
            axes.set_title(literal(title), fontsize=9.5, pad=3)
            if basemap:
                picture = basemap.picture(box, width_in)
                axes.imshow(picture, extent=box[[0, 2, 1, 3]], interpolation="bilinear")
            axes.set(xlim=box[::2], ylim=box[1::2], aspect="equal", autoscale_on=False)
            self.panels.append(Panel(axes, box, columns, self._keys))

    def figure(self) -> Figure:
        """Add the legend, and return the figure."""
        look = {
            "ncol": 5 if len(self._keys) > 7 else 7,
            "frameon": False,
            "fontsize": 8,
            "columnspacing": 1.0,
            "handlelength": 1.5,
        }
        self._figure.legend(self._keys.values(), self._keys, loc="lower center", **look)
        return self._figure


class Panel:
    """One map in the study's frame, on which north is up. Earlier labels keep their places."""

    def __init__(self, axes: Any, box: Array, columns: int, keys: dict[str, Any]) -> None:
        self._axes, self._box, self._keys = axes, box, keys
        self._letter_m = _LETTER_IN / _WIDTH_IN * columns * (box[2] - box[0])
        self._labels = np.zeros((0, 4))  # the middle of each, and half its width and height
        self._scale_bar(box[2] - box[0])

    def emitters(self, shapes: Sequence[BaseGeometry], names: Sequence[str]) -> None:
        """Draw the emitters on top, with their names if there are few."""
        every = [path for shape in shapes for path in paths(shape)]
        lines = [path for path in every if len(path) > 1]
        points = np.reshape([path for path in every if len(path) == 1], (-1, 2))
        is_many = len(shapes) > _MOST_AS_VECTORS
        look = {"zorder": 6, "rasterized": is_many}
        self._axes.add_collection(LineCollection(lines, colors="black", lw=1.6, **look))
        self._axes.plot(*points.T, "k^", ms=2 if is_many else 7, mec="white", mew=0.6, **look)
        if len(shapes) <= _MOST_LABELS:  # No label may cover an emitter.
            self._labels = np.hstack([points, np.full(points.shape, 0.6 * self._letter_m)])
        for shape, name in zip(shapes, names if len(shapes) <= _MOST_LABELS else ()):
            self._name(np.array(shape.representative_point().coords[0]), name, weight="bold")
        marker = "^" if len(points) else ""
        self._keys["Emitter"] = Line2D([], [], color="k", marker=marker, lw=1.6 if lines else 0)

    def places(self, xy: Array, names: Sequence[str]) -> None:
        """Mark places of interest, with their names if there are few."""
        look = {"color": "white", "marker": "o", "ms": 4.5, "mec": "black", "lw": 0}
        self._axes.plot(*xy.T, zorder=5, **look)
        for place, name in zip(xy, names if len(xy) <= _MOST_LABELS else ()):
            self._name(place, name, style="italic")
        self._keys["Place of interest"] = Line2D([], [], **look)

    def contours(self, contours: Sequence[Contour]) -> None:
        """Draw labelled contour lines over a faint tint. They are given the lowest first."""
        falling = contours[::-1]
        self.tint([(each.area, colour_of(each.level)) for each in falling])
        for contour in falling:
            name = level_text(contour.level)
            if self.outline(contour.area, colour_of(contour.level), f"{name} a year"):
                self._label_line(contour.area, name)

    def tint(self, areas: Sequence[tuple[BaseGeometry, str]]) -> None:
        """Fill areas faintly with their colours, each outside the one before, which it holds."""
        holes: list[Array] = []
        for area, colour in areas:
            rings = _rings(area)
            shape = Path.make_compound_path(*(Path(each, closed=True) for each in rings + holes))
            self._axes.add_patch(PathPatch(shape, fc=colour, ec="none", alpha=0.11, zorder=2))
            holes = [ring[::-1] for ring in rings]

    def outline(self, area: BaseGeometry, colour: str, name: str, dashes: str = "-") -> bool:
        """Outline an area under a name in the legend, and tell whether its edge is in view."""
        rings, look = (
            _rings(area),
            {"color": colour, "lw": 1.5 if dashes == "-" else 1, "ls": dashes},
        )
        self._axes.add_collection(LineCollection(rings, zorder=4, **look))
        is_in_view = bool(self._is_in_view(np.vstack(rings)).any())
        if is_in_view:
            self._keys.setdefault(literal(name), Line2D([], [], **look))
        return is_in_view

    def receptors(self, ground: Shapes | Cells, name: str) -> None:
        """Outline where the people or the assets are, so that they hide nothing."""
        is_many = len(ground.xy) > _MOST_AS_VECTORS
        look = {"rasterized": is_many, "linewidths": 0.15 if is_many else 0.7, "zorder": 3}
        key = Patch(fc="none", ec=_RECEPTORS)
        if isinstance(ground, Cells):
            cells = ground.rings()[self._is_in_view(ground.xy)]
            self._axes.add_collection(PolyCollection(cells, fc="none", ec=_RECEPTORS, **look))
        else:
            others = ground.others.values()
            lines = [path for each in others if dimension_of(each) != POINT for path in paths(each)]
            dots = [path for each in others if dimension_of(each) == POINT for path in paths(each)]
            xy = np.vstack([np.delete(ground.xy, list(ground.others), axis=0), *dots])
            dot = {"color": _RECEPTORS, "marker": "o", "mew": 0, "lw": 0}
            self._axes.add_collection(LineCollection(lines, colors=_RECEPTORS, **look))
            self._axes.plot(*xy.T, ms=0.8 if is_many else 4, rasterized=is_many, zorder=3, **dot)
            key = key if lines else Line2D([], [], ms=4, **dot)
        self._keys[name] = key

    def highlight(self, lines: Sequence[Array], name: str) -> None:
        """Light up stretches of a route."""
        look = {"color": colours.SKY, "lw": 7}
        self._axes.add_collection(LineCollection(lines, capstyle="round", zorder=5, **look))
        self._keys[name] = Line2D([], [], **look)

    def _is_in_view(self, xy: Array, margin_m: Array | float = 0.0) -> Array:
        inside = (xy > self._box[:2] + margin_m) & (xy < self._box[2:] - margin_m)
        return np.asarray(inside.all(axis=-1))

    def _name(self, xy: Array, name: str, **look: str) -> None:
        """Write a name above, below or beside its place. Where there is no room, leave it out."""
        sides = np.array([(0, 1), (0, -1), (1, 0), (-1, 0)])
        self._write(xy + sides * (self._half_m(name) + self._letter_m), name, look)

    def _label_line(self, area: BaseGeometry, name: str) -> None:
        """Write a name on an area's edge, as far north as there is room."""
        xy = np.vstack([paths(part)[0] for part in parts(area, AREA)])
        self._write(xy[np.argsort(-xy[:, 1])][:: 1 + len(xy) // 2000], name, {})

    def _half_m(self, text: str) -> Array:
        """Return about half the width and half the height of a label on the ground."""
        return np.array([min(len(text), _LONGEST_NAME) / 2, 0.8]) * self._letter_m

    def _write(self, places: Array, text: str, look: Mapping[str, str]) -> None:
        """Write at the first of some places that is in view, and clear of the other labels."""
        half_m, (others, halves_m) = self._half_m(text), np.hsplit(self._labels, 2)
        is_clear = (np.abs(places[:, None] - others) > halves_m + half_m).any(axis=2).all(axis=1)
        for xy in places[is_clear & self._is_in_view(places, half_m)][:1]:
            placed = {"ha": "center", "va": "center", "zorder": 8, "path_effects": _HALO}
            self._axes.text(*xy, literal(text, _LONGEST_NAME), fontsize=7.5, **placed, **look)
            self._labels = np.vstack([self._labels, [*xy, *half_m]])

    def _scale_bar(self, width_m: float) -> None:
        power = 10.0 ** math.floor(math.log10(width_m / 4))
        length_m = max(digit * power for digit in (1, 2, 5) if digit * power <= width_m / 4)
        text = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
        axes, ends = self._axes, (0.03, 0.03 + length_m / width_m)
        on_page = {"transform": axes.transAxes, "zorder": 9}
        look = {"ha": "center", "path_effects": _HALO, **on_page}
        axes.plot(ends, (0.04, 0.04), "k", lw=3, solid_capstyle="butt", **on_page)
        axes.text(sum(ends) / 2, 0.052, text, va="bottom", fontsize=9, **look)
        axes.text(0.97, 0.97, "↑\nN", va="top", fontsize=11, linespacing=0.9, **look)


def _rings(area: BaseGeometry) -> list[Array]:
    """Return the outlines of an area anticlockwise, and its holes clockwise."""
    return [ring for part in parts(area, AREA) for ring in paths(orient(part))]
