"""A small case that works, for each algorithm. Coordinates are ground metres from a site."""

import importlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np


class Rows(list):
    """A table, as a dict for each row. The word "tank" in it may be put in another language."""


class Features(list):
    """A layer, as a dict for each feature, with its "geometry" as WKT."""


class Place(tuple):
    """A point parameter."""


class RouteFile(tuple):
    """A GPX file through these waypoints."""


@dataclass(frozen=True)
class Surface:
    """A raster of a function of x and y, out to ``reach_m`` from the site."""

    function: object
    reach_m: float
    cell_m: float


@dataclass(frozen=True)
class Case:
    """``again`` is the input that can take the algorithm's own OUTPUT.

    ``tolerance`` holds where a case is moved to another CRS, which shifts cells and cuts.
    The keys that start with one of ``shifting`` then have no value to be compared with.
    """

    parameters: dict
    again: str = ""
    tolerance: float = 2e-3
    shifting: tuple = ()
    suffixes: dict = field(default_factory=dict)

    def names(self, *kinds):
        return [name for name, value in self.parameters.items() if isinstance(value, kinds)]


def _rows(kind, header, *lines):
    return kind(dict(zip(header.split(), line)) for line in lines)


def _box(west, south, east, north):
    corners = (west, south), (east, south), (east, north), (west, north), (west, south)
    return f"POLYGON (({', '.join(f'{x} {y}' for x, y in corners)}))"


def _hill(height, east_m=0):
    return Surface(lambda x, y: height * np.exp(-((x - east_m) ** 2 + y**2) / 5000), 300, 6)


EMITTERS = _rows(
    Features,
    "id kind substance mass_kg frequency geometry",
    (7, "pressure_vessel", "propane", 2500, 1.5e-6, "POINT (0 0)"),
    (8, "pressure_vessel", "propane", 1200.5, 2.5e-5, "POINT (60 20)"),
)
STUDY = {
    "EMITTERS": EMITTERS,
    "SCENARIOS": _rows(
        Rows,
        "emitter name model probability profile tnt_kg",
        (7, "tank fire", "profile", 0.25, "tank", None),
        (7, "blast", "tnt", 0.75, None, 1200.5),
        (8, "tank bursts", "tnt", 0.5, None, 2500),
    ),
    "PROFILES": _rows(
        Rows, "profile distance_m harm", ("tank", 0, 1), ("tank", 150.5, 0.25), ("tank", 300, 0)
    ),
}
MIXED_STUDY = {
    **STUDY,
    "EMITTERS": _rows(
        Features,
        "id frequency geometry",
        (7, 1.5e-6, "POINT (0 0)"),
        (8, 2.5e-5, "LINESTRING (60 20, 90 60, 120 60)"),
        (9, 2.5e-6, _box(-80, -40, -50, -20)),
    ),
    "SCENARIOS": Rows([*STUDY["SCENARIOS"], {**STUDY["SCENARIOS"][0], "emitter": 9}]),
}
WINDY_STUDY = {
    "EMITTERS": _rows(
        Features,
        "id substance mass_kg frequency geometry",
        (7, "chlorine", 2500, 1.5e-5, "POINT(0 0)"),
    ),
    "SCENARIOS": _rows(
        Rows,
        "emitter name model probability rate_kg_s duration_s dispersion",
        (7, "tank leak", "toxic_plume", 0.5, 1.5, 1200, "passive"),
    ),
    "WEATHER": _rows(
        Rows,
        "from_deg sector_deg speed_m_s stability probability",
        (270, 90, 4.5, "D", 0.75),
        (180, 90, 4.5, "D", 0.25),
    ),
}
POPULATION = _rows(
    Features,
    "name population geometry",
    ("tank house", 12.5, _box(100, -60, 160, -20)),
    ("village", 1500, _box(-200, 60, -120, 140)),
)
HAZARDS = _rows(
    Features,
    "name sigma_m geometry",
    ("tank reef", 4.5, _box(-200, 150, 200, 300)),
    ("wreck", 10, "POINT (100 -120)"),
    ("pier", None, "LINESTRING (-300 -400, -250 -200, -200 -160)"),
)
SHOALS = _rows(
    Features,
    "name sigma_m geometry",
    ("tank reef", 4.5, _box(-200, 150, 200, 300)),
    ("bank", 10, _box(0, -300, 100, -120)),
)
ROUTE = _rows(
    Features,
    "route leg xtd_port_m geometry",
    ("tank run", 1, 20.5, "LINESTRING (-500 0, 0 20)"),
    ("tank run", 2, 20.5, "LINESTRING (0 20, 500 0)"),
)
WATERS = {
    "HAZARDS": SHOALS,
    "AREA": _rows(Features, "name geometry", ("bay", _box(-900, -500, 900, 500))),
    "POSITION_ERROR": 10,
    "MARGIN": 5,
}
SEGMENTS = _rows(
    Features,
    "route k_accident danger k_total geometry",
    ("tank road", 12.5, 0.5, 0.5, "LINESTRING (0 0, 200 0)"),
    ("tank road", 20, 0.75, 0.25, "LINESTRING (200 0, 400 0)"),
    ("bypass", 1.5, 0.1, 0.9, "LINESTRING (0 0, 200 100, 400 0)"),
)
WEIGHTS = _rows(Rows, "indicator weight", ("road", 1500), ("traffic", 250.5))
_FIXES = np.random.default_rng(8).laplace(0, 3, (60, 2)).round(2)

CASES = {
    "potentialrisk": Case({**MIXED_STUDY, "CELL_SIZE": 10}, tolerance=0.04),
    "riskcontours": Case({"INPUT": _hill(1e-4), "LEVELS": "1e-5; 1e-6"}, tolerance=0.01),
    "comparerisk": Case(
        {
            "BEFORE": _hill(1e-4),
            "AFTER": _hill(2e-4, 30),
            "POPULATION": POPULATION,
            "LEVELS": "1e-6",
        },
        tolerance=0.15,
        shifting=("MAX_FALL", "OUTPUT.probe 1", "OUTPUT.probe 2"),
    ),
    "buildscenarios": Case(
        {
            "EMITTERS": EMITTERS,
            "SUBSTANCES": _rows(Rows, "name lfl boiling_point_k", ("propane", 0.025, 230.5)),
        },
        again="SCENARIOS",
    ),
    "effectzones": Case(STUDY, tolerance=5e-3),
    "riskatpoints": Case(
        {
            **WINDY_STUDY,
            "POINTS": _rows(
                Features, "name geometry", ("tank gate", "POINT (80 0)"), ("farm", "POINT (0 90)")
            ),
        },
        again="POINTS",
    ),
    "societalrisk": Case(
        {
            **STUDY,
            "POPULATION": Features(
                [POPULATION[0], {"name": "school", "population": 1500, "geometry": "POINT (0 90)"}]
            ),
        },
        again="POPULATION",
        tolerance=0.02,
    ),
    "riskstudy": Case(
        {
            **STUDY,
            "POPULATION": Features(
                [POPULATION[0], {"name": "school", "population": 1500, "geometry": "POINT (0 90)"}]
            ),
            "POINTS": Features([{"name": "gate", "geometry": "POINT (120 30)"}]),
            "CELL_SIZE": 2,
        },
        tolerance=0.02,
    ),
    "expectedloss": Case(
        {
            **STUDY,
            "ASSETS": _rows(
                Features,
                "name value harm geometry",
                ("tank shed", 1500000, "damage", "POINT (40 -30)"),
                ("shop", 2500.5, "collapse", "POINT (-30 10)"),
            ),
        },
        again="ASSETS",
    ),
    "windrose": Case(
        {
            "INPUT": _rows(
                Rows,
                "from_deg speed_m_s stability period station",
                (270, 4.5, "D", "day", "tank"),
                (180, 1.5, "F", "night", "tank"),
                (22.5, 8, "D", "day", "tank"),
            )
        }
    ),
    "fitprobit": Case(
        {
            "INPUT": _rows(
                Rows,
                "dose exposed affected note",
                *((400.5, 40, 2, "tank"), (1200, 40, 17, "tank"), (2500, 40, 33, "tank")),
            )
        }
    ),
    "faulttree": Case(
        {
            "INPUT": _rows(
                Rows,
                "id gate inputs probability frequency",
                ("tank bursts", "and", "7; tank valve", None, None),
                (7, None, None, None, 1.5e-6),
                ("tank valve", None, None, 0.25, None),
            )
        }
    ),
    "eventtree": Case(
        {
            "INPUT": _rows(
                Rows,
                "id parent probability model",
                ("tank fire", None, 0.25, "fireball"),
                (7, None, 0.75, None),
                ("late", 7, 1.5e-6, "vce"),
                ("tank empties", 7, None, "none"),
            )
        }
    ),
    "charthazards": Case(
        {
            "DEPTHS": Surface(lambda x, y: -np.hypot(x, y) / 20 - 1, 300, 6),
            "DRAUGHT": 8,
            "GRID_POSITION_ERROR": 5,
            "GRID_DEPTH_ERROR": 0.5,
        },
        tolerance=0.1,
        shifting=("COVERAGE.0.size", "OUTPUT.0.reason", "OUTPUT.1.x", "OUTPUT.1.y"),
    ),
    "safetybuffers": Case({"HAZARDS": HAZARDS, "POSITION_ERROR": 10}, again="HAZARDS"),
    "manoeuvringcorridor": Case(
        {**WATERS, "ROUTE": ROUTE, "HALF_WIDTH": 250, "SPACING": 130},
        tolerance=0.02,
        shifting=("SECTIONS.4.narrowest", "SECTIONS.5"),
    ),
    "checkroute": Case(
        {**WATERS, "HAZARDS": HAZARDS, "ROUTE": ROUTE}, again="ROUTE", tolerance=5e-3
    ),
    "safepassage": Case(
        {**WATERS, "START": Place((-100, -200)), "END": Place((250, -200))}, tolerance=0.02
    ),
    "safetyfigure": Case(
        {
            "SHIPS": _rows(
                Features,
                "name heading length_m beam_m geometry",
                ("tank ship", 22.5, 120.5, 20, "POINT (0 70)"),
                ("ferry", 270, 60, 12, "POINT (600 -400)"),
            ),
            "HAZARDS": SHOALS,
            "POSITION_ERROR": 10,
            "STOPPING_DISTANCE": 100,
        }
    ),
    "importroute": Case({"INPUT": RouteFile([(-500, 0), (0, 20), (500, 0)])}),
    "exportroute": Case({"ROUTE": ROUTE}, suffixes={"OUTPUT": ".rtz"}),
    "positionerrors": Case(
        {
            "INPUT": Features({"name": "tank", "geometry": f"POINT ({x} {y})"} for x, y in _FIXES),
            "REFERENCE": Place((0, 0)),
        }
    ),
    "accidentrate": Case(
        {"INPUT": _rows(Rows, "fleet accidents ship_years", ("tank", 3, 1200.5), ("dry", 4, 2500))}
    ),
    "roadsafetyindex": Case(
        {
            "ROADS": _rows(
                Features,
                "route aadt lanes width_m geometry",
                ("tank road", 4200, 2, 7.5, "LINESTRING (-230 0, 0 0)"),
                ("tank road", 1500, 2, 6.5, "LINESTRING (0 0, 120 0, 240 0)"),
            ),
            "DEM": Surface(lambda x, y: 100 + 0.05 * x, 400, 20),
            "WEIGHTS": WEIGHTS,
        },
        again="ROADS",
    ),
    "compareroutes": Case({"SEGMENTS": SEGMENTS}),
    "safestroute": Case(
        {
            "SEGMENTS": SEGMENTS,
            "START": Place((0, 0)),
            "END": Place((400, 0)),
            "POPULATION": _rows(Features, "population geometry", (12.5, "POINT (200 -50)")),
        },
        again="SEGMENTS",
    ),
    "transportemitters": Case(
        {
            "SEGMENTS": SEGMENTS,
            "ROUTE": "bypass",
            "TRIPS": 100,
            "SUBSTANCE": "propane",
            "MASS_KG": 20000,
        },
        again="SEGMENTS",
    ),
    "indicatorweights": Case(
        {
            "INPUT": _rows(
                Rows, "indicator first second", ("tank wear", 1200.5, 2500), ("leaks", 0.25, 1500)
            ),
            "METHOD": "experts",
        }
    ),
    "riskindex": Case(
        {
            "INPUT": _rows(
                Rows,
                "depot year road traffic",
                ("tank farm", 2023, 1.5e-6, 1200.5),
                ("tank farm", 2024, 2.5e-6, 2500),
            ),
            "PERIOD_FIELD": "year",
            "WEIGHTS": WEIGHTS,
        },
        again="INPUT",
    ),
    "vehiclerisk": Case(
        {
            "FAULTS": _rows(
                Rows,
                "system fault accidents harmless exposure_km",
                ("tank", "leak", 2, 1180, 60000000),
                ("brakes", "wear", 3, 57, 2500000.5),
            ),
            "TRIP_KM": 300,
        }
    ),
}

# Further cases stand in files of their own, which use the helpers above.
for _path in sorted(Path(__file__).parent.glob("cases_*.py")):
    CASES.update(importlib.import_module(f"{__package__}.{_path.stem}").CASES)


def with_input(*kinds):
    """The algorithms that take an input of one of these kinds."""
    return [algorithm for algorithm, case in CASES.items() if case.names(*kinds)]
