"""Rhumb lines and great circles on the WGS 84 ellipsoid, as (longitude, latitude) in degrees."""

from __future__ import annotations

import math

import numpy as np
from pyproj import Geod

from ...arrays import Array
from ...tables.units import NAUTICAL_MILE_M as NAUTICAL_MILE_M

RHUMB = "rhumb"
GREAT_CIRCLE = "great_circle"
SAILINGS = {RHUMB: "rhumb line", GREAT_CIRCLE: "great circle"}

# A rhumb line winds round a pole without end, so positions are kept this far from one.
HIGHEST_LATITUDE_DEG = 89.9

Position = tuple[float, float]

WGS84 = Geod(ellps="WGS84")
_ECCENTRICITY = math.sqrt(WGS84.es)
_DUE_EAST_OR_WEST_DEG = 1e-5


def wrapped_deg(angle_deg: float) -> float:
    """Wrap a longitude, or a difference of longitude, into [-180, 180) degrees."""
    return angle_deg if -180 <= angle_deg < 180 else (angle_deg + 180) % 360 - 180


def degrees_and_minutes(position: Position) -> str:
    """Format a position as navigators write it, to a thousandth of a minute.

    >>> print(degrees_and_minutes((-82.5, 41.999999999)))
    42°00.000'N 082°30.000'W
    """
    texts = []
    for angle_deg, digits, sides in ((position[1], 2, "NS"), (position[0], 3, "EW")):
        degrees, thousandths = divmod(round(abs(angle_deg) * 60_000), 60_000)
        texts.append(f"{degrees:0{digits}}°{thousandths / 1000:06.3f}'{sides[angle_deg < 0]}")
    return " ".join(texts)


def course_and_length(start: Position, end: Position, sailing: str) -> tuple[float, float]:
    """Return a leg's initial true course in degrees and its length in metres, the shorter way.

    >>> [round(x) for x in course_and_length((179.5, 60.0), (-179.5, 60.0), RHUMB)]
    [90, 55800]
    """
    if sailing == GREAT_CIRCLE:
        course_deg, _, length_m = WGS84.inv(*start, *end)
        return course_deg % 360, length_m
    east = math.radians(wrapped_deg(end[0] - start[0]))
    north = float(np.diff(_isometric_latitude(np.array([start[1], end[1]])))[0])
    if abs(end[1] - start[1]) < _DUE_EAST_OR_WEST_DEG:
        latitude = math.radians((start[1] + end[1]) / 2)
        scale_m = WGS84.a * math.cos(latitude) / math.sqrt(1 - WGS84.es * math.sin(latitude) ** 2)
    else:
        scale_m = WGS84.inv(0.0, start[1], 0.0, end[1])[2] / abs(north)
    return math.degrees(math.atan2(east, north)) % 360, scale_m * math.hypot(east, north)


def along(start: Position, end: Position, sailing: str, shares: Array) -> Array:
    """Return (n, 2) positions at shares, 0 to 1, of a leg's length. Longitudes may pass 180."""
    ones = np.ones(len(shares))
    if sailing == GREAT_CIRCLE:
        course_deg, _, length_m = WGS84.inv(*start, *end)
        lon, lat, _ = WGS84.fwd(
            start[0] * ones, start[1] * ones, course_deg * ones, length_m * shares
        )
        return np.column_stack([lon - 360 * np.round((lon - start[0]) / 360), lat])
    if abs(end[1] - start[1]) < _DUE_EAST_OR_WEST_DEG:
        lat, east_shares = start[1] + (end[1] - start[1]) * shares, shares
    else:
        lat = along((0.0, start[1]), (0.0, end[1]), GREAT_CIRCLE, shares)[:, 1]
        first, last = _isometric_latitude(np.array([start[1], end[1]]))
        east_shares = (_isometric_latitude(lat) - first) / (last - first)
    return np.column_stack([start[0] + wrapped_deg(end[0] - start[0]) * east_shares, lat])


def track(start: Position, end: Position, sailing: str) -> list[Array]:
    """Draw a leg with a vertex at least every mile: one part, or two if it crosses 180 degrees.

    Up to latitude 80 the chords stay within half a metre of the true line.
    """
    steps = max(math.ceil(course_and_length(start, end, sailing)[1] / NAUTICAL_MILE_M), 1)
    points = np.array([start, start])
    if steps > 1:
        points = along(start, end, sailing, np.linspace(0, 1, steps + 1))
    points[0] = start
    points[-1] = end[0] + 360 * round((points[-1, 0] - end[0]) / 360), end[1]
    return _cut_at_180(points)


def offset_m(points: Array, sailing: str) -> float:
    """Return how far, in metres, a line's vertices stray from the leg that joins its ends."""
    lon, lat = points.T
    run_m = np.cumsum(np.append(0.0, WGS84.line_lengths(lon, lat)))
    on_leg = along(tuple(points[0]), tuple(points[-1]), sailing, run_m / run_m[-1])
    return float(np.max(WGS84.inv(lon, lat, *on_leg.T)[2]))


def _isometric_latitude(latitude_deg: Array) -> Array:
    sine = np.sin(np.radians(latitude_deg))
    return np.asarray(np.arctanh(sine) - _ECCENTRICITY * np.arctanh(_ECCENTRICITY * sine))


def _cut_at_180(points: Array) -> list[Array]:
    past = np.abs(points[:, 0]) > 180
    if not past.any():
        return [points]
    index = int(np.argmax(past))
    (lon_before, lat_before), (lon_after, lat_after) = points[index - 1 : index + 1]
    edge = math.copysign(180, lon_after)
    share = (edge - lon_before) / (lon_after - lon_before)
    crossing = edge, lat_before + (lat_after - lat_before) * share
    near = np.vstack([points[:index], crossing]) if share > 0 else points[:index]
    far = np.vstack([crossing, points[index:]]) - (2 * edge, 0)
    return [part for part in (near, far) if len(part) > 1]
