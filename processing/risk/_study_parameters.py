"""The study parameters, which are the same in every algorithm of territorial risk."""

from __future__ import annotations

from typing import Any

from ...core.effects.substances import PHYSICS, PROBIT_SETS
from ...core.risk.model import study as defaults
from ...core.risk.model.effect import HARMS
from ...core.risk.model.method import METHODS
from ...core.risk.scenarios.releases import KINDS
from .. import parameters as p

MAX_DOMINO_STEPS = 10
USUAL_AIR = {"AIR_C": 15.0, "HUMIDITY": 70.0}
PICKED = {
    "id": "Field of the id",
    "kind": "Field of the kind",
    "substance": "Field of the substance",
    "mass_kg": "Field of the mass (kg)",
    "frequency": "Field of the frequency (a year; for lines, a km and year)",
    "trips": "Field of the loaded trips (a year)",
}


def study_parameters(brief: bool = False) -> list[p.Definition]:
    """The emitters, their tables, the constants that fill their gaps, and the domino effect.

    A ``brief`` dialog, which has much else to ask, shows only the emitters and the weather.
    """
    return [
        p.layer(
            "EMITTERS",
            "Emitters",
            help="What can leak: tanks and vessels as points, pipelines and tanker routes "
            "as lines, or areas. The usual fields are id, kind, substance and "
            "mass_kg, and if you know them frequency and trips.",
        ),
        p.layers(
            "MORE_EMITTERS",
            "Further layers of emitters",
            optional=True,
            help="Such as a tanker's route beside a site's tanks. They make one study together.",
        ),
        p.choice(
            "KIND",
            "Kind, where an emitter has none",
            KINDS,
            optional=True,
            advanced=brief,
            help="The kind of equipment sets how often it leaks, and how much.",
        ),
        p.text(
            "SUBSTANCE",
            "Substance, where an emitter has none",
            optional=True,
            advanced=brief,
            help="A name, a formula or a CAS number, such as petrol, lpg, Cl2 or 7664-41-7.",
        ),
        p.number(
            "MASS_KG",
            "Mass (kg), where an emitter has none",
            minimum=defaults.MIN_MASS_KG,
            maximum=defaults.MAX_MASS_KG,
            optional=True,
            advanced=brief,
            help="How much of the substance one emitter holds.",
        ),
        p.table(
            "SCENARIOS",
            "Scenarios",
            optional=True,
            help="A row for each outcome, with the fields emitter, name, model, probability and "
            "the model's own. Without it, the built-in event trees serve.",
            advanced=True,
        ),
        p.table(
            "WEATHER",
            "Weather",
            optional=True,
            help="A table such as 'Wind rose' makes, with the fields from_deg, sector_deg, "
            "speed_m_s, stability, probability and period. Without it, the wind "
            "blows from every side alike.",
        ),
        p.choice(
            "METHOD",
            "Method",
            METHODS,
            METHODS[0],
            advanced=brief,
            help="The guideline whose models and rules of harm are followed.",
        ),
        p.choice(
            "PHYSICS",
            "Physics",
            PHYSICS,
            PHYSICS[0],
            optional=True,
            advanced=True,
            help="The detailed models are tested against field trials. Screening takes "
            "simpler formulas, and is quicker.",
        ),
        p.flag("DOMINO", "Let an accident set off other emitters (domino effect)", advanced=True),
        *_advanced_inputs(),
        *_site_layers(),
        *_domino_parameters(),
        *(
            p.field(f"{name.upper()}_FIELD", label, "EMITTERS", name, advanced=True)
            for name, label in PICKED.items()
        ),
    ]


def harm_parameter() -> p.Definition:
    """The harm whose risk is wanted."""
    return p.choice("HARM", "Harm", HARMS, HARMS[0], advanced=True)


def cell_size_parameter(advanced: bool = False) -> p.Definition:
    """The size of a risk map's cells."""
    hint = "On the ground, whatever the CRS. Without it, one that suits the footprints."
    return p.number(
        "CELL_SIZE", "Cell size (m)", above=0, optional=True, advanced=advanced, help=hint
    )


def map_crs_parameter() -> p.Definition:
    """The CRS of a risk map."""
    hint = "Without it, that of the emitters if it is projected, or else their UTM zone."
    return p.crs("TARGET_CRS", "CRS of the map", optional=True, advanced=True, help=hint)


def _advanced_inputs() -> list[p.Definition]:
    hidden: dict[str, Any] = {"optional": True, "advanced": True}
    return [
        p.number(
            "FREQUENCY",
            "Frequency (a year; for lines, a km and year), where an emitter has none",
            minimum=0,
            decimals=14,
            help="Without it, each kind has a default.",
            **hidden,
        ),
        p.number("TRIPS", "Loaded trips (a year), where a route has none", minimum=0, **hidden),
        p.text(
            "VARIANT",
            "Variant",
            help="A name in the emitters' field variant. Without it, the base case.",
            **hidden,
        ),
        p.table(
            "PROFILES",
            "Profiles",
            help="Harm by distance from any other tool: the fields profile, distance_m and harm.",
            **hidden,
        ),
        p.table(
            "SUBSTANCES",
            "Your own substances",
            help="Rows that add substances, or change the built-in ones and their toxic probits.",
            **hidden,
        ),
        p.choice(
            "PROBITS",
            "Probits of toxic substances",
            PROBIT_SETS,
            PROBIT_SETS[0],
            optional=True,
            advanced=True,
            help="A probit turns a dose into a chance of death. Where the method has none "
            "for a substance, RIVM's serves.",
            words={"method": "The method's own", "rivm": "RIVM's current ones"},
        ),
        p.table(
            "EQUIPMENT",
            "Your own kinds of equipment",
            help="Rows that add kinds to the equipment library, or replace the built-in ones.",
            **hidden,
        ),
        p.choice(
            "TERRAIN",
            "Terrain, where a cloud's scenario names none",
            ("rural", "urban"),
            "rural",
            advanced=True,
        ),
        p.number(
            "ROUGHNESS_M",
            "Roughness length of the ground (m)",
            minimum=1e-5,
            maximum=3,
            help="Without it, 0.1 for rural terrain and 1 for urban.",
            **hidden,
        ),
        p.number(
            "AIR_C",
            "Air temperature (°C)",
            USUAL_AIR["AIR_C"],
            minimum=-60,
            maximum=60,
            optional=True,
            advanced=True,
        ),
        p.number(
            "HUMIDITY",
            "Relative humidity (%)",
            USUAL_AIR["HUMIDITY"],
            minimum=0,
            maximum=100,
            optional=True,
            advanced=True,
        ),
    ]


def _site_layers() -> list[p.Definition]:
    hidden = {"optional": True, "advanced": True}
    return [
        p.layer(
            "IGNITION",
            "Sources of ignition",
            help="Each with a kind, or with p_minute, the chance that it lights a cloud in "
            "a minute. With neither these nor a boundary of the site, every cloud is "
            "lit.",
            **hidden,
        ),
        p.layer(
            "SITE",
            "Boundary of the site",
            "area",
            help="For location risk, a cloud that leaves it unlit is lit at its largest extent.",
            **hidden,
        ),
        p.layer(
            "CONGESTION",
            "Congested areas",
            "area",
            help="Plant so dense that a cloud explodes in it. Each area has height_m, and "
            "a strength from 1 to 10 or a congestion.",
            **hidden,
        ),
        p.layer(
            "BUNDS", "Bunds", "area", help="Each holds the spills of the emitters in it.", **hidden
        ),
    ]


def _domino_parameters() -> list[p.Definition]:
    thresholds = {
        "DOMINO_KPA": ("Domino: overpressure (kPa)", defaults.DOMINO_OVERPRESSURE_KPA),
        "DOMINO_ATMOSPHERIC_KW_M2": (
            "Domino: heat on atmospheric equipment (kW/m², unconfirmed)",
            defaults.DOMINO_ATMOSPHERIC_KW_M2,
        ),
        "DOMINO_PRESSURISED_KW_M2": (
            "Domino: heat on pressurised equipment (kW/m², unconfirmed)",
            defaults.DOMINO_PRESSURISED_KW_M2,
        ),
    }
    return [
        p.number(
            "DOMINO_STEPS",
            "Domino: steps in a chain",
            1,
            minimum=1,
            maximum=MAX_DOMINO_STEPS,
            whole=True,
            advanced=True,
        ),
        *(
            p.number(name, label, default, above=0, advanced=True)
            for name, (label, default) in thresholds.items()
        ),
    ]
