"""The parameters that give a population, and the reading of features as places."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

from .. import parameters as p
from ._study import on_ground

if TYPE_CHECKING:
    from ...core.arrays import Array
    from ...core.geo.frames import GroundFrame
    from ...core.geo.sampling import Shapes
    from ...core.receptors.population import Habits, Population
    from ..read.reading import Source
    from ..run import Run

_UNITS = ("count", "per_km2", "per_ha")


def population_parameters(habits: bool = True) -> list[p.Definition]:
    """People as a layer or a raster; with ``habits``, also their presence and shelter."""
    return [
        p.layer(
            "POPULATION",
            "Population",
            "point",
            "area",
            optional=True,
            help="Points or areas, with the number of people in the field population. The "
            "fields group, presence, pres_day, pres_night, indoor, in_day and "
            "in_night are optional. A raster or a density goes under Advanced.",
        ),
        p.raster(
            "POPULATION_RASTER", "Population, as a raster instead", optional=True, advanced=True
        ),
        p.choice(
            "POPULATION_UNIT",
            "Population is given as",
            _UNITS,
            _UNITS[0],
            help="It holds for the layer and for the raster.",
            advanced=True,
        ),
        p.field(
            "POPULATION_FIELD", "Field of the population", "POPULATION", "population", advanced=True
        ),
        *(_habit_parameters() if habits else ()),
    ]


def has_population(run: Run) -> bool:
    """Whether the user gave people in either form."""
    return run.given("POPULATION") or run.given("POPULATION_RASTER")


def read_people(run: Run, within: Array | None = None) -> tuple[Population, Source | None]:
    """The population by feature or cell, and its layer unless it is a raster."""
    from ...core.receptors.population import population_of_layer, population_of_raster

    unit, habits = run.choice("POPULATION_UNIT"), _habits(run)
    if not has_population(run):
        raise run.error("POPULATION", "no people are given. Give this or POPULATION_RASTER.")
    if not run.given("POPULATION"):
        raster = run.raster("POPULATION_RASTER")
        return population_of_raster(raster, unit, habits, within, run.progress), None
    if run.given("POPULATION_RASTER"):
        raise run.error("POPULATION_RASTER", "POPULATION is given too. Leave one of them out.")
    source, shapes = read_shapes(run, "POPULATION", "point", "area")
    table = source.table.picking("population", run.field("POPULATION_FIELD"))
    frame = cast("GroundFrame", run.frame)
    return population_of_layer(table, shapes, frame, unit, habits, run.progress), source


def read_shapes(run: Run, name: str, *kinds: str) -> tuple[Source, Shapes]:
    """A layer and its features in the frame. Single points, which may be many, go in one step."""
    import numpy as np
    from qgis.core import QgsWkbTypes

    from ...core.geo.sampling import Shapes
    from ..read.reading import off_the_earth

    source = run.framed(run.source(name), *kinds)
    types = {QgsWkbTypes.flatType(kind) for kind in {shape.wkbType() for shape in source.shapes}}
    if types != {QgsWkbTypes.Type.Point}:
        return source, Shapes.of(on_ground(run, source, *kinds).geometries)
    points = (shape.asPoint() for shape in source.shapes)
    x, y = np.array([(point.x(), point.y()) for point in points]).T
    xy = np.column_stack(run.placement(source.crs).to_frame(x, y))
    for row in np.flatnonzero(np.isnan(xy).any(axis=1))[:1]:
        raise off_the_earth(source, int(row))
    return source, Shapes(xy)


def _habit_parameters() -> list[p.Definition]:
    def share(name: str, label: str, **options: Any) -> p.Definition:
        return p.number(name, label, minimum=0, maximum=1, optional=True, **options)

    return [
        p.number(
            "PRESENCE",
            "Presence (0 to 1), where a feature has none",
            1,
            minimum=0,
            maximum=1,
            advanced=True,
        ),
        share(
            "INDOOR_FRACTION",
            "Share of people indoors (0 to 1), where a feature has none",
            help="Without it, 0.93 by day and 0.99 by night.",
            advanced=True,
        ),
        share("PRESENCE_DAY", "Presence by day (0 to 1), if it differs", advanced=True),
        share("PRESENCE_NIGHT", "Presence by night (0 to 1), if it differs", advanced=True),
        p.flag(
            "SHELTER",
            "Let buildings and clothes shelter people",
            True,
            advanced=True,
            help="The Purple Book's rules. Without them, everybody is unprotected.",
        ),
    ]


def _habits(run: Run) -> Habits:
    from ...core.receptors.population import INDOOR_SHARES, Habits

    if run.definition("PRESENCE") is None:
        return Habits()
    day, night = (
        run.number("PRESENCE" if run.raw(name) is None else name)
        for name in ("PRESENCE_DAY", "PRESENCE_NIGHT")
    )
    indoors = run.optional_number("INDOOR_FRACTION")
    return Habits((day, night), INDOOR_SHARES if indoors is None else (indoors, indoors))
