"""Groundings and allisions of ships that have lost their power, and drift with the wind."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...arrays import Array
from ...progress import Progress
from ...weather.classes import Weather
from ...weather.rose import toward_probabilities
from .causation import DRIFTING
from .lanes import spread_over_lane
from .legs import along_and_starboard
from .obstacles import Obstacles
from .outlines import Outlines, Spans, beside
from .rays import FlowSizes, Rays, members
from .streams import Stream, Strikes
from .units import KNOT_M_S, YEAR_S

SMALL_M = 200.0  # A drifting hull's beam counts against structures, and hazards under this size.
_SECTORS, _STEPS_IN_SECTOR = 72, 51
_LINES_IN_ALL = 200_000  # over all the directions
_WIDEST_SPACING_M = 25.0
_MOST_STARTS = 1_000_000  # of all the streams, for the sake of memory


@dataclass(frozen=True)
class Drift:
    """How often ships black out, how they drift, and what saves them. The defaults are OMRAT's."""

    weather: Weather = ()  # With none, all directions are alike.
    blackouts_yr: float = 1.0  # in a year at sea
    passenger_blackouts_yr: float = 0.1
    speed_kn: float = 1.0
    repair_median_h: float = 1.0
    repair_sigma: float = 1.0
    anchor_holds: float = 0.7
    anchor_draughts: float = 7.0
    paths: int = 100_000  # that are followed from each lane

    def unrepaired(self, distance_m: Array) -> Array:
        """Return the chance that a lognormal time of repair outlasts a drift over some distances.

        >>> Drift(speed_kn=1.94).unrepaired(np.array([11_775.0])).round(4).tolist()
        [0.1176]
        """
        hours = distance_m.clip(min=1e-9) / (self.speed_kn * KNOT_M_S * 3600)
        return np.asarray(special.ndtr(-np.log(hours / self.repair_median_h) / self.repair_sigma))

    def blackouts(self, stream: Stream) -> Array:
        """Return each flow's blackouts a year along a stream of length S: r Q S / (V T)."""
        types = np.array([flow.ship_type for flow in stream.lanes[0].flows])[stream.flows]
        rate = np.where(types == "passenger", self.passenger_blackouts_yr, self.blackouts_yr)
        at_sea_s = stream.values("ships_yr") * stream.chainage_m[-1] / stream.values("speed_m_s")
        return np.asarray(rate * at_sea_s / YEAR_S)

    def directions(self) -> list[tuple[complex, float]]:
        """Return the mean direction of drift in each sector of 5° that has any, and its chance."""
        count = _SECTORS * _STEPS_IN_SECTOR
        chances = toward_probabilities(self.weather, count)
        pulls = chances * 1j * np.exp(-2j * np.pi * np.arange(count) / count)
        sums = (
            np.roll(each, _STEPS_IN_SECTOR // 2).reshape(_SECTORS, -1).sum(axis=1)
            for each in (pulls, chances)
        )
        return [(pull / abs(pull), chance) for pull, chance in zip(*sums) if chance > 1e-12]


def drifting_strikes(
    streams: Sequence[Stream],
    obstacles: Obstacles,
    outlines: Outlines,
    drift: Drift,
    reach_m: float,
    progress: Progress,
) -> Iterator[Strikes]:
    """Find the candidates among ships that drift straight from where they black out.

    A path that meets its first obstacle after a distance d counts with the chance that the repair
    takes longer than the drift, and that no anchor held in shallow water on the way. The method is
    OMRAT's. Paths of one direction share a set of parallel lines, which are cut by the outlines
    once for all the streams.
    """
    directions = drift.directions()
    count = max(1, min(drift.paths // len(directions), _MOST_STARTS // len(streams)))
    starts = [
        stream.places(*spread_over_lane(stream.chainage_m[-1], stream.law, count))
        for stream in streams
    ]
    lanes, points = map(np.concatenate, zip(*starts))
    rays, stream_of = Rays(streams, obstacles, reach_m), np.arange(len(points)) // count
    anchorings = FlowSizes(
        [(drift.anchor_draughts * each.draught_m).clip(max=1000) for each in streams]
    )
    blackouts, middle = [drift.blackouts(stream) / count for stream in streams], points.mean()
    spacing_m = 2 * abs(points - middle).max() * len(directions) / _LINES_IN_ALL
    spacing_m = float(np.clip(spacing_m, 0.1, _WIDEST_SPACING_M))
    widest_m = max(stream.half_beam_m.max() for stream in streams)
    west, south, east, north = np.array([area.bounds for area in obstacles.areas]).T
    is_small = (obstacles.is_structure | (np.hypot(east - west, north - south) < SMALL_M))[
        outlines.owner
    ]
    for ahead, chance in progress.each(directions):
        start_m, offset_m = along_and_starboard(points, middle, ahead)
        strips, line = np.unique(offset_m // spacing_m, return_inverse=True)
        lines_m, view = (strips + 0.5) * spacing_m, outlines.seen_from(middle, ahead)
        sides = beside(lines_m, widest_m, *view.corners(is_small & view.outermost()))
        spans = Spans.joined([view.inside(lines_m), sides]).in_order(~obstacles.is_structure)
        every = rays.cast(spans, stream_of, line, start_m)
        water_m = np.where(every.distance_m > 0, every.water_m, np.inf)
        anchored = every.stopped & anchorings.reaching(stream_of[every.ray], water_m)
        weight = chance * drift.unrepaired(every.distance_m)
        place = points[every.ray] + every.distance_m * ahead
        borders = np.searchsorted(every.ray, count * np.arange(len(streams) + 1))
        for stream, rate, own in zip(streams, blackouts, map(slice, borders, borders[1:])):
            first, mix = _distinct(np.vstack([every.stopped[:, own], anchored[:, own]]))
            stops, saves = (
                members(sets[:, own][:, first], len(rate)) for sets in (every.stopped, anchored)
            )
            mixes = rate[:, None] * (stops - drift.anchor_holds * saves)
            where = lanes[every.ray[own]], every.obstacle[own], place[own]
            yield Strikes(stream, DRIFTING, *where, weight[own], mix, mixes)


def _distinct(columns: Array) -> tuple[Array, Array]:
    """Return one of each group of equal columns, and the group of every column."""
    order, group = np.lexsort(columns), np.zeros(columns.shape[1], int)
    ranked, is_new = columns[:, order], np.ones(len(order), bool)
    is_new[1:] = (ranked[:, 1:] != ranked[:, :-1]).any(axis=0)
    group[order] = np.cumsum(is_new) - 1
    return order[is_new], group
