"""Routes from RTZ 1.0 to 1.2, from zips of RTZ, and from GPX 1.0 and 1.1."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...errors import InputError, listed, suggestion
from ...progress import Progress
from ...tables.numbers import parse_number, range_fault
from .particulars import (
    NUMBER_FIELDS,
    ROUTE_XML_FIELD,
    SPEED_FIELD,
    TEXT_FIELDS,
    WAYPOINT_XML_FIELD,
)
from .route import Leg, Route, distinctly_named, without_empty_legs
from .rtz_rest import rest_of_route, rest_of_waypoint, schedule_entries
from .sailings import GREAT_CIRCLE, HIGHEST_LATITUDE_DEG, NAUTICAL_MILE_M, RHUMB, Position
from .xml_files import LARGEST_XML_BYTES, Element, parse_xml

MOST_ZIP_MEMBERS = 1000
MOST_MILES = 1_000_000
GEOMETRY_TYPES = {"Loxodrome": RHUMB, "Orthodrome": GREAT_CIRCLE}

_WIDEST_MILES = 100.0  # Far above any cross-track limit or turn: a larger one is in metres.
_LARGEST_FIGURE = 20_000.0  # Above any depth, height or speed.
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_SIZE_LIMIT = f"the limit of {LARGEST_XML_BYTES // 10**6} MB"


def read_routes(path: Path, progress: Progress) -> list[Route]:
    """Read every route and track in a file. The content tells the format, not the suffix."""
    try:
        with path.open("rb") as stream:
            content = stream.read(LARGEST_XML_BYTES + 1)
    except OSError as fault:
        raise InputError(f"The route file '{path}' cannot be read: {fault.strerror}.") from None
    if len(content) > LARGEST_XML_BYTES:
        raise InputError(f"{path.name}: the file is over {_SIZE_LIMIT}. Export a smaller part.")
    return parse_routes(content, path.name, progress)


def parse_routes(content: bytes, source: str, progress: Progress) -> list[Route]:
    """Parse every route and track in the bytes of an RTZ, RTZP or GPX file named `source`."""
    documents = _unzipped(content, source) if content.startswith(b"PK") else [(source, content)]
    found = [
        route
        for (name, xml), stage in progress.shared(documents)
        for route in _routes(parse_xml(xml, name, stage), name, progress)
    ]
    routes = [without_empty_legs(route, progress) for route in distinctly_named(found)]
    lone = listed(f"'{route.name}'" for route in routes if not route.legs)
    routes = [route for route in routes if route.legs]
    if not routes:
        why = f"the waypoints of {lone} lie at one place" if lone else "it holds no route or track"
        raise InputError(f"{source}: {why}. A route needs two different waypoints.")
    if lone:
        progress.warn(f"{source}: left out, for want of two different waypoints: {lone}.")
    legs = [leg for route in routes for leg in route.legs]
    if sum(leg.length_m for leg in progress.checking(legs)) > MOST_MILES * NAUTICAL_MILE_M:
        raise InputError(
            f"{source}: the routes are over the limit of {MOST_MILES:,} miles. Export fewer."
        )
    return routes


def _unzipped(content: bytes, source: str) -> list[tuple[str, bytes]]:
    """Return the name and bytes of each route file in a zip, unpacked no further than the limit."""
    documents, room = [], LARGEST_XML_BYTES
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            if len(members) > MOST_ZIP_MEMBERS:
                raise InputError(
                    f"{source}: the zip is over the limit of {MOST_ZIP_MEMBERS:,} files. Unpack it."
                )
            for member in filter(_is_route_file, members):
                # Other methods unpack without a bound on memory, and no RTZP uses them.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise ValueError("it is packed by a method other than deflate")
                with archive.open(member) as stream:
                    xml = stream.read(room + 1)
                room -= len(xml)
                if room < 0:
                    raise InputError(f"{source}: the zip unpacks to more than {_SIZE_LIMIT}.")
                documents.append((f"{source}/{member.filename}", xml))
    except (*_ZIP_FAULTS, OverflowError) as fault:
        raise InputError(f"{source}: the zip cannot be read ({fault}). Export it again.") from None
    return documents


def _is_route_file(member: zipfile.ZipInfo) -> bool:
    name = member.filename.rpartition("/")[2].lower()
    return name.endswith((".rtz", ".gpx")) and not name.startswith("._")


def _routes(root: Element, source: str, progress: Progress) -> Iterator[Route]:
    unnamed = Path(source).stem
    if root.name == "route":
        name = root.first("routeInfo").attributes.get("routeName", "").strip()
        yield Route(name or unnamed, _rtz_legs(root, source, progress))
    elif root.name == "gpx":
        for route in root.all("rte"):
            yield Route(
                route.first("name").text or unnamed, _gpx_legs(route.all("rtept"), source, progress)
            )
        for track in root.all("trk"):
            if len(track.all("trkseg")) > 1:
                progress.info(
                    f"{source}: each segment of a track is a route of its own, since the way "
                    "between them is not known."
                )
            for segment in track.all("trkseg"):
                legs = _gpx_legs(segment.all("trkpt"), source, progress)
                yield Route(track.first("name").text or unnamed, legs)
    else:
        raise InputError(
            f"{source}: the XML starts with <{root.name[:40]}>, not with <route> or <gpx>. Choose "
            "an RTZ, RTZP or GPX file."
        )


def _gpx_legs(points: Sequence[Element], source: str, progress: Progress) -> list[Leg]:
    places = [_position(point, source) for point in progress.checking(points)]
    names = [point.first("name").text for point in points]
    return [
        Leg(at, places[at - 1], places[at], start_name=names[at - 1], end_name=names[at])
        for at in progress.checking(range(1, len(points)))
    ]


def _rtz_legs(root: Element, source: str, progress: Progress) -> list[Leg]:
    """Read the legs of an RTZ route. A waypoint's <leg> is the one that arrives there.

    The default waypoint fills each gap, attribute by attribute.
    """
    waypoints = root.first("waypoints")
    default, points = waypoints.first("defaultWaypoint"), waypoints.all("waypoint")
    places = [
        _position((point.all("position") or [point])[0], source)
        for point in progress.checking(points)
    ]
    names = [point.attributes.get("name", "") for point in points]
    speeds_kn = scheduled_speeds_kn(root, source)
    legs = []
    for at, point in enumerate(progress.checking(points[1:]), 1):
        sources = point.first("leg"), default.first("leg")
        limits = (
            _sailing(_first_with("geometryType", *sources), source),
            _miles_as_m(_first_with("portsideXTD", *sources), "portsideXTD", source),
            _miles_as_m(_first_with("starboardXTD", *sources), "starboardXTD", source),
            _miles_as_m(_first_with("radius", point, default), "radius", source),
        )
        stated = _particulars(sources, source)
        if (speed_kn := speeds_kn.get(point.attributes.get("id", "").strip())) is not None:
            stated[SPEED_FIELD] = speed_kn
        stated[WAYPOINT_XML_FIELD] = rest_of_waypoint(point).xml(root.prefix)
        if at == 1:
            stated[ROUTE_XML_FIELD] = rest_of_route(root).xml(root.prefix)
        legs.append(Leg(at, places[at - 1], places[at], *limits, names[at - 1], names[at], stated))
    return legs


def scheduled_speeds_kn(root: Element, source: str) -> dict[str, float]:
    """Return the highest speed that any schedule gives the leg to each waypoint, by its id."""
    speeds_kn: dict[str, float] = {}
    for entry in schedule_entries(root):
        if _first_with("speed", entry):
            waypoint = entry.attributes.get("waypointId", "").strip()
            speed_kn = _number(entry, "speed", (0, _LARGEST_FIGURE), "knots", source)
            speeds_kn[waypoint] = max(speed_kn, speeds_kn.get(waypoint, 0.0))
    return speeds_kn


def _particulars(sources: Sequence[Element], source: str) -> dict[str, float | str]:
    stated: dict[str, float | str] = {}
    for attribute, name in NUMBER_FIELDS.items():
        if leg := _first_with(attribute, *sources):
            unit = "knots" if name.endswith("_kn") else "metres"
            stated[name] = _number(leg, attribute, (0, _LARGEST_FIGURE), unit, source)
    for attribute, name in TEXT_FIELDS.items():
        if leg := _first_with(attribute, *sources):
            stated[name] = leg.attributes[attribute]
    return stated


def _first_with(attribute: str, *elements: Element) -> Element | None:
    return next((one for one in elements if one.attributes.get(attribute, "").strip()), None)


def _sailing(leg: Element | None, source: str) -> str:
    if leg is None:
        return RHUMB
    typed = leg.attributes["geometryType"].strip()
    if typed.capitalize() not in GEOMETRY_TYPES:
        raise InputError(
            f"{source}, line {leg.line}: geometryType '{typed[:40]}' is not known. "
            f"{suggestion(typed[:40], GEOMETRY_TYPES)}"
        )
    return GEOMETRY_TYPES[typed.capitalize()]


def _miles_as_m(element: Element | None, attribute: str, source: str) -> float | None:
    if element is None:
        return None
    miles = _number(element, attribute, (0, _WIDEST_MILES), "nautical miles", source)
    return round(miles * NAUTICAL_MILE_M, 3)


def _position(point: Element, source: str) -> Position:
    latitudes = -HIGHEST_LATITUDE_DEG, HIGHEST_LATITUDE_DEG
    return (
        _number(point, "lon", (-180, 180), "degrees", source),
        _number(point, "lat", latitudes, "degrees", source),
    )


def _number(
    element: Element, attribute: str, limits: tuple[float, float], unit: str, source: str
) -> float:
    where, typed = f"{source}, line {element.line}", element.attributes.get(attribute)
    if typed is None:
        raise InputError(f"{where}: <{element.name}> has no '{attribute}'. Add it, in {unit}.")
    try:
        # XML has no thousands mark, so a comma can only be a locale's decimal one.
        number = parse_number(typed.replace(",", "."), ".")
        fault = range_fault(number, *limits)
    except ValueError as error:
        fault = str(error)
    if fault:
        raise InputError(f"{where}: {attribute} '{typed[:40]}' {fault}. Give it in {unit}.")
    return number
