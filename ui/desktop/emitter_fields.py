"""The fields of emitters, and when each counts. A test holds that to the equipment library."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from qgis.core import QgsExpression

from ...core.effects.substance_table import builtin_substances, is_pressurised
from ...core.effects.substances import Substance
from ...core.risk.inputs.equipment import PERIODS
from ...core.risk.inputs.equipment_library import BLOCKINGS, CONTAINMENTS
from ...core.risk.inputs.storage import NUMBERS
from ...core.risk.model.error_factors import EXACT, MAX_ERROR_FAC
from ...core.risk.model.study import MAX_MASS_KG, MIN_MASS_KG
from ...core.risk.scenarios.ignition import burns
from ...core.risk.scenarios.releases import KINDS, ROAD_TYPES
from ...core.tables.csv_files import builtin_table
from .fields import NOT_NEGATIVE, YES_NO, Field, Pages, listed_in, worded

_PIPELINES = ("pipeline", "buried_pipeline")
_TANKERS = ("road_tanker", "rail_tanker")
_VESSELS = ("pressure_vessel", "process_vessel", "atmospheric_tank", "heat_exchanger")
_LOADING = ("filling_station", "loading_hose", "loading_arm")
_GAS_PARTS = ("valve", "flange", "joint", "filter", "instrument", "dispenser_hose")
_ABOVE_GROUND = "buried IS NOT 'yes'"
_LETTERS = 30  # A longer entry would make the form wider than its window.
_BY_KIND = "Empty: the usual one for the kind."


def site_emitters() -> Pages:
    """The form of tanks, vessels and stations."""
    can_burst = (
        f"{_holds(lambda each: each.state == 'liquefied' and burns(each))} AND ("
        f"{_kind('pressure_vessel', 'process_vessel')} AND {_ABOVE_GROUND} "
        f"OR {_kind('filling_station')} OR {_kind(*_TANKERS)} AND unload_h IS NOT NULL)"
    )
    is_by_library = f"NOT ({_kind('ship_tanker')} AND ships_yr IS NULL)"
    at_berth = f"{_kind('ship_tanker')} AND ships_yr IS NOT NULL"
    used_if = {
        "pipe_mm": f"NOT {_kind('cylinder', 'ship_tanker')}",
        "unload_h": f"{_kind(*_LOADING, *_TANKERS)} OR {at_berth}",
        "ships_yr": _kind("ship_tanker"),
        "head_m": f"{_is_liquid()} AND {is_by_library} "
        f"AND NOT ({_kind('atmospheric_tank')} AND containment IS 'full' AND {_ABOVE_GROUND} "
        "AND pipe_mm IS NULL)",
        "blocking": f"{_kind(*_LOADING, *_GAS_PARTS, 'pump', 'compressor', 'connection')} "
        f"OR {_kind(*_VESSELS)} AND pipe_mm IS NOT NULL",
        "buried": f"{_kind('atmospheric_tank')} OR {_kind('pressure_vessel')} AND {_holds(burns)} "
        f"OR {_kind('process_vessel')} AND "
        + _holds(lambda each: each.state == "liquefied" and burns(each)),
        "containment": f"{_kind('atmospheric_tank')} "
        f"OR {at_berth} AND {_holds(lambda each: each.state == 'liquid')}",
        "coated": can_burst,
        "relief_bar": can_burst,
        "count": is_by_library,
        "hole_mm": f"NOT {_kind(*_TANKERS, *_GAS_PARTS, 'ship_tanker', 'compressor')} "
        f"AND NOT ({_kind('atmospheric_tank')} AND (buried IS 'yes' OR containment IS 'full')) "
        f"OR {_kind('compressor')} AND NOT {_among('substance', ['hydrogen', 'methane'])}",
        "ign_direct": _holds(burns),
    }
    return _pages([kind for kind in KINDS if kind not in _PIPELINES], used_if, is_line=False)


def line_emitters() -> Pages:
    """The form of pipelines and tanker routes."""
    is_buried = f"({_kind('buried_pipeline')} OR {_kind('pipeline')} AND buried IS 'yes')"
    can_leak = f"({_kind(*_PIPELINES)} OR {_holds(is_pressurised)})"
    used_if = {
        "trips": _kind(*_TANKERS),
        "road_type": _kind("road_tanker"),
        "pipe_mm": _kind(*_PIPELINES),
        "head_m": f"{_is_liquid()} AND {can_leak}",
        "blocking": f"{_kind('pipeline')} AND {_ABOVE_GROUND}",
        "buried": _kind("pipeline"),
        "cover_m": is_buried,
        "count": f"NOT {_kind('road_tanker')}",
        "hole_mm": can_leak,
        "ign_direct": f"{_holds(burns)} AND NOT ({is_buried} AND substance IS 'hydrogen')",
    }
    return _pages([*_TANKERS, *_PIPELINES], used_if, is_line=True)


def _pages(kinds: Iterable[str], of_kinds: dict[str, str], is_line: bool) -> Pages:
    """Return the fields that all kinds have, and those others that ``of_kinds`` has a rule for."""
    by_volume = "mass_kg IS NULL"
    used_if = {
        **dict.fromkeys(("id", "kind", "substance", "mass_kg", "variant", "gauge_bar"), ""),
        **dict.fromkeys(("temp_c", "height_m", "room_m3", "frequency", "error_fac", "period"), ""),
        **dict.fromkeys(("bund_m2", "spill_on"), _is_liquid()),
        "volume_m3": by_volume,
        "fill": f"{by_volume} AND volume_m3 IS NOT NULL AND {_is_liquid()}",
        "air_ch_h": "room_m3 IS NOT NULL",
        **of_kinds,
    }
    pages = {
        "Equipment": _equipment(kinds),
        "Contents": _contents(),
        "Safeguards": _safeguards(),
        "Frequency": _frequency(is_line),
    }
    return {
        title: [
            field._replace(limits=NUMBERS.get(field.name, field.limits), used_if=rule)
            for field in fields
            if (rule := used_if.get(field.name)) is not None
        ]
        for title, fields in pages.items()
    }


def _equipment(kinds: Iterable[str]) -> list[Field]:
    return [
        Field("id", "Name", "As the map and the report will show it.", usual=True),
        Field(
            "kind", "Kind", "It sets the releases and their frequencies.", None, worded(kinds), True
        ),
        Field("substance", "Substance", "Type a part of its name.", None, _substances(), True),
        Field(
            "mass_kg",
            "Mass (kg)",
            "The contents, a tanker's load, or all that can flow to a leak. "
            "A pipe with no mass never runs dry.",
            {"minimum": MIN_MASS_KG, "maximum": MAX_MASS_KG},
        ),
        Field(
            "variant",
            "Variant",
            "Empty: the base case. In a variant, this replaces the emitter of the same name, or "
            "is added. A frequency of 0 removes that emitter.",
        ),
        Field("trips", "Loaded trips (a year)", "Needed without a frequency.", NOT_NEGATIVE),
        Field("road_type", "Type of road", "Empty: rural.", choices=worded(ROAD_TYPES)),
        Field(
            "pipe_mm",
            "Bore of the pipe or hose (mm)",
            "On a vessel or a tank it adds a connection of 10 m of this pipe.",
        ),
        Field("unload_h", "Unloading (hours a year)", "The time for which it loads or unloads."),
        Field("ships_yr", "Passing ships (a year)", "Those that could strike it at its berth."),
    ]


def _contents() -> list[Field]:
    return [
        Field("gauge_bar", "Gauge pressure (bar)", _BY_KIND),
        Field("temp_c", "Temperature (°C)", "Empty: the air's, or boiling if refrigerated."),
        Field("height_m", "Height of a release (m)", "Empty: at the ground."),
        Field("volume_m3", "Volume (m³)", "In place of the mass.", {"above": 0, "maximum": 1e6}),
        Field("fill", "Share filled (0 to 1)", "Empty: 0.9."),
        Field("head_m", "Depth of liquid (m)", _BY_KIND),
        Field(
            "spill_on",
            "Ground under a spill",
            _BY_KIND,
            None,
            listed_in("pool_surfaces", "surface"),
        ),
    ]


def _safeguards() -> list[Field]:
    return [
        Field("room_m3", "Room round it (m³)", "Empty: it stands outdoors."),
        Field("air_ch_h", "Air changes (an hour)", "How fast the room is ventilated."),
        Field("bund_m2", "Floor of the bund (m²)", "Empty: that of a drawn bund, if any."),
        Field(
            "blocking",
            "Blocking system",
            "It shuts a pipe or a hose, but no hole in a vessel's wall.",
            choices=worded(("none", *BLOCKINGS)),
        ),
        Field("buried", "Buried or mounded", "Empty: above ground.", choices=YES_NO),
        Field("cover_m", "Soil over the pipeline (m)", "Empty: 1."),
        Field("containment", "Containment", "Empty: single.", choices=worded(CONTAINMENTS)),
        Field("coated", "Fire-proof coating", "It makes a burst in a fire rarer.", choices=YES_NO),
        Field(
            "relief_bar", "Relief valve setting (bar)", "It sets the pressure of a burst in a fire."
        ),
    ]


def _frequency(is_line: bool) -> list[Field]:
    return [
        Field(
            "frequency",
            "Frequency (a km and year)" if is_line else "Frequency (a year)",
            "Of all its releases together, such as 5e-7. Empty: from the equipment library.",
            NOT_NEGATIVE,
        ),
        Field(
            "error_fac",
            "Error factor of the frequency",
            "The 95th percentile divided by the median. Empty: the default.",
            {"minimum": EXACT, "maximum": MAX_ERROR_FAC},
        ),
        Field("period", "Time of its accidents", "Empty: any time.", choices=worded(PERIODS)),
        Field("count", "Number of like items", "Empty: 1."),
        Field("hole_mm", "Size of the leak (mm)", _BY_KIND),
        Field("ign_direct", "Chance of direct ignition (0 to 1)", "Empty: from the method."),
    ]


def _substances() -> dict[str, str]:
    """Return the substances that can do harm, each with a formula or a second name."""
    known, found = builtin_substances("detailed").by_name, {}
    for row in (*builtin_table("substances"), *builtin_table("more_substances")):
        name, other = row.text("name"), row.text("formula") or row.text("synonyms").split("|")[0]
        if name in ("lpg", "lng"):  # Spelt out, LPG would be the first offer for "petrol".
            found[name] = name.upper()
        elif known[name].flammable or known[name].probit:
            words = name[0].upper() + name[1:]
            both = f"{words} ({other})"
            found[name] = both if other and other.isascii() and len(both) <= _LETTERS else words
    return dict(sorted(found.items()))


def _is_liquid() -> str:
    """A gas that is kept cold may be a liquid."""
    return f"({_holds(lambda each: each.state != 'gas')} OR coalesce(temp_c, 0) < 0)"


def _holds(test: Callable[[Substance], bool]) -> str:
    """Return an expression for whether the substance passes a test. An unknown one may."""
    known = builtin_substances("detailed").by_name
    return f"NOT {_among('substance', [name for name in known if not test(known[name])])}"


def _kind(*kinds: str) -> str:
    return _among("kind", kinds)


def _among(field: str, values: Iterable[str]) -> str:
    return f"(coalesce({field}, '') IN ({', '.join(map(QgsExpression.quotedString, values))}))"
