"""The fields of the drawn layers other than emitters: people, the site, hazards and roads."""

from __future__ import annotations

from ...core.effects.blast.baker_strehlow_tang import CONGESTIONS
from ...core.roads.network.inventory import FIELDS, JUNCTIONS
from .fields import NOT_NEGATIVE, SHARE, YES_NO, Field, Pages, listed_in, worded

_NAME = Field("name", "Name", "As the map and the report will show it.")


def named() -> Pages:
    """The form of what has nothing but a name."""
    return {"": [_NAME]}


def population() -> Pages:
    """The form of areas in which people are."""
    instead = "In place of the share for all hours."
    return {
        "People": [
            _NAME,
            Field(
                "population", "People", "How many are in the whole area.", NOT_NEGATIVE, usual=True
            ),
            Field(
                "group",
                "Group",
                "Some criteria have other limits for workers. Empty: the public.",
                choices=worded(("public", "workers")),
            ),
        ],
        "Presence": [
            Field("presence", "Share present (0 to 1)", "Empty: all are always there.", SHARE),
            Field("pres_day", "Share present by day (0 to 1)", instead, SHARE),
            Field("pres_night", "Share present by night (0 to 1)", instead, SHARE),
            Field("indoor", "Share indoors (0 to 1)", "Empty: 0.93 by day, 0.99 by night.", SHARE),
            Field("in_day", "Share indoors by day (0 to 1)", instead, SHARE),
            Field("in_night", "Share indoors by night (0 to 1)", instead, SHARE),
        ],
    }


def ignition_sources() -> Pages:
    """The form of what may light a cloud."""
    kinds = listed_in("ignition_sources", "kind")
    return {
        "": [
            _NAME,
            Field("kind", "Kind", "It sets the chance of lighting a cloud.", choices=kinds),
            Field("p_minute", "Chance of ignition in a minute (0 to 1)", "Empty: by kind.", SHARE),
            Field("presence", "Share of the time (0 to 1)", "Empty: it is always there.", SHARE),
        ]
    }


def congested_areas() -> Pages:
    """The form of areas whose obstacles make a cloud explode."""
    return {
        "": [
            _NAME,
            Field(
                "height_m",
                "Height (m)",
                "Of the obstacles.",
                {"above": 0, "maximum": 200},
                usual=True,
            ),
            Field(
                "congestion", "Congestion", "Give this or a strength.", None, worded(CONGESTIONS)
            ),
            Field(
                "strength",
                "Blast strength (1 to 10)",
                "Of the multi-energy method, in place of the congestion.",
                {"minimum": 1, "maximum": 10},
            ),
            Field("confined", "Confined", "Whether it has a roof or decks.", choices=YES_NO),
        ]
    }


def hazards() -> Pages:
    """The form of hazards to ships."""
    label, hint = "Standard error of position (m)", "How well the chart places it."
    return {"": [_NAME, Field("sigma_m", label, hint, NOT_NEGATIVE, usual=True)]}


def roads() -> Pages:
    """The form of roads."""

    def number(name: str, label: str, hint: str = "", usual: bool = False) -> Field:
        return Field(name, label, hint, FIELDS[name], usual=usual)

    return {
        "Road": [
            Field("route", "Name of the route", usual=True),
            number("aadt", "Vehicles a day", usual=True),
            number("lanes", "Number of lanes"),
            number("width_m", "Width of the carriageway (m)", usual=True),
            number("shoulder_m", "Width of the shoulder (m)"),
            number("grade_pct", "Grade (%)", "Empty: from the elevation model."),
            number("radius_m", "Radius of the curve (m)", "Empty: from the line."),
            number("sight_m", "Sight distance (m)"),
            number("friction", "Coefficient of friction"),
        ],
        "Traffic": [
            number("rec_kmh", "Recommended speed (km/h)"),
            Field("speed_kmh", "Speed of travel (km/h)", limits={"minimum": 0, "maximum": 250}),
            Field("oneway", "One way, as drawn", choices=YES_NO),
            Field("junction", "Junction", choices=worded(JUNCTIONS[1:])),
            Field("tunnel", "Tunnel", choices=YES_NO),
            Field("hazmat", "Dangerous goods allowed", choices=YES_NO),
            Field("threat", "Threat to the section (0 to 1)", limits=SHARE),
            Field("exposure", "Lack of protection (0 to 1)", limits=SHARE),
            Field("external", "Outside factors (0 to 1)", limits=SHARE),
        ],
    }
