"""A large input for each algorithm, as its parameters."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Optional

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsProcessingContext

from ..core.tables.csv_files import write_csv
from . import plant_inputs, sites, societal, tanker_routes, traffic
from .harness import real_data
from .marine import run

Parameters = Optional[dict[str, Any]]  # None skips a case that lacks the real data.
_ITEMS = 100


class Cases:
    """Each method is named after its algorithm. A further case adds to that name after a "_"."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._data = folder, real_data()
        self._random = np.random.default_rng(1)

    def buildscenarios(self) -> Parameters:
        return self._plant(3000)

    def effectzones(self) -> Parameters:
        return self._plant(10)

    def effectsatpoints(self) -> Parameters:
        return {**self._plant(10), "POINTS": self._points(2000)}

    def riskcontours(self) -> Parameters:
        return {"INPUT": self._map(2000), "LEVELS": "1e-4; 1e-5; 1e-6; 1e-7; 1e-8"}

    def comparerisk(self) -> Parameters:
        rows = ((*at, 3) for at in self._random.uniform((2.4, 45.2), (2.6, 45.3), (50_000, 2)))
        people = self._table("people", "lon lat population", rows)
        return {"BEFORE": self._map(2000), "AFTER": self._map(1000), "POPULATION": people}

    def windrose(self) -> Parameters:
        hours = np.datetime64("1990-01-01T00:00") + 60 * np.arange(30 * 8760)
        weather = self._random.uniform(0, (360, 12, 8), (len(hours), 3)).round().T.tolist()
        rows = zip(hours.astype(str).tolist(), *weather)
        table = self._table("hours", "time from_deg speed_m_s cloud", rows)
        return {"INPUT": table, "LATITUDE": 50, "LONGITUDE": 3, "UTC_OFFSET": 0}

    def fitprobit(self) -> Parameters:
        doses = self._random.lognormal(7, 1, 200_000)
        affected = self._random.binomial(40, doses / (doses + 1000))
        rows = ((dose, 40, count) for dose, count in zip(doses.tolist(), affected.tolist()))
        return {"INPUT": self._table("trials", "dose exposed affected", rows)}

    def faulttree(self) -> Parameters:
        gates = 4999  # Gate k is fed by 2k and 2k + 1.
        rows = [
            (f"e{k}", "and" if 1024 <= k < 2048 else "or", f"e{2 * k}; e{2 * k + 1}", None)
            if k <= gates
            else (f"e{k}", None, None, 1e-4)
            for k in range(1, 2 * gates + 2)
        ]
        return {"INPUT": self._table("faults", "id gate inputs probability", rows)}

    def eventtree(self) -> Parameters:
        rows = ((f"e{k}", f"e{k // 2}" if k > 3 else None, 0.5) for k in range(2, 10_000))
        return {"INPUT": self._table("events", "id parent probability", rows)}

    def indicatorweights(self) -> Parameters:
        sizes = self._random.integers(9, size=200)
        rows = ((f"i{k}", *(1 + np.sign(own - sizes) / 2).tolist()) for k, own in enumerate(sizes))
        header = " ".join(["indicator", *(f"i{k}" for k in range(len(sizes)))])
        return {"INPUT": self._table("pairs", header, rows), "METHOD": "pairwise"}

    def riskindex(self) -> Parameters:
        values = self._random.uniform(1, 9, (50_000, 4)).tolist()
        rows = ((f"depot {k // 10}", 2010 + k % 10, *own) for k, own in enumerate(values))
        table = self._table("series", "depot year a b c d", rows)
        return {"INPUT": table, "PERIOD_FIELD": "year", "FEATURE_FIELD": "depot"}

    def vehiclerisk(self) -> Parameters:
        rows = ((f"s{k // 100}", f"f{k}", k % 3, 50 + k, 6e7) for k in range(1500))
        header = "system fault accidents harmless exposure_km"
        return {"FAULTS": self._table("vehicle", header, rows), "TRIP_KM": 300}

    def accidentrate(self) -> Parameters:
        rows = ((f"fleet {k}", k % 7, 1000 + k) for k in range(20_000))
        return {"INPUT": self._table("fleets", "fleet accidents ship_years", rows)}

    def positionerrors(self) -> Parameters:
        places = self._random.laplace((3, 48), 3e-5, (2 * 86_400, 2))
        times = (np.datetime64("2024-05-01T00:00:00") + np.arange(len(places))).astype(str)
        return {"INPUT": self._table("fixes", "time lon lat", zip(times, *places.T.tolist()))}

    def exportroute(self) -> Parameters:
        vertices = ", ".join(f"{k / 1000} {k % 2 / 1000}" for k in range(30_000))
        path = self._folder / "long.geojson"
        path.write_text(ogr.CreateGeometryFromWkt(f"LINESTRING ({vertices})").ExportToJson())
        return {"ROUTE": path}

    def importroute(self) -> Parameters:
        return {"INPUT": self._made("long.rtz", "exportroute", self.exportroute())}

    def charthazards(self) -> Parameters:
        return self._real("CHART", "charts/US4MD81M/US4MD81M.000", DRAUGHT=9)

    def safetybuffers(self) -> Parameters:
        return self._waters(DISSOLVE=True)

    def checkroute(self) -> Parameters:
        return self._waters(ROUTE=self._legs())

    def manoeuvringcorridor(self) -> Parameters:
        return self._waters(ROUTE=self._legs(), HALF_WIDTH=3000, SPACING=40)

    def safepassage(self) -> Parameters:
        return self._waters(START="-76.36,38.44 [EPSG:4326]", END="-76.375,38.98 [EPSG:4326]")

    def safetyfigure(self) -> Parameters:
        places = self._random.uniform((-76.45, 38.4, 0), (-76.35, 39, 360), (3000, 3))
        ships = self._table("ships", "lon lat heading", places.tolist())
        return self._waters(SHIPS=ships, LENGTH=120, BEAM=20, STOPPING_DISTANCE=500)

    def shiptraffic(self) -> Parameters:
        return {**self._traffic(3_000_000), "APPROACHES": None}

    def shiptraffic_approaches(self) -> Parameters:
        return self._waters(**self._traffic(60_000))

    def shipaccidents(self) -> Parameters:
        lanes, waters = self._made("lanes.gpkg", "shiptraffic", self.shiptraffic()), self._waters()
        return waters and {"TRAFFIC": lanes, "HAZARDS": waters["HAZARDS"]}

    def roadsafetyindex(self) -> Parameters:
        return self._real("ROADS", "montana/montana_rural_two_lane.gpkg")

    def roadsafetyindex_osm(self) -> Parameters:
        return self._real(
            "ROADS", "andorra/andorra-latest.osm.pbf", DEM=f"{self._data}/andorra/N42E001.hgt.zip"
        )

    def crashrisk(self) -> Parameters:
        crashes = self._real("CRASHES", "montana/montana_crashes_2019_2023.csv")
        return crashes and {"ROADS": self._segments(), **crashes}

    def beforeafter(self) -> Parameters:
        if not (given := self.crashrisk()):
            return None
        path = self._folder / "treated.gpkg"
        if not path.exists():
            query = "SELECT *, CASE WHEN fid / 50 % 10 = 0 THEN 2021 END AS treated FROM segments"
            gdal.VectorTranslate(str(path), str(given["ROADS"]), SQLStatement=query)
        return {**given, "ROADS": path}

    def compareroutes(self) -> Parameters:
        return {"SEGMENTS": self._segments()} if self._data else None

    def transportemitters(self) -> Parameters:
        load = {"TRIPS": 100, "SUBSTANCE": "propane", "MASS_KG": 20_000}
        return {"SEGMENTS": self._segments(), **load} if self._data else None

    def safestroute(self) -> Parameters:
        return tanker_routes.grid(self._folder, 300_000)

    def potentialrisk(self) -> Parameters:
        return {**self._plant(_ITEMS), "CELL_SIZE": 10}

    def potentialrisk_site(self) -> Parameters:
        return {**self._site(), "CELL_SIZE": 10}

    def potentialrisk_crowd(self) -> Parameters:
        return {**sites.crowd(self._folder, 10_000, False), "CELL_SIZE": 5, "PHYSICS": "screening"}

    def riskatpoints(self) -> Parameters:
        return {**self._plant(30), "POINTS": self._points(2000)}

    def riskatpoints_site(self) -> Parameters:
        return {**self._site(), "POINTS": self._points(2000)}

    def riskstudy(self) -> Parameters:
        return {**plant_inputs.plant(self._folder, 30), "CRITERIA": "netherlands"}

    def societalrisk(self) -> Parameters:
        return plant_inputs.plant(self._folder, _ITEMS)

    def societalrisk_site(self) -> Parameters:
        return {**plant_inputs.plant(self._folder, 30), **self._site()}

    def societalrisk_route(self) -> Parameters:
        return plant_inputs.route(self._folder, 50)

    def societalrisk_households(self) -> Parameters:
        people = self._folder / "households.gpkg"
        if not people.exists():
            societal.write_people(people, societal.PEOPLE)
        route = societal.write_route(self._folder / "route.geojson")
        return {"EMITTERS": route, "POPULATION": people, "PHYSICS": "screening"}

    def expectedloss(self) -> Parameters:
        return {**self._plant(_ITEMS), "ASSETS": self._points(2000)}

    def expectedloss_site(self) -> Parameters:
        return {**self._site(), "ASSETS": self._points(2000)}

    def _real(self, name: str, path: str, **more: Any) -> Parameters:
        return {name: self._data / path, **more} if self._data else None

    def _plant(self, items: int) -> dict[str, Any]:
        files = plant_inputs.plant(self._folder, items)
        return {name: files[name] for name in ("EMITTERS", "WEATHER")}

    def _site(self) -> dict[str, Any]:
        """A plant with domino, sources of ignition and congested areas."""
        return {**self._plant(30), **plant_inputs.surroundings(self._folder, 30), "DOMINO": True}

    def _points(self, count: int) -> Path:
        """Points of some value, in and round the plants."""
        places = self._random.uniform((1.80, 48.18), (1.83, 48.20), (count, 2)).tolist()
        return self._table(f"points-{count}", "lon lat value", ((*at, 1e6) for at in places))

    def _map(self, emitters: int) -> Path:
        given = {**sites.crowd(self._folder, emitters, True), "CELL_SIZE": 5}
        return self._made(f"risk-{emitters}.tif", "potentialrisk", given)

    def _waters(self, **more: Any) -> Parameters:
        """The hazards of Chesapeake Bay."""
        chart = self.charthazards()
        hazards = chart and self._made("hazards.gpkg", "charthazards", chart)
        return {"HAZARDS": hazards, "POSITION_ERROR": 10, **more} if hazards else None

    def _traffic(self, positions: int) -> dict[str, Any]:
        path = self._folder / f"ais-{positions}.csv"
        if not path.exists():
            traffic.write_ais(path, positions)
        return {"AIS": path, "LEGS": self._legs(), "WIDTH_M": 3000}

    def _legs(self) -> Path:
        traffic.write_legs(self._folder / "legs.geojson")
        return self._folder / "legs.geojson"

    def _segments(self) -> Path:
        return self._made("segments.gpkg", "roadsafetyindex", self.roadsafetyindex())

    def _table(self, name: str, header: str, rows: Iterable[Sequence[Any]]) -> Path:
        write_csv(self._folder / f"{name}.csv", header.split(), rows)
        return self._folder / f"{name}.csv"

    def _made(self, name: str, algorithm: str, parameters: Parameters) -> Path:
        """The OUTPUT of an algorithm, which runs only the first time."""
        path = self._folder / name
        if not path.exists():
            given = {k: str(v) if isinstance(v, Path) else v for k, v in (parameters or {}).items()}
            run(f"isorisk:{algorithm}", QgsProcessingContext(), **given, OUTPUT=str(path))
        return path
