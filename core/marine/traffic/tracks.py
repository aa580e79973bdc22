"""Joins AIS reports into tracks, without repeats and jumps, and finds the time observed."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timezone

import numpy as np
import shapely.wkb

from ...arrays import Array
from .ais.reports import JUMPED, NO_PLACE, REPEATED, UNITS, UNITS_PER_DEG, Account
from .ship_types import SHIP_TYPES
from .units import KNOT_M_S, METRES_PER_DEG

LONGEST_GAP_S = 1800
FASTEST_KN = 60.0
SLOWEST_KN = 1.0  # A slower ship is not under way.
SHORTEST_OUTAGE_H = 6
_OUTAGE_IN_MEAN_SILENCES = 20
TRACK_FIELDS: dict[str, type] = {
    "mmsi": int,
    "ship_type": object,
    "length_m": float,
    "draught_m": float,
    "start": object,
    "end": object,
    "positions": int,
    "sailed_km": float,
}
_LONGEST_UNHEARD_S = 6 * 3600
_CLOCK_ERROR_S = 1
_SWINGING_M = 100.0
_DRAWN_WITHIN_DEG = 1e-4


@dataclass(frozen=True)
class Ships:
    """What is known of each ship. An unknown size is NaN, and `ship_type` indexes `SHIP_TYPES`."""

    mmsi: Array
    ship_type: Array
    length_m: Array
    beam_m: Array
    is_class_b: Array


@dataclass(frozen=True)
class Tracks:
    """Positions in the order of ship and time. An unknown speed or draught is NaN.

    A step leads from a position to the next in its track. `step_m` is NaN at a track's end.
    """

    ships: Ships
    ship: Array
    track: Array
    time_s: Array
    lon_deg: Array
    lat_deg: Array
    speed_kn: Array
    draught_m: Array
    step_m: Array

    @property
    def is_last(self) -> Array:
        """Whether each position ends its track."""
        return np.asarray(np.isnan(self.step_m))

    def step_speed_kn(self, step: Array) -> Array:
        """Return the mean speed reported at the ends of some steps, or else that made good."""
        reported_kn = (self.speed_kn[step] + self.speed_kn[step + 1]) / 2
        made_good_kn = self.step_m[step] / (self.time_s[step + 1] - self.time_s[step]) / KNOT_M_S
        # A ship that reports lying still has sailed all the same, if she has gone far.
        is_belied = (reported_kn < SLOWEST_KN) & (self.step_m[step] > _SWINGING_M)
        return np.where(np.isnan(reported_kn) | is_belied, made_good_kn, reported_kn)

    def under_way(self) -> Array:
        """Return the first position of each step on which a ship makes at least a knot."""
        step = np.flatnonzero(self.step_m > 0)
        return step[self.step_speed_kn(step) >= SLOWEST_KN]

    def unheard(self) -> Array:
        """Return the last position before each gap of up to 6 hours in a ship's reports."""
        last = np.flatnonzero(self.is_last[:-1])
        gap_s = self.time_s[last + 1] - self.time_s[last]
        is_gap = (gap_s > LONGEST_GAP_S) & (gap_s <= _LONGEST_UNHEARD_S)
        return last[is_gap & (self.ship[last] == self.ship[last + 1])]


def tracks_of(reports: Array, account: Account) -> Tracks:
    """Make the tracks of `REPORT`s that are sorted by MMSI and time, and count what is dropped."""
    mmsi = reports["mmsi"]
    is_first = np.append(True, mmsi[1:] != mmsi[:-1])
    ship, first = np.cumsum(is_first, dtype=np.int64) - 1, np.flatnonzero(is_first)
    usual = {
        name: _medians(ship, reports[name], len(first))
        for name in ("ship_type", "length", "beam", "draught")
    }
    is_class_b = np.logical_or.reduceat(reports["class_b"], first)
    sizes_m = _measure(usual["length"]), _measure(usual["beam"])
    ships = Ships(mmsi[first], usual["ship_type"], *sizes_m, is_class_b)
    # A draught holds until the ship sends another.
    latest = np.maximum.accumulate(np.arange(len(ship)) * (is_first | (reports["draught"] > 0)))
    draught = reports["draught"][latest]
    draught = np.where(draught > 0, draught, usual["draught"][ship])

    placed = np.flatnonzero(reports["lat"] != NO_PLACE)
    time_s = reports["time_s"][placed].astype(float)
    is_new = (np.diff(time_s, prepend=-1) != 0) | (np.diff(ship[placed], prepend=-1) != 0)
    account.add(REPEATED, np.count_nonzero(~is_new))
    kept, time_s = placed[is_new], time_s[is_new]
    path = ship[kept], time_s, *(reports[axis][kept] / UNITS_PER_DEG for axis in ("lon", "lat"))
    step_m, is_too_fast = _steps(*path)
    if is_too_fast.any():
        is_sound = ~_jumps(np.isnan(step_m), is_too_fast)
        account.add(JUMPED, np.count_nonzero(~is_sound))
        kept, path = kept[is_sound], tuple(each[is_sound] for each in path)
        step_m, is_too_fast = _steps(*path)
        step_m[is_too_fast] = np.nan
    track = np.cumsum(np.roll(np.isnan(step_m), 1)) - 1
    speed_kn, draught_m = _measure(reports["speed"][kept]), _measure(draught[kept])
    ship, time_s, lon_deg, lat_deg = path
    tracks = Tracks(ships, ship, track, time_s, lon_deg, lat_deg, speed_kn, draught_m, step_m)
    _count(tracks, account)
    return tracks


def _measure(stored: Array) -> Array:
    return np.where(stored > 0, stored / UNITS, np.nan)


def _medians(ship: Array, values: Array, count: int) -> Array:
    """Return each ship's median among whole values above 0, or 0 if it has none."""
    ranked = np.sort((ship << 16 | values)[values > 0], kind="stable")
    borders = np.searchsorted(ranked, np.arange(count + 1, dtype=np.int64) << 16)
    middle = np.append(ranked, 0)[(borders[:-1] + borders[1:]) // 2]
    return np.where(np.diff(borders) > 0, middle & 0xFFFF, 0)


def _steps(ship: Array, time_s: Array, lon_deg: Array, lat_deg: Array) -> tuple[Array, Array]:
    """Return the distance from each position to the next in its track, and if it is too fast."""
    step_m, is_too_fast = np.full(len(ship), np.nan), np.zeros(len(ship), bool)
    gap_s, east_deg = np.diff(time_s), wrapped_deg(np.diff(lon_deg))
    east_deg *= np.cos(np.radians(lat_deg[1:], dtype=np.float32))
    length_m = METRES_PER_DEG * np.sqrt(east_deg**2 + np.diff(lat_deg) ** 2)
    step_m[:-1] = np.where((ship[1:] == ship[:-1]) & (gap_s <= LONGEST_GAP_S), length_m, np.nan)
    is_too_fast[:-1] = step_m[:-1] > FASTEST_KN * KNOT_M_S * (gap_s + _CLOCK_ERROR_S)
    return step_m, is_too_fast


def _jumps(is_last: Array, leaves_fast: Array) -> Array:
    """Mark the positions that are too far from both neighbours, or from the one that they have."""
    arrives_fast, is_first = np.roll(leaves_fast, 1), np.roll(is_last, 1)
    is_jump = arrives_fast & leaves_fast
    is_jump |= arrives_fast & is_last & ~np.roll(is_jump, 1)
    return np.asarray(is_jump | (leaves_fast & is_first & ~np.roll(is_jump, -1)))


def _count(tracks: Tracks, account: Account) -> None:
    ships, each = tracks.ships, np.bincount(tracks.ship, minlength=len(tracks.ships.mmsi))
    account.positions += len(tracks.ship)
    account.unknown["speed"] += int(np.isnan(tracks.speed_kn).sum())
    account.unknown["draught"] += int(np.isnan(tracks.draught_m).sum())
    account.unknown["length"] += int(each[np.isnan(ships.length_m)].sum())
    account.unknown["beam"] += int(each[np.isnan(ships.beam_m)].sum())
    account.unknown["type"] += int(each[ships.ship_type == 0].sum())


def wrapped_deg(angle_deg: Array) -> Array:
    """Bring differences of longitude within ±180°."""
    return np.asarray(angle_deg - 360 * np.rint(angle_deg / 360))


def outages_s(is_hour_heard: Array) -> float:
    """Return the time in which the receiver was evidently off, from the hours that hold a report.

    An outage is a silence of at least 6 hours, and of 20 times the mean silence that follows an
    hour with a report. So the days between the ships of a quiet waterway are no outages.

    >>> outages_s(np.repeat([True, False, True], [100, 24, 100])) / 3600
    24.0
    >>> outages_s(np.tile([True] + [False] * 24, 100))
    0.0
    """
    silences_h = _silences_h(is_hour_heard)
    mean_h = silences_h.sum() / max(1, len(silences_h))
    shortest_h = max(SHORTEST_OUTAGE_H, _OUTAGE_IN_MEAN_SILENCES * mean_h)
    return 3600.0 * int(silences_h[silences_h >= shortest_h].sum())


def silent_days_s(is_hour_heard: Array) -> float:
    """Return the time in silences of a day or more, from the hours that hold a report.

    >>> silent_days_s(np.repeat([True, False, True, False, True], [5, 23, 5, 30, 5])) / 3600
    30.0
    """
    silences_h = _silences_h(is_hour_heard)
    return 3600.0 * int(silences_h[silences_h >= 24].sum())


def _silences_h(is_hour_heard: Array) -> Array:
    """Return the number of silent hours after each hour with a report, except the last."""
    return np.asarray(np.diff(np.flatnonzero(is_hour_heard)) - 1)


def time_text(time_s: float) -> str:
    """Write seconds since 1970 as a time of UTC.

    >>> time_text(1582934401)
    '2020-02-29 00:00:01 UTC'
    """
    return f"{datetime.fromtimestamp(round(time_s), timezone.utc):%Y-%m-%d %H:%M:%S} UTC"


def track_lines(tracks: Tracks, step: Array) -> Iterator[tuple[bytes, dict[str, object]]]:
    """Yield the tracks of some steps, as WKB in degrees true to 11 m, with their facts."""
    borders = np.append(0, np.flatnonzero(tracks.is_last) + 1)
    for track in np.unique(tracks.track[step]):
        own = slice(borders[track], borders[track + 1])
        lon_deg, ship = tracks.lon_deg[own], tracks.ship[own.start]
        points = np.column_stack(
            [lon_deg[0] + wrapped_deg(lon_deg - lon_deg[0]), tracks.lat_deg[own]]
        )
        line = shapely.wkb.loads(struct.pack("<BII", 1, 2, len(points)) + points.tobytes())
        facts = {
            "mmsi": int(tracks.ships.mmsi[ship]),
            "ship_type": SHIP_TYPES[tracks.ships.ship_type[ship]],
            "length_m": tracks.ships.length_m[ship],
            "draught_m": tracks.draught_m[own].max(),
            "start": time_text(tracks.time_s[own.start]),
            "end": time_text(tracks.time_s[own.stop - 1]),
            "positions": len(points),
            "sailed_km": np.nansum(tracks.step_m[own]) / 1000,
        }
        yield line.simplify(_DRAWN_WITHIN_DEG, preserve_topology=False).wkb, facts
