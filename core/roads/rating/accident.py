"""Each segment's accident coefficients, after Babkov."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...tables.columns import filled
from ..network.curves import find_straights
from ..network.grades import borrowed_grades
from ..network.inventory import Inventory
from ..network.segments import Stretches
from ..network.survey import Survey
from .coefficients import Coefficients
from .junctions import junction_coefficients

NAMES = (
    *("traffic", "width", "shoulder", "grade", "curve", "sight", "bridge", "straight"),
    *("junction", "j_flow", "j_sight", "lanes", "building", "town", "approach", "friction"),
    *("median", "drop"),
)


@dataclass(frozen=True)
class SegmentCoefficients:
    """Hold each segment's coefficients by name, which were assumed, and its radius and grade."""

    factors: dict[str, Array]
    assumed: dict[str, Array]
    radius_m: Array
    grade_pct: Array


def accident_coefficients(
    survey: Survey,
    table: Coefficients,
    curves: Stretches,
    grades: Stretches,
    typical: Inventory | None = None,
) -> SegmentCoefficients:
    """Find the worst value of each coefficient on each segment, or in a zone that reaches it.

    ``curves`` and ``grades`` are measured, and serve the features that give none of their own.
    A coefficient with no data is marked as assumed. It is 1, or worse if ``typical``, the
    inventory with its gaps filled in, says so.
    """
    segments, feature, values = survey.segments, survey.feature, survey.inventory.values
    known = _of_features(survey.inventory, table)
    likely = _of_features(typical, table) if typical else known
    found = {
        name: (filled(factor, np.fmax(likely[name], 1))[feature], np.isnan(factor)[feature])
        for name, factor in known.items()
    }
    never = np.zeros(len(segments), bool)

    curves = _given_or_measured(survey, values["radius_m"], curves)
    zone_m = table.zone_m("curve")
    zones = curves.widened(zone_m, zone_m).valued(table.factor("curve", curves.value))
    found["curve"] = segments.coefficient(zones), never
    radius_m = filled(values["radius_m"][feature], -segments.greatest(curves.valued(-curves.value)))

    straights = find_straights(survey.chains.lines, curves)
    straight_km = filled(values["tangent_km"][feature], segments.greatest(straights))
    found["straight"] = table.factor("straight", straight_km), never

    grade_pct, steepest_pct = _grades(survey, table, grades)
    found["grade"] = table.factor("grade", steepest_pct), np.isnan(grade_pct)

    zone_m = table.zone_m("bridge")
    bridges = survey.along_links(table.factor("bridge", values["bridge_m"])).widened(zone_m, zone_m)
    unmeasured = survey.along_links(survey.inventory.level > 0).value & np.isnan(bridges.value)
    near_unmeasured = segments.greatest(bridges.valued(unmeasured.astype(float))) > 0
    found["bridge"] = (
        segments.coefficient(bridges),
        near_unmeasured | (not survey.inventory.knows_bridges),
    )
    found.update(junction_coefficients(survey, table))
    return SegmentCoefficients(
        {name: filled(found[name][0], 1.0) for name in NAMES},
        {name: found[name][1] for name in NAMES},
        radius_m,
        grade_pct,
    )


def _grades(survey: Survey, table: Coefficients, grades: Stretches) -> tuple[Array, Array]:
    """Return each segment's own grade, and the steepest whose zone reaches it, in per cent."""

    def steepest(stretches: Stretches) -> Array:
        return survey.segments.greatest(stretches.valued(np.abs(stretches.value)))

    given_pct = survey.inventory.values["grade_pct"]
    measured = grades.where(np.isnan(given_pct[survey.feature_at(grades)]))
    own_pct = filled(given_pct[survey.feature], steepest(measured))
    borrowed = borrowed_grades(survey.network, survey.chains, survey.inventory.level, grades)
    crest_m, foot_m, uphill = table.zone_m("crest"), table.zone_m("foot"), measured.value > 0
    zones = measured.widened(np.where(uphill, foot_m, crest_m), np.where(uphill, crest_m, foot_m))
    # A grade in a field may have no sign, so either end of it may be the foot.
    given = survey.along_links(given_pct).widened(max(crest_m, foot_m), max(crest_m, foot_m))
    in_reach = [filled(own_pct, steepest(borrowed)), steepest(zones), steepest(given)]
    return own_pct, np.fmax.reduce(in_reach)


def _of_features(inventory: Inventory, table: Coefficients) -> dict[str, Array]:
    """Look up the coefficients that hold along a whole feature, with NaN for no data."""
    values, marked = inventory.values, inventory.marked
    # One carriageway of a motorway carries half its lanes.
    half = inventory.motorway & (inventory.flow != 0)
    lanes = np.where(half, 2, 1) * values["lanes"]
    four, three = lanes >= 4, lanes >= 3
    divided = half | (values["median_m"] > 0)
    traffic: dict[str, Array | bool] = {"four_lanes": four, "three_marked": three & marked}
    return {
        "traffic": table.by_variant(
            "traffic", values["aadt"], {**traffic, "three_lanes": three, "two_lanes": True}
        ),
        "width": table.by_variant(
            "width", values["width_m"], {"soft": inventory.soft_edge, "firm": True}
        ),
        "shoulder": table.by_variant(
            "shoulder", values["shoulder_m"], {"three_lanes": three, "two_lanes": True}
        ),
        "sight": np.fmax(
            table.factor("sight", values["sight_m"], "plan"),
            table.factor("sight", values["crest_m"], "crest"),
        ),
        "lanes": table.by_variant(
            "lanes", lanes, {"divided": divided, "marked": marked, "undivided": True}
        ),
        "building": table.factor("building", values["building_m"]),
        "town": table.factor("town", values["town_km"]),
        "approach": table.factor("approach", values["approach_m"]),
        "friction": table.factor("friction", values["friction"]),
        "median": np.where(values["median_m"] == 0, 1, table.factor("median", values["median_m"])),
        "drop": table.by_variant(
            "drop", values["drop_m"], {"guardrail": inventory.guardrail, "open": True}
        ),
    }


def _given_or_measured(survey: Survey, by_feature: Array, measured: Stretches) -> Stretches:
    given = survey.along_links(by_feature)
    given = given.where(~np.isnan(given.value))
    measured = measured.where(np.isnan(by_feature[survey.feature_at(measured)]))
    return Stretches(
        np.concatenate([given.low_m, measured.low_m]),
        np.concatenate([given.high_m, measured.high_m]),
        np.concatenate([given.value, measured.value]),
    )
