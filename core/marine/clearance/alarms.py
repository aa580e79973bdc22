"""Safety figures placed round ships, and whether each touches a hazard."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from shapely.geometry import Point, Polygon
from shapely.prepared import prep

from ...arrays import Array
from ...geo.geometry import SpatialIndex, contains_xy
from ...progress import Progress
from ..position_errors import error_distributions
from .figures import FigureRule, Ship, turned
from .hazard_set import Hazards
from .safe_distance import EXACT_POSITION


class Figure(NamedTuple):
    """Holds a safety figure in the plane, the hazard error allowed for, and any hazard touched."""

    outline: Polygon
    sigma_m: float
    hazard: int | None = None


class _Surroundings:
    """Indexes hazards, so that the figures of many ships can be tested against them."""

    def __init__(self, hazards: Hazards) -> None:
        self._hazards = [hazards.geometry(number) for number in range(len(hazards))]
        self._prepared = [prep(hazard) for hazard in self._hazards]
        self._index = SpatialIndex(self._hazards)
        self._sigmas_m, self._worst_m = hazards.error_m, float(hazards.error_m.max())

    def figure(self, placed: _PlacedShip) -> Figure:
        """Judge each hazard by the figure for its own error.

        On an alarm, the figure is that of the nearest hazard touched. Otherwise it is that of the
        best charted hazard within reach, which touches none.
        """
        widest = placed.outline(self._worst_m)
        near = [at for at in self._index.near(widest) if self._prepared[at].intersects(widest)]
        sigmas_m = {at: float(self._sigmas_m[at]) for at in near}
        touched = [at for at in near if self._prepared[at].intersects(placed.outline(sigmas_m[at]))]
        if touched:
            first = min(touched, key=lambda at: self._hazards[at].distance(placed.centre))
            return Figure(placed.outline(sigmas_m[first]), sigmas_m[first], first)
        if near:
            sigma_m = min(sigmas_m.values())
        else:
            sigma_m = float(self._sigmas_m[self._index.nearest(placed.centre)])
        return Figure(placed.outline(sigma_m), sigma_m)


class _PlacedShip:
    """Draws one ship's figures at her position, corrected for the plane's north and scale there."""

    def __init__(self, rule: FigureRule, ship: Ship, place: Array, north_deg: float, scale: float):
        self._rule, self._ship, self._place = rule, ship, place
        self._north_rad, self._scale = math.radians(north_deg), scale
        self._outlines: dict[float, Polygon] = {}
        self.centre = Point(place)

    def outline(self, sigma_m: float) -> Polygon:
        if sigma_m not in self._outlines:
            ring_m = turned(self._rule.outline(self._ship, sigma_m), self._north_rad)
            self._outlines[sigma_m] = Polygon(self._place + self._scale * ring_m)
        return self._outlines[sigma_m]


def safety_figures(
    ships: Sequence[Ship],
    places: Array,
    rule: FigureRule,
    hazards: Hazards,
    usual_error_m: float,
    progress: Progress,
) -> list[Figure]:
    """Draw a safety figure round each ship. Without hazards, it allows for `usual_error_m`."""
    bearings, scales = hazards.frame.north_deg(*places.T), hazards.frame.scale(*places.T)
    around = _Surroundings(hazards) if len(hazards) else None
    figures = []
    for at in progress.each(range(len(ships))):
        placed = _PlacedShip(rule, ships[at], places[at], bearings[at], scales[at])
        figures.append(
            around.figure(placed)
            if around
            else Figure(placed.outline(usual_error_m), usual_error_m)
        )
    if hazards.charted is not None:
        for at in np.flatnonzero(~contains_xy(hazards.charted, *places.T)):
            figures[at] = figures[at]._replace(hazard=hazards.uncharted[0])
    elif around and (beyond := hazards.beyond(places).sum()):
        progress.warn(
            f"{beyond:,} of {len(ships):,} ships lie outside the extent of the hazards. Unknown "
            "water is not safe water: check that the hazards cover them."
        )
    for warning in filter(None, _warnings(ships, figures, rule, bool(around))):
        progress.warn(warning)
    return figures


def _warnings(
    ships: Sequence[Ship], figures: Sequence[Figure], rule: FigureRule, has_hazards: bool
) -> list[str | None]:
    found = [error_distributions.narrow_law_warning(rule.clearance.law, rule.clearance.probability)]
    if rule.clearance.position_error_m == 0:
        found.append(EXACT_POSITION)
    sigmas_m = np.array([figure.sigma_m for figure in figures])
    if has_hazards and not sigmas_m.all():
        found.append(
            "The hazards' own position error is 0 in some figures, though it usually outweighs "
            "the ship's. Set HAZARD_ERROR, or fill the hazards' field sigma_m."
        )
    advised_m = rule.advised_margin_m(max(ships, key=lambda ship: ship.beam_m), sigmas_m.max())
    if rule.clearance.margin_m is not None and rule.clearance.margin_m < advised_m:
        found.append(f"MARGIN is used as given, but the method advises up to {advised_m:.1f} m.")
    if rule.basis == "pedal":
        found.append("A pedal curve gives the stated probability for a single hazard only.")
    if rule.basis == "sector":
        found.append("A sector looks ahead only: a hazard abeam or astern raises no alarm.")
    if without_heading := sum(ship.heading_deg is None for ship in ships):
        found.append(
            f"{without_heading:,} of {len(ships):,} ships have no heading (empty, or 511 as in "
            "AIS). Each gets a circle that holds her figure on any heading."
        )
    return found
