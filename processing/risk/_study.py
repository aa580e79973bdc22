"""Reads the study that the study parameters describe."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ._study_parameters import PICKED, USUAL_AIR

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

    from ...core.progress import Progress
    from ...core.risk.inputs.study_tables import StudyTables
    from ...core.risk.model.study import Emitter, Study
    from ...core.tables import Table
    from ..read.reading import Layer, Source
    from ..read.values import Values
    from ..run import Run

EDGE_M = 500.0  # An edge this long bends by about a centimetre between degrees and the ground.


def read_study(run: Run, needs_frequency: bool = True) -> tuple[Study, Layer]:
    """Return the study, and the layer EMITTERS, in which its own emitters have their `row`.

    It sets the run's frame, so read it before any other layer. It reports no progress.
    """
    tables, layer = read_study_tables(run)
    return study_of(run, tables, run.progress.stage(0, 0), needs_frequency), layer


def study_of(
    run: Run, tables: StudyTables, progress: Progress, needs_frequency: bool = True
) -> Study:
    """Make the study that some tables describe, by the run's method and its rules for domino."""
    from ...core.risk.inputs.study_tables import make_study

    study = make_study(
        tables,
        progress,
        run.choice("METHOD"),
        physics=run.choice("PHYSICS"),
        probits=run.choice("PROBITS"),
        needs_frequency=needs_frequency,
        domino_steps=run.integer("DOMINO_STEPS") if run.flag("DOMINO") else 0,
        domino_overpressure_kpa=run.number("DOMINO_KPA"),
        domino_atmospheric_kw_m2=run.number("DOMINO_ATMOSPHERIC_KW_M2"),
        domino_pressurised_kw_m2=run.number("DOMINO_PRESSURISED_KW_M2"),
    )
    if run.integer("DOMINO_STEPS") > 1 and not study.domino_steps:
        run.progress.warn("DOMINO_STEPS is not used, since DOMINO is off.")
    return study


def read_study_tables(run: Run) -> tuple[StudyTables, Layer]:
    """Return the tables and constants of a study as the user gave them, and the layer EMITTERS."""
    from ...core.risk.inputs.equipment import Constants
    from ...core.risk.inputs.study_tables import StudyTables

    layer = on_ground(run, run.source("EMITTERS"))
    more = _more_emitters(run)
    emitters = layer.table
    for name in PICKED:
        emitters = emitters.picking(name, run.field(f"{name.upper()}_FIELD"))
    constants = Constants(
        run.choice("KIND"),
        run.text("SUBSTANCE"),
        run.optional_number("MASS_KG"),
        run.optional_number("FREQUENCY"),
        run.optional_number("TRIPS"),
        run.choice("TERRAIN").replace("rural", ""),
        run.optional_number("ROUGHNESS_M"),
        **{
            name.lower(): run.number(name)
            for name in USUAL_AIR
            if run.number(name) != USUAL_AIR[name]
        },
    )
    if run.choice("PHYSICS") == "screening" and constants.surroundings.keys() - {"terrain"}:
        run.progress.warn("ROUGHNESS_M, AIR_C and HUMIDITY are not used under PHYSICS=screening.")
    tables = StudyTables(
        emitters,
        layer.geometries,
        layer.frame,
        constants,
        scenarios=run.optional_table("SCENARIOS"),
        profiles=run.optional_table("PROFILES"),
        weather=run.optional_table("WEATHER"),
        substances=run.optional_table("SUBSTANCES"),
        more_emitters=more,
        equipment=run.optional_table("EQUIPMENT"),
        ignition=_optional_layer(run, "IGNITION"),
        boundary=_optional_layer(run, "SITE", "area"),
        congestion=_optional_layer(run, "CONGESTION", "area"),
        bunds=_optional_layer(run, "BUNDS", "area"),
        variant=run.text("VARIANT"),
    )
    return tables, layer


def attributes_of(emitters: Sequence[Emitter], layer: Layer) -> tuple[Source, list[int]]:
    """Return the source and the rows from which an output copies these emitters' attributes.

    An output has the fields of EMITTERS, which stay empty for the emitters of further layers.
    """
    table = layer.table
    records = [*table.records, [None] * len(table.fields)]
    source = replace(layer.source, table=replace(table, records=records, numbers=()))
    return source, [len(table) if emitter.layer else emitter.row for emitter in emitters]


def on_ground(run: Run, source: Source, *kinds: str) -> Layer:
    """Return a source in ground metres, with its long edges cut so that they keep their course."""
    has_edges = any(not s.isEmpty() and s.constGet().dimension() for s in source.shapes)
    return run.on_ground(source, *kinds, densify_m=EDGE_M if has_edges else None)


def _optional_layer(run: Run, name: str, *kinds: str) -> tuple[Table, list[BaseGeometry]] | None:
    """Read a layer of the site. One that is left out, or has nothing drawn in it, is None."""
    if not run.given(name):
        return None
    layer = run.layer(name, *kinds, densify_m=EDGE_M, may_be_empty=True)
    if not len(layer.table):
        run.progress.info(f"{layer.table.name} is empty, and is left out.")
        return None
    return layer.table, layer.geometries


def _more_emitters(run: Run) -> list[tuple[Table, list[BaseGeometry]]]:
    """Read the further layers. A picked field serves in those of them that have it."""
    from ..read.layer_lists import listed_layers
    from ..read.reading import read_source

    name, found = "MORE_EMITTERS", []
    listed = listed_layers(run, name)
    addresses = [_address(run, "EMITTERS")]
    for each in listed:
        if _address(each, name) in addresses:
            raise run.error(name, f"'{each.shown(name)}' is given twice. Take it out of the list.")
        addresses.append(_address(each, name))
        layer = on_ground(run, read_source(each, name, run.progress))
        table = layer.table
        for field in PICKED:
            picked = run.field(f"{field.upper()}_FIELD")
            table = table.picking(field, picked if picked and table.has(picked) else None)
        found.append((table, layer.geometries))
    if listed:
        run.provenance[name] = "; ".join(each.shown(name) for each in listed)
    return found


def _address(values: Values, name: str) -> str:
    layer = values.loaded_layer(name)
    return values.text(name) if layer is None else str(layer.source())
