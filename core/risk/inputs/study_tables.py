"""A `Study` from the user's tables. Whatever is wrong with them is refused here."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ...effects.substance_table import read_substances
from ...effects.substances import PHYSICS, PROBIT_SETS
from ...effects.toxicity import probit_note
from ...errors import listed
from ...progress import Progress
from ...tables import Table
from ...weather.weather_table import read_weather
from ..model.method import Method, method_named
from ..model.site import Site
from ..model.study import Emitter, Study
from .builtin_scenarios import ASSUMPTIONS, builtin_scenarios
from .emitter_notes import note_emitters, note_unused_fields
from .emitter_table import EmitterRow, names_of_others, read_emitters
from .equipment import Constants, StudyContext
from .equipment_library import EquipmentLibrary
from .row_effects import RowEffects
from .scenario_matching import matched_scenarios, scenarios_as_table
from .scenario_plans import ROUNDING, ScenarioPlan, ScenarioPlanner
from .scenario_table import ScenarioRow, read_profiles, read_scenarios
from .screening_scenarios import ASSUMPTIONS as SCREENING_ASSUMPTIONS
from .site_layers import Bunds, Layer, read_site
from .variants import Variants

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

    from ...geo.frames import GroundFrame


@dataclass(frozen=True)
class StudyTables:
    """What the user gives. `geometries` are those of the emitters, in the metres of `frame`.

    `more_emitters` and the layers of the site are each a table with its geometries. `variant`
    names the case to make of them, by default the base case.
    """

    emitters: Table
    geometries: Sequence[BaseGeometry]
    frame: GroundFrame
    constants: Constants = field(default_factory=Constants)
    scenarios: Table | None = None
    profiles: Table | None = None
    weather: Table | None = None
    substances: Table | None = None
    more_emitters: Sequence[Layer] = ()
    equipment: Table | None = None
    ignition: Layer | None = None
    boundary: Layer | None = None
    congestion: Layer | None = None
    bunds: Layer | None = None
    variant: str = ""

    @property
    def layers(self) -> list[Layer]:
        """Every layer of emitters, as its table and its geometries."""
        return [(self.emitters, self.geometries), *self.more_emitters]


def make_study(
    tables: StudyTables,
    progress: Progress,
    method: str = "purple_book",
    *,
    physics: str = PHYSICS[0],
    probits: str = PROBIT_SETS[0],
    needs_frequency: bool = True,
    **domino: Any,
) -> Study:
    """Return the study that the tables describe. `domino` sets the `Study` fields named so.

    Without `needs_frequency`, an emitter whose frequency is not known has NaN for it.

    >>> from shapely.geometry import Point
    >>> from ...geo.frames import GroundFrame
    >>> tank = Table("Tanks", ["kind", "substance", "mass_kg"], [["pressure_vessel", "Cl2", 900]])
    >>> study = make_study(StudyTables(tank, [Point(0, 0)], GroundFrame(36.2, 50.0)), Progress())
    >>> [scenario.model for scenario in study.emitters[0].scenarios]
    ['toxic_puff', 'toxic_plume', 'toxic_plume']
    """
    weather = read_weather(tables.weather, progress)
    site = read_site(tables.ignition, tables.boundary, tables.congestion)
    chosen = method_named(method, physics)
    emitters = _resolved(tables, chosen, probits, needs_frequency, progress)[0]
    _note_study(emitters, site, progress)
    return Study(emitters, weather, method, tables.frame, site=site, **domino)


def build_scenarios(
    tables: StudyTables,
    progress: Progress,
    method: str = "purple_book",
    physics: str = PHYSICS[0],
    probits: str = PROBIT_SETS[0],
) -> Table:
    """Return the emitters' scenarios as a SCENARIOS table that gives the same study again."""
    if tables.weather is not None:
        read_weather(tables.weather, progress)
    _, rows, scenarios = _resolved(tables, method_named(method, physics), probits, False, progress)
    return progress.awaiting(scenarios_as_table, rows, scenarios)


def _resolved(
    tables: StudyTables, method: Method, probits: str, needs_frequency: bool, progress: Progress
) -> tuple[tuple[Emitter, ...], list[EmitterRow], list[tuple[ScenarioRow, ...]]]:
    """Return the emitters, their own rows, and the rows of SCENARIOS that serve each."""
    substances = read_substances(tables.substances, progress, method.physics, probits)
    library = EquipmentLibrary(tables.equipment, substances, progress)
    # Rows with frequencies of their own need none from their emitter.
    has_frequencies = tables.scenarios is not None and tables.scenarios.has("frequency")
    layers = [table for table, _ in tables.layers]
    chosen = Variants(layers, progress).rows_of(tables.variant, progress)
    rows = read_emitters(
        tables.layers,
        chosen,
        Bunds(tables.bunds, tables.frame),
        StudyContext(tables.constants, method, substances, library),
        tables.scenarios is None,
        needs_frequency and not has_frequencies,
        progress.stage(0, 0.3),
    )
    if tables.scenarios is None:
        if tables.profiles is not None:
            progress.warn("PROFILES is not used, since no SCENARIOS name its curves.")
        scenarios = _builtin(rows, method, progress.stage(0.3, 0.7))
    else:
        profiles = read_profiles(tables.profiles)
        own = read_scenarios(tables.scenarios, profiles, substances, progress.stage(0.3, 0.7))
        scenarios = matched_scenarios(tables.scenarios, own, rows, names_of_others(layers, chosen))
    planner = ScenarioPlanner(RowEffects(tables.constants, method, progress))
    if needs_frequency and has_frequencies:
        for row, own_rows in zip(rows, scenarios):
            if math.isnan(row.frequency) and any(one.probability is not None for one in own_rows):
                _ = row.equipment.seen_in(row.row).default_frequency  # This says what is missing.
    plans = _plans(rows, scenarios, planner, progress.stage(0.7, 1))
    note_unused_fields(rows, tables.scenarios, method, progress)
    emitters = tuple(
        Emitter(
            row.id,
            row.equipment.kind,
            row.geometry,
            row.frequency if plan.frequency is None else plan.frequency,
            plan.for_mass(row.mass_kg),
            row.equipment.pressurised,
            row.row.index,
            row.layer,
            *row.error,
        )
        for row, plan in zip(rows, plans)
    )
    note_emitters(rows, emitters, scenarios, tables.constants, progress)
    return emitters, rows, scenarios


def _note_study(emitters: Sequence[Emitter], site: Site, progress: Progress) -> None:
    """Warn of probits that another source disputes, and of layers that change nothing."""
    distinct = {id(emitter.scenarios): emitter.scenarios for emitter in emitters}
    scenarios = [scenario for own in distinct.values() for scenario in own]
    poisons = {
        effect.substance.name: effect.substance
        for scenario in scenarios
        for effect in scenario.effects
        if effect.model.startswith("toxic") and effect.substance and "probit_a" not in effect.given
    }
    for note in filter(None, map(probit_note, poisons.values())):
        progress.warn(note)
    if site.decides_ignition and not any(scenario.is_lit_late for scenario in scenarios):
        progress.warn(
            "IGNITION and SITE change nothing, since no outcome waits for a late ignition. In "
            "SCENARIOS, give such rows the 'ignition' late."
        )


def _builtin(
    rows: Sequence[EmitterRow], method: Method, progress: Progress
) -> list[tuple[ScenarioRow, ...]]:
    trees: dict[tuple[Any, ...], tuple[ScenarioRow, ...]] = {}
    for row in progress.each(rows):
        if (row.equipment, row.mass_kg) not in trees:
            equipment = row.equipment.seen_in(row.row)
            trees[equipment, row.mass_kg] = builtin_scenarios(equipment, row.mass_kg, method)
    for is_screening in {row.equipment.is_screening for row in rows}:
        progress.info(
            SCREENING_ASSUMPTIONS if is_screening else ASSUMPTIONS,
            assumed="generic outcomes and chances of ignition",
        )
    return [trees[row.equipment, row.mass_kg] for row in rows]


def _plans(
    rows: Sequence[EmitterRow],
    scenarios: Sequence[tuple[ScenarioRow, ...]],
    planner: ScenarioPlanner,
    progress: Progress,
) -> list[ScenarioPlan]:
    traits: dict[int, tuple[bool, bool]] = {}
    known: dict[tuple[Any, ...], ScenarioPlan] = {}
    plans = []
    for row, own in zip(progress.each(rows), scenarios):
        if id(own) not in traits:
            names = {name for one in own for name, _ in one.values}
            is_leak = bool(names & {"hole_mm", "opening"})
            traits[id(own)] = is_leak, any(one.frequency is not None for one in own)
        is_leak, has_frequencies = traits[id(own)]
        how_often = row.frequency, row.own_error_fac
        size = row.mass_kg if is_leak else not row.mass_kg
        key = (id(own), row.equipment, size, has_frequencies and repr(how_often))
        if key not in known:
            equipment = row.equipment.seen_in(row.row)
            known[key] = planner.plan(own, equipment, row.mass_kg, *how_often)
            if not known[key].scenarios:
                raise row.row.error(
                    "the emitter has no outcome: its rows in SCENARIOS are all harmless or have "
                    "a probability of 0. Give it one, or take it out of the layer."
                )
        plans.append(known[key])
    _note_harmless(rows, plans, progress)
    return plans


def _note_harmless(
    rows: Sequence[EmitterRow], plans: Sequence[ScenarioPlan], progress: Progress
) -> None:
    ids_by_share: dict[float, list[str]] = defaultdict(list)
    for row, plan in zip(rows, plans):
        if plan.probability < 1 - ROUNDING:
            ids_by_share[round(1 - plan.probability, 6)].append(row.id)
    shares = sorted(ids_by_share, reverse=True)
    for share in shares[:5]:
        progress.info(
            f"The outcomes of {listed(ids_by_share[share])} sum to {1 - share:.6g}. The other "
            f"{share:.6g} ({100 * share:.4g}%) of the accidents is taken as harmless.",
            assumed="a harmless share of some accidents",
        )
    if shares[5:]:
        count = sum(len(ids_by_share[share]) for share in shares[5:])
        progress.info(
            f"For {count:,} more emitters, the harmless share is from {100 * shares[-1]:.4g}% to "
            f"{100 * shares[5]:.4g}%."
        )
