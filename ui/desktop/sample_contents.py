"""What the sample project holds: the runs that make its results, and the layers that it shows.

Paths are relative to a copy of resources/sample.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsMapLayer

from .. import colours, styles
from ..styles import labelling, people_styles, risk_styles


class Shown(NamedTuple):
    """A layer. It needs no style if one is saved beside it, as that of every result is."""

    path: Path
    title: str
    style: styles.Style | None = None
    visible: bool = True


class Family(NamedTuple):
    """A group of layers, the top one first, and the one among them to zoom to."""

    title: str
    runs: Mapping[str, Mapping[str, Any]]
    layers: Sequence[Shown]
    view: Path


def _site() -> Family:
    folder = Path("site")
    emitters, weather = folder / "emitters.geojson", folder / "weather.csv"
    people, risk = folder / "population.geojson", folder / "risk.tif"
    contours = folder / "contours.gpkg"
    return Family(
        "Territorial risk",
        {
            "potentialrisk": {"EMITTERS": emitters, "WEATHER": weather, "OUTPUT": risk},
            "riskcontours": {"INPUT": risk, "OUTPUT": contours},
        },
        [
            Shown(emitters, "Emitters", risk_styles.emitters()),
            Shown(folder / "points.geojson", "Places", styles.single(colours.GREEN), visible=False),
            Shown(folder / "assets.geojson", "Assets", styles.single(colours.PINK), visible=False),
            Shown(contours, "Risk contours"),
            Shown(people, "Population", people_styles.population()),
            Shown(risk, "Potential risk a year"),
            Shown(folder / "streets.geojson", "Streets"),
            Shown(folder / "town.geojson", "Buildings and land"),
            Shown(weather, "Weather"),
        ],
        people,
    )


def _named_hazards(layer: QgsMapLayer) -> None:
    dangers = [("LNDARE", "Land", "#e8d9a8"), ("", "Other hazards", colours.RED)]
    styles.categories("class", dangers)(layer)
    labelling.beside(layer, "name")


def _strait() -> Family:
    folder = Path("strait")
    hazards, route = folder / "hazards.geojson", folder / "route.geojson"
    coverage = folder / "coverage.geojson"
    buffers, corridor, legs = (folder / f"{name}.gpkg" for name in ("buffers", "corridor", "legs"))
    clearance = {"HAZARDS": hazards, "POSITION_ERROR": 15, "BEAM": 16}
    along_route = {**clearance, "ROUTE": route, "AREA": coverage}
    return Family(
        "Ship safety",
        {
            "safetybuffers": {**clearance, "OUTPUT": buffers},
            "manoeuvringcorridor": {**along_route, "OUTPUT": corridor},
            "checkroute": {**along_route, "OUTPUT": legs},
        },
        [
            Shown(folder / "ships.geojson", "Ships", styles.single(colours.BLACK), visible=False),
            Shown(legs, "Checked legs"),
            Shown(route, "Route", styles.single(colours.BLACK), visible=False),
            Shown(hazards, "Hazards", _named_hazards),
            Shown(buffers, "Safety buffers"),
            Shown(corridor, "Manoeuvring corridor"),
            Shown(coverage, "Chart coverage", styles.single("#1856b4e9")),
        ],
        coverage,
    )


def _valley() -> Family:
    folder = Path("roads")
    roads, segments = folder / "roads.geojson", folder / "segments.gpkg"
    routes = folder / "routes.gpkg"
    ends = {"START": "416000,5330000 [EPSG:32631]", "END": "424000,5330000 [EPSG:32631]"}
    return Family(
        "Road safety",
        {
            "roadsafetyindex": {"ROADS": roads, "OUTPUT": segments},
            "safestroute": {"SEGMENTS": segments, **ends, "OUTPUT": routes},
        },
        [
            Shown(segments, "Road safety"),
            Shown(routes, "Safest and shortest route"),
            Shown(roads, "Roads", styles.single(colours.GREY), visible=False),
            Shown(folder / "population.geojson", "Villages", people_styles.population()),
        ],
        roads,
    )


FAMILIES = (_site(), _strait(), _valley())
