"""The algorithm isorisk:exportroute."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...core.rounding import several
from .. import parameters as p
from ..algorithm import Algorithm
from ._legs import refuse_lone_points

if TYPE_CHECKING:
    from ...core.marine.routes.route import DrawnLine
    from ..run import Run


class ExportRoute(Algorithm):
    """Writes lines as a route for an ECDIS or a plotter: RTZ, RTZP or GPX, by the file's suffix.

    Each vertex becomes a waypoint and each edge a rhumb line. A line that follows the rhumb line
    or great circle named in its field 'sailing', as an imported leg does, stays one leg. Lines are
    joined by the fields 'route' and 'leg'. RTZ also keeps xtd_port_m, xtd_stbd_m, turn_m and all
    that 'Import a route' read. An RTZ file holds one route, which takes the file's name.

    Example: a line of four vertices gives four waypoints and three legs.

    Check the route again on the approved ECDIS before you sail it.
    """

    title = "Export a route (RTZ, GPX)"

    def parameters(self) -> list[p.Definition]:
        kinds = "RTZ files (*.rtz);;GPX files (*.gpx);;Zipped RTZ files (*.rtzp)"
        return [
            p.layer("ROUTE", "Route", "line"),
            p.text("NAME", "Name, if the lines give none (default: the file's)", optional=True),
            p.choice(
                "RTZ_VERSION",
                "Version of RTZ",
                ("1.0", "1.1", "1.2", "auto"),
                "auto",
                advanced=True,
                help="Automatic takes the version that the route was imported from, or else 1.0.",
            ),
            p.file_output("OUTPUT", "Route file", kinds),
            p.number_output("LEG_COUNT", "Number of legs"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from ...core.marine.routes.route import routes_from_lines
        from ...core.marine.routes.route_writing import named_as_file, route_file

        path = run.output_path("OUTPUT")  # The file's true name, with one more suffix.
        name = run.text("NAME") or Path(run.text("OUTPUT")).stem.replace(
            "TEMPORARY_OUTPUT", "Route"
        )
        routes = routes_from_lines(_lines(run), name, run.progress)
        suffix, version = run.output_suffix("OUTPUT"), run.choice("RTZ_VERSION")
        if suffix == ".rtz" and len(routes) == 1:
            routes = [named_as_file(routes[0], Path(path.stem).stem, run.progress)]
        path.write_bytes(route_file(routes, suffix, version, run.progress))
        legs = sum(len(route.legs) for route in routes)
        run.answer(
            f"The {suffix[1:].upper()} file holds {several(len(routes), 'route')} of "
            f"{several(legs, 'leg')}."
        )
        return {"LEG_COUNT": legs}


def _lines(run: Run) -> Iterator[DrawnLine]:
    """Yield the features in degrees. A route may go round the world, so no frame is used."""
    import numpy as np
    import shapely.wkb

    from ...core.geo.geometry import paths
    from ...core.marine.routes.particulars import read_particulars
    from ...core.marine.routes.route import DrawnLine
    from ...core.marine.routes.sailings import SAILINGS
    from ..read.placing import wgs84
    from ..read.reading import located, off_the_earth
    from ..read.shapes import flattened

    source = located(run.source("ROUTE"), ["line"], run.progress)
    refuse_lone_points(source)
    to_degrees = run.reprojection(source.crs, wgs84())
    unsafe = [row.label for row in source.table if not row.flag("safe", True)]
    if unsafe:
        run.progress.warn(f"{len(unsafe):,} legs are marked as not safe, the first {unsafe[0]}.")
    for row, shape in zip(source.table, source.shapes):
        in_degrees = []
        for path in paths(shapely.wkb.loads(bytes(flattened(shape).asWkb()))):
            doubled = np.repeat(path, 2, axis=0)
            in_degrees.append(np.column_stack(to_degrees(*((doubled[:-1] + doubled[1:]) / 2).T)))
            if not (np.abs(in_degrees[-1]) <= (540, 90)).all():
                raise off_the_earth(source, row.index)
        lengths = ("xtd_port_m", "xtd_stbd_m", "turn_m")
        port_m, starboard_m, turn_m = (row.optional_number(name, minimum=0) for name in lengths)
        yield DrawnLine(
            f"{source.table.name}, {row.label}",
            in_degrees,
            row.text("route"),
            row.optional_number("leg"),
            row.choice("sailing", SAILINGS, ""),
            port_m,
            starboard_m,
            turn_m,
            row.text("from_name"),
            row.text("to_name"),
            read_particulars(row),
        )
