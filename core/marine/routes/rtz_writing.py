"""A route as RTZ 1.0, 1.1 or 1.2, within the ranges of that version's schema."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from ...errors import InputError, listed
from ...progress import Progress
from .particulars import (
    NUMBER_FIELDS,
    ROUTE_XML_FIELD,
    SPEED_FIELD,
    TEXT_FIELDS,
    WAYPOINT_XML_FIELD,
)
from .route import Leg, Route
from .route_reading import GEOMETRY_TYPES, scheduled_speeds_kn
from .rtz_rest import convert, schedule_entries
from .sailings import NAUTICAL_MILE_M, Position
from .xml_files import Element, attributes_xml, parse_xml

_GEOMETRY_TYPE = {sailing: name for name, sailing in GEOMETRY_TYPES.items()}
# The schemas' limits in nautical miles. A cross-track limit must stay below 10.
_WIDEST_LIMIT = 9.999999
_WIDEST_RADIUS = {"1.0": 9.999999, "1.1": 5.0, "1.2": 5.0}


def rtz_lines(route: Route, version: str, progress: Progress) -> Iterator[str]:
    """Yield the lines of an RTZ file, with all that an import kept of the route.

    The version "auto" is the one that the route was imported from, or else 1.0.
    """
    carrier = next((leg for leg in route.legs if ROUTE_XML_FIELD in leg.particulars), route.legs[0])
    root = _kept(carrier, ROUTE_XML_FIELD, "route", progress)
    waypoints, info = root.first("waypoints"), root.first("routeInfo")
    first = waypoints.first("waypoint") if carrier is route.legs[0] else Element("waypoint")
    legs = progress.stage(0, 0.3).each(route.legs)
    points = [first, *(_kept(leg, WAYPOINT_XML_FIELD, "waypoint", progress) for leg in legs)]
    old_version = root.attributes.get("version", "").strip()
    old_version = old_version if old_version in _WIDEST_RADIUS else "1.0"
    version = old_version if version == "auto" else version
    if lost := set().union(
        *(convert(one, old_version, version) for one in progress.checking([root, *points]))
    ):
        progress.warn(
            f"RTZ {version} cannot hold these as they were read, so they are left out: "
            f"{listed(sorted(lost), 10)}. Set RTZ_VERSION to {old_version} to keep them."
        )
    is_renumbered = _give_ids(points)
    _place(first, route.legs[0].start, route.legs[0].start_name)
    for point, leg in zip(points[1:], progress.stage(0.3, 0.6).each(route.legs)):
        _describe(point, leg, version)
    info.attributes["routeName"] = route.name
    # Other namespaces are declared here for the extensions. The old version's own are not.
    declared = {k: v for k, v in root.attributes.items() if k.startswith("xmlns:")}
    namespace = f"http://www.cirm.org/RTZ/{version.replace('.', '/')}"
    yield f"<route{attributes_xml({'xmlns': namespace, **declared, 'version': version})}>"
    yield f"  {_written(info)}"
    yield "  <waypoints>"
    elements = *waypoints.all("defaultWaypoint"), *points, *waypoints.all("extensions")
    for element in progress.stage(0.6, 1).each(elements):
        yield f"    {_written(element)}"
    yield "  </waypoints>"
    schedules = _schedules(root, points, route.legs, is_renumbered, progress)
    yield from (f"  {_written(element)}" for element in (*schedules, *root.all("extensions")))
    yield "</route>"


def position_attributes(position: Position) -> dict[str, str]:
    """Return `lat` and `lon` as RTZ and GPX want them: a longitude below 180, also once rounded."""
    return {"lat": f"{position[1]:.8f}", "lon": f"{(round(position[0], 8) + 180) % 360 - 180:.8f}"}


def _written(element: Element) -> str:
    """Return an element's XML. Only within extensions may a default namespace be declared anew."""
    element.attributes.pop("xmlns", None)
    for child in element.children if element.name != "extensions" else ():
        _written(child)
    return element.xml()


def _kept(leg: Leg, field: str, name: str, progress: Progress) -> Element:
    """Parse the XML that an import left in a field, or return an empty element of that name."""
    if field in leg.particulars:
        try:
            element = parse_xml(
                str(leg.particulars[field]).encode(), field, progress.stage(0, 0).unheard()
            )
            if element.name == name:
                return element
        except InputError:
            pass
        progress.warn(
            f"The field '{field}' is damaged or cut short, as in a shapefile, so the ids, "
            "schedules and extensions in it are left out. Import the route to a GeoPackage."
        )
    return Element(name)


def _give_ids(points: Sequence[Element]) -> bool:
    """Give each waypoint a unique id and a revision. Return whether any needed a new id."""
    taken: set[int] = set()
    unnumbered = []
    for point in points:
        own = point.attributes.get("id", "").strip()
        if own.isascii() and own.isdecimal() and int(own) not in taken:
            taken.add(int(own))
        else:
            unnumbered.append(point)
        if not point.attributes.get("revision", "").strip().isdecimal():
            point.attributes["revision"] = "0"
    for point, number in zip(unnumbered, count(max(taken, default=0) + 1)):
        point.attributes = {"id": str(number), **_without(point.attributes, "id")}
    return bool(unnumbered)


def _without(attributes: dict[str, str], name: str) -> dict[str, str]:
    return {key: value for key, value in attributes.items() if key != name}


def _place(point: Element, position: Position, name: str) -> None:
    point.attributes.update({"name": name} if name else {})
    point.children.insert(0, Element("position", position_attributes(position)))


def _describe(point: Element, leg: Leg, version: str) -> None:
    """Fill in the waypoint at a leg's end, and the leg that arrives there."""
    point.attributes.update(_miles("radius", leg.turn_m, _WIDEST_RADIUS[version], leg, "turn_m"))
    stated = leg.particulars
    attributes = {
        **_miles("portsideXTD", leg.xtd_port_m, _WIDEST_LIMIT, leg, "xtd_port_m"),
        **_miles("starboardXTD", leg.xtd_stbd_m, _WIDEST_LIMIT, leg, "xtd_stbd_m"),
        "geometryType": _GEOMETRY_TYPE[leg.sailing],
        **{key: _decimal(stated[name]) for key, name in NUMBER_FIELDS.items() if name in stated},
        **{key: str(stated[name]) for key, name in TEXT_FIELDS.items() if name in stated},
    }
    arriving = Element("leg", attributes, children=point.first("leg").children)
    point.children = [arriving, *point.all("extensions")]
    _place(point, leg.end, leg.end_name)


def _miles(name: str, length_m: float | None, most: float, leg: Leg, field: str) -> dict[str, str]:
    if length_m is None:
        return {}
    if round(length_m / NAUTICAL_MILE_M, 6) > most:
        raise InputError(
            f"Leg {leg.number}, field '{field}': {length_m:,.0f} m is more than this version of "
            f"RTZ allows. Make it {int(most * NAUTICAL_MILE_M):,} m or less."
        )
    return {name: f"{length_m / NAUTICAL_MILE_M:.6f}"}


def _decimal(number: float | str) -> str:
    """Format a number with no exponent, which the schemas' decimals cannot have."""
    return np.format_float_positional(float(number), trim="-")


def _schedules(
    root: Element,
    points: Sequence[Element],
    legs: Sequence[Leg],
    is_renumbered: bool,
    progress: Progress,
) -> list[Element]:
    """Return the imported schedules if they still fit the route, or else one of its speeds."""
    ids = [point.attributes["id"].strip() for point in points]
    stated = (leg.particulars.get(SPEED_FIELD) for leg in legs)
    speeds_kn = {key: float(speed) for key, speed in zip(ids[1:], stated) if speed is not None}
    scheduled = {entry.attributes.get("waypointId", "").strip() for entry in schedule_entries(root)}
    old_kn = scheduled_speeds_kn(root, ROUTE_XML_FIELD)
    old_kn.pop(ids[0], None)
    if speeds_kn == old_kn and scheduled <= set(ids) and not (scheduled and is_renumbered):
        return root.all("schedules")
    if scheduled:
        progress.warn(
            "Waypoints or speeds have changed since the import, so its schedules are left out. "
            "The speeds of the legs are written as a new one."
        )
    entries = [
        Element("scheduleElement", {"waypointId": key, "speed": _decimal(speed_kn)})
        for key, speed_kn in speeds_kn.items()
    ]
    schedule = Element("schedule", {"id": "1"}, children=[Element("manual", children=entries)])
    return [Element("schedules", children=[schedule])] if entries else []
