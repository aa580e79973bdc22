"""Routes as the bytes of an RTZ, RTZP or GPX file."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator, Sequence

from ... import VERSION
from ...errors import InputError, listed
from ...progress import Progress
from .particulars import NUMBERS, TEXT_FIELDS
from .route import STRAYING_M, Route, as_rhumb_lines
from .rtz_writing import position_attributes, rtz_lines
from .sailings import Position
from .xml_files import attributes_xml, escaped

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_NOT_IN_FILE_NAMES = re.compile(r'[\x00-\x1f<>:"/\\|?*]|^\.')


def route_file(routes: Sequence[Route], suffix: str, rtz_version: str, progress: Progress) -> bytes:
    """Return the bytes of a file of the kind that `suffix` names: .rtz, .rtzp or .gpx."""
    kind = suffix.lower()
    if kind == ".gpx":
        return _encoded(_gpx(routes, progress))
    if kind not in (".rtz", ".rtzp"):
        raise InputError(f"A route cannot be written as '{suffix}'. Use .rtz, .rtzp or .gpx.")
    if len(routes) > 1:
        raise InputError(
            f"There are {len(routes):,} routes ({listed(route.name for route in routes)}), and an "
            "RTZ file holds one, zipped or not. Select one, or write .gpx."
        )
    if kind == ".rtz":
        return _encoded(rtz_lines(routes[0], rtz_version, progress))
    route = named_as_file(routes[0], routes[0].name, progress)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{route.name}.rtz", _encoded(rtz_lines(route, rtz_version, progress)))
    return packed.getvalue()


def named_as_file(route: Route, stem: str, progress: Progress) -> Route:
    """Give a route the name of its RTZ file, as the format requires."""
    name = _NOT_IN_FILE_NAMES.sub("_", stem)
    if name != route.name:
        progress.info(f"Route '{route.name}' is written as '{name}': RTZ names it as its file.")
    return Route(name, route.legs)


def _encoded(lines: Iterator[str]) -> bytes:
    return "\n".join([_DECLARATION, *lines, ""]).encode()


def _gpx(routes: Sequence[Route], progress: Progress) -> Iterator[str]:
    namespace = "http://www.topografix.com/GPX/1/1"
    yield f'<gpx xmlns="{namespace}" version="1.1" creator="IsoRisk {VERSION}">'
    for route in routes:
        yield "  <rte>"
        yield f"    <name>{escaped(route.name)}</name>"
        yield _route_point(route.legs[0].start, route.legs[0].start_name)
        for leg in progress.checking(route.legs):
            *between, end = as_rhumb_lines(leg)
            yield from (_route_point(place, "") for place in between)
            yield _route_point(end, leg.end_name)
            if between:
                progress.info(
                    "GPX has no great circles, so waypoints were added: the rhumb lines between "
                    f"them keep within {STRAYING_M:g} m of each."
                )
            if leg.xtd_port_m or leg.xtd_stbd_m or leg.turn_m:
                progress.warn("GPX cannot hold cross-track limits or turns. RTZ keeps them.")
            if leg.particulars.keys() & {*NUMBERS, *TEXT_FIELDS.values()}:
                progress.warn("GPX cannot hold draughts, depths, speeds or notes. RTZ keeps them.")
        yield "  </rte>"
    yield "</gpx>"


def _route_point(place: Position, name: str) -> str:
    inner = f"<name>{escaped(name)}</name>" if name else ""
    return f"    <rtept{attributes_xml(position_attributes(place))}>{inner}</rtept>"
