"""The road safety index of every segment of a layer of roads."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import InputError, listed
from ...geo.lines import Lines
from ...indices.weights import read_weights
from ...progress import Progress
from ...tables import Table, folded
from ...tables.columns import field_name, filled, labels, numbers
from ...tables.numbers import range_fault
from ..network.grades import Terrain, find_grades
from ..network.inventory import read_inventory, warn_of_zero_traffic
from ..network.links import JOIN_M, lines_of_rows
from ..network.node_rules import ferry_column, node_rules, places_xy, rule_columns, with_faults
from ..network.osm import BANS, Tags, roads_only
from ..network.osm_files import OsmRules
from ..network.road_classes import read_road_classes, with_typical_values
from ..network.rules import rule_texts
from ..network.segments import Stretches, cut_links
from ..network.survey import Survey, lay_out
from . import notices, partial_indices
from .accident import NAMES, SegmentCoefficients, accident_coefficients
from .coefficients import Coefficients, read_coefficients
from .conditions import CONDITIONS, Scales

STANDARD_SEGMENT_M = 100.0  # The mean danger that routes go by is always taken at this length.


@dataclass(frozen=True)
class Options:
    """Hold the settings of a rating. ``constants`` fill in the conditions that a feature lacks."""

    segment_m: float = STANDARD_SEGMENT_M
    constants: Mapping[str, float] = field(default_factory=dict)
    scales: Scales = field(default_factory=Scales)
    terrain: Terrain | None = None
    weights: Table | None = None
    coefficients: Table | None = None
    extra_indices: Sequence[str] = ()
    extra_coefficients: Sequence[str] = ()
    minor_roads: bool = False
    join_m: float = JOIN_M
    curve_offset_m: float = 3.0
    road_classes: Table | None = None
    osm: OsmRules | None = None  # from the file that the roads are a layer of


@dataclass(frozen=True)
class Assessment:
    """Hold the rated segments, in the order of their features, and their fields by name."""

    lines: Lines
    columns: dict[str, Array]


class _Rating(NamedTuple):
    """Hold each segment's coefficients, their product A, its partial indices, K and danger."""

    accident: SegmentCoefficients
    factors: dict[str, Array]
    product: Array
    indices: dict[str, Array]
    total: Array
    danger: Array


def assess(lines: Lines, table: Table, options: Options, progress: Progress) -> Assessment:
    """Cut roads into segments and rate each. ``lines.feature`` holds rows of the table."""
    all_tags = Tags(table)
    rows, tags = roads_only(table, options.minor_roads, progress, all_tags)
    roads = tags.table
    inventory = read_inventory(tags)
    tags.warn_of_odd_values(progress)
    warn_of_zero_traffic(roads, "aadt", progress)
    scale = read_coefficients(options.coefficients, roads, progress)
    conditions = _conditions(roads, options.constants)
    conditions["rec_kmh"] = inventory.values["rec_kmh"]
    own_factors = _own_factors(roads, scale, options.extra_coefficients)
    weights_table = None if options.weights is None else _with_our_names(options.weights)
    by_feature, fields = _feature_indices(roads, conditions, weights_table, options)
    weights = read_weights(weights_table, ["road", *by_feature], progress)
    notices.warn_of_conditions(conditions, progress)
    notices.warn_of_unused(roads, [*by_feature, *own_factors], progress)
    progress.report(0.1)

    join_m = 0.0 if table.has("osm_id") else options.join_m  # There, only shared nodes join.
    at_nodes = node_rules(lines, table, options.osm) if options.osm else []
    cut_xy = places_xy([rule.entry for rule in at_nodes], lines)
    road_lines = _lines_of(lines, rows, roads, progress)
    stage = progress.stage(0.1, 0.4)
    survey = lay_out(road_lines, inventory, options.segment_m, join_m, stage, cut_xy)
    curves = survey.curves(options.curve_offset_m)
    notices.warn_of_jitter(survey.chains.lines, options.curve_offset_m, progress)
    progress.report(0.5)
    grades = _grades(survey, options.terrain)
    classes = read_road_classes(options.road_classes)
    typical = with_typical_values(inventory, tags.highway, classes, progress)

    def rate(cut: Survey) -> _Rating:
        accident = progress.awaiting(accident_coefficients, cut, scale, curves, grades, typical)
        return _rating(cut, accident, own_factors, by_feature, weights, options.scales)

    accident, factors, product, indices, total, danger = rate(survey)
    progress.report(0.7)
    standard = survey
    if options.segment_m != STANDARD_SEGMENT_M:
        standard = replace(survey, segments=cut_links(survey.chains, STANDARD_SEGMENT_M, False))
    link = standard.segments.link  # The segments of one link are equally long.
    standard_danger = danger if standard is survey else rate(standard).danger
    link_danger = np.bincount(link, standard_danger) / np.bincount(link)
    progress.report(0.8)

    feature = survey.feature
    assumed = {f"c_{name}": mark for name, mark in accident.assumed.items()}
    assumed.update({_short("c_", n): np.isnan(f)[feature] for n, f in own_factors.items()})
    data_pct = 100 - 100 * np.mean(list(assumed.values()), axis=0)
    for name, index in by_feature.items():
        assumed[fields[name]] = np.isnan(index)[feature]
        for part in partial_indices.PARTS.get(name, ()):
            assumed[part] = (np.isnan(conditions[part]) & ~np.isnan(index))[feature]
    length_m = survey.segments.high_m - survey.segments.low_m
    notices.tell_assumed(assumed, length_m, accident.grade_pct, bool(options.terrain), progress)
    notices.tell_data_share(data_pct, length_m, progress)

    progress.report(0.85)
    from_cut, to_cut = survey.cuts()
    rules = rule_texts(tags, inventory.closed)
    if options.osm:
        rules = with_faults(rules, roads, options.osm, progress)
    columns = {
        "length_m": length_m,
        "radius_m": accident.radius_m,
        "grade_pct": accident.grade_pct,
        **{_short("c_", name): factor for name, factor in factors.items()},
        "k_accident": product,
        **{fields[name]: index for name, index in indices.items()},
        "k_total": total,
        "danger": danger,
        "class": scale.classes(product),
        "weakest": _name_of_least(indices),
        "cause": np.where(
            np.max(list(factors.values()), axis=0) > 1,
            _name_of_least({name: -factor for name, factor in factors.items()}),
            "",
        ),
        "assumed": labels(assumed),
        "data_pct": data_pct,
        "link_ratio": link_danger[survey.segments.link] / danger,
        "flow": inventory.flow[feature],
        "closed": inventory.closed[feature],
        "hazmat_ban": np.array(BANS, object)[inventory.ban[feature]],
        "rules": np.array(rules, object)[feature],
        "from_cut": from_cut,
        "to_cut": to_cut,
    }
    progress.report(0.95)
    order = np.lexsort((survey.segments.rank, survey.segments.link))
    segments = survey.geometry()
    segments = segments.between(segments.first[order], segments.last[order])
    segments = segments.owned_by(rows[segments.feature])
    columns = {name: column[order] for name, column in columns.items()}
    if options.osm:
        columns.update(rule_columns(at_nodes, segments, table, progress))
    return Assessment(segments, columns | ferry_column(lines, all_tags, segments, progress))


def _rating(
    survey: Survey,
    accident: SegmentCoefficients,
    own_factors: Mapping[str, Array],
    by_feature: Mapping[str, Array],
    weights: Mapping[str, float],
    scales: Scales,
) -> _Rating:
    """Combine the coefficients and the partial indices of each segment."""
    feature = survey.feature
    factors = {**accident.factors, **{n: filled(f, 1.0)[feature] for n, f in own_factors.items()}}
    product = np.prod(list(factors.values()), axis=0)
    unclamped = partial_indices.road(product, scales)
    indices = {"road": np.maximum(unclamped, 0), **{n: k[feature] for n, k in by_feature.items()}}
    total = partial_indices.weighted_mean(list(indices.values()), list(weights.values()))
    if np.isnan(total).any():
        raise survey.inventory.table[int(feature[np.isnan(total)][0])].error(
            "every index that has data here has a weight of 0. Give 'road' a weight, or give "
            f"data for {listed(name for name, weight in weights.items() if weight)}."
        )
    overall = [unclamped, *list(indices.values())[1:]]
    danger = 1 + scales.accident_range * (
        1 - partial_indices.weighted_mean(overall, list(weights.values()))
    )
    return _Rating(accident, factors, product, indices, total, danger)


def _lines_of(lines: Lines, rows: Array, roads: Table, progress: Progress) -> Lines:
    """Select the lines of the roads, and warn of those that have no length."""
    lines = lines_of_rows(lines, rows, roads)
    empty = np.setdiff1d(np.arange(len(rows)), lines.feature)
    if len(empty):
        names = listed(roads[int(row)].label for row in empty)
        progress.warn(f"{roads.name}: these have no length and were left out: {names}.")
    return lines


def _grades(survey: Survey, terrain: Terrain | None) -> Stretches:
    if terrain is None:
        return Stretches(np.empty(0), np.empty(0), np.empty(0))
    return find_grades(survey.network, survey.chains, survey.inventory.level, terrain)


def _conditions(roads: Table, constants: Mapping[str, float]) -> dict[str, Array]:
    values = {}
    for name, condition in CONDITIONS.items():
        constant = constants.get(name, np.nan)
        given = numbers(roads, name)
        outside = np.flatnonzero((given < condition.low) | (given > condition.high))
        for value in (constant, *given[outside[:1]]):
            fault = range_fault(value, condition.low, condition.high)
            if fault:
                message = f"'{value:g}' {fault}. {condition.hint or 'Correct it.'}"
                if value is constant:
                    raise InputError(f"{name.upper()} ({condition.label}): {message}")
                raise roads[int(outside[0])].error(message, field_name(roads, name))
        values[name] = filled(given, constant)
    return values


def _own_factors(roads: Table, scale: Coefficients, fields: Sequence[str]) -> dict[str, Array]:
    """Read the user's coefficients: fields that hold one, and fields that their table rates."""
    roads.require(*fields)
    factors = {name: scale.factor(name, numbers(roads, name)) for name in scale.own}
    factors.update({name: numbers(roads, name, above=0, maximum=1000) for name in fields})
    _refuse_clash(roads, "c_", [*NAMES, *factors])
    return factors


def _with_our_names(weights: Table) -> Table:
    """Rename the indicators given by their field, such as k_visib, in a table of weights."""
    names = {field: name for name, field in partial_indices.FIELDS.items()}
    names |= {"k_visibility": "visibility", "human factor": "human", "human_factor": "human"}
    column = weights.column_index("indicator")
    records = [
        [
            names.get(row.key("indicator"), cell) if at == column else cell
            for at, cell in enumerate(record)
        ]
        for row, record in zip(weights, weights.records)
    ]
    return replace(weights, records=records)


def _feature_indices(
    roads: Table, conditions: Mapping[str, Array], weights: Table | None, options: Options
) -> tuple[dict[str, Array], dict[str, str]]:
    """Compute the partial indices that hold along a whole feature, and name their fields."""
    indices = {
        name: index(conditions, options.scales)
        for name, index in partial_indices.OF_CONDITIONS.items()
    }
    extra = {folded(name): name for name in options.extra_indices}
    for row in weights or ():
        if row.key("indicator") not in partial_indices.FIELDS and roads.has(row.text("indicator")):
            extra.setdefault(row.key("indicator"), row.text("indicator"))
    roads.require(*extra.values())
    ours = [*partial_indices.FIELDS.values(), "accident", "total"]
    _refuse_clash(roads, "k_", [*ours, *extra.values()])
    indices.update({name: numbers(roads, name, minimum=0, maximum=1) for name in extra.values()})
    return indices, {**{name: _short("k_", name) for name in indices}, **partial_indices.FIELDS}


def _short(prefix: str, name: str) -> str:
    return (prefix + folded(name).removeprefix(prefix))[:10]


def _refuse_clash(roads: Table, prefix: str, names: Sequence[str]) -> None:
    taken = set()
    for name in names:
        short = _short(prefix, name)
        if short in taken or (prefix == "k_" and folded(name) in partial_indices.FIELDS):
            raise roads.error(f"'{name}' would be written as '{short}', which is taken. Rename it.")
        taken.add(short)


def _name_of_least(values: Mapping[str, Array]) -> Array:
    return np.array(list(values), object)[np.nanargmin(list(values.values()), axis=0)]
