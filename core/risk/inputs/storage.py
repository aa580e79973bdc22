"""What an emitter's fields say of its contents and surroundings. Each is read only if needed."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from typing import Any, TypeVar

from ...effects.atmosphere import AIR_PRESSURE_PA, GRAVITY_M_S2
from ...effects.properties import fluid_of
from ...effects.release.contents import storage_state
from ...effects.release.pool import surfaces
from ...effects.substance_table import Substances
from ...effects.substances import Substance
from ...errors import InputError
from ...progress import Progress
from ...tables import Row
from ...tables.csv_files import builtin_table
from ..model.release import PA_PER_BAR, ZERO_C_K
from ..model.study import MAX_BAR, MAX_HOLE_MM
from ..scenarios.releases import (
    HOURS_A_YEAR,
    KINDS,
)
from ..scenarios.steady_releases import Ground, grounds, needed

S = TypeVar("S", bound="Storage")
# The numeric fields of an emitter that describe its equipment, with their limits.
NUMBERS: dict[str, dict[str, float]] = {
    "unload_h": {"above": 0, "maximum": HOURS_A_YEAR},
    "pipe_mm": {"minimum": 2, "maximum": MAX_HOLE_MM},
    "hole_mm": {"above": 0, "maximum": MAX_HOLE_MM},
    "gauge_bar": {"minimum": 0, "maximum": MAX_BAR},
    "relief_bar": {"above": 0, "maximum": MAX_BAR},
    "head_m": {"minimum": 0, "maximum": 1000},
    "bund_m2": {"minimum": 0},
    "temp_c": {"above": -270, "maximum": 1000},
    "height_m": {"minimum": 0, "maximum": 1000},
    "cover_m": {"minimum": 0, "maximum": 50},
    "room_m3": {"above": 0},
    "air_ch_h": {"above": 0, "maximum": 1000},
    "ign_direct": {"minimum": 0, "maximum": 1},
    "count": {"above": 0},
    "ships_yr": {"above": 0},
    "fill": {"above": 0, "maximum": 1},
}
_WITH_BORE = ("pipeline", "buried_pipeline", "filling_station", "loading_hose", "loading_arm")
_JET_BAR = 20.0  # A choked jet's speed hardly depends on it.
_USUAL_FILL = 0.9
_NEARLY_BOILING = 0.8  # of the vapour pressure: a typed temperature and pressure seldom agree


class Storage:
    """The substance, its state and its ground, for the emitters that are like the one in `row`.

    Attributes:
        read: The names of the fields that have been used so far.
    """

    def __init__(
        self,
        row: Row,
        kind: str,
        substance_name: str,
        drawn_bund_m2: float | None,
        substances: Substances,
        is_detailed: bool,
        progress: Progress,
    ) -> None:
        self.row, self.kind, self._progress = row, kind, progress
        self.read: set[str] = set()
        self._numbers: dict[str, float | None] = {}  # those read from the row
        self.drawn_bund_m2, self._is_detailed = drawn_bund_m2, is_detailed
        self._substance_name, self._substances = substance_name, substances
        self.has_substance = bool(substance_name)
        self._known: Substance | None = None
        with suppress(InputError):  # It is refused only if a scenario needs it.
            self._known = substances.find(substance_name) if substance_name else None

    def number(self, name: str) -> float | None:
        """Return one of the `NUMBERS`, or None if the emitter leaves it empty."""
        self.read.add(name)
        if name not in self._numbers:
            self._numbers[name] = self.row.optional_number(name, **NUMBERS[name])
        value = self._numbers[name]
        return self.drawn_bund_m2 if name == "bund_m2" and value is None else value

    def word(self, name: str, choices: Collection[str], default: str = "") -> str:
        """Return the choice in a field, or a default if the emitter leaves it empty."""
        self.read.add(name)
        return self.row.choice(name, choices, default)

    def flag(self, name: str, default: bool = False) -> bool:
        """Return the yes or no in a field, or a default if the emitter leaves it empty."""
        self.read.add(name)
        return self.row.flag(name, default)

    def seen_in(self: S, row: Row) -> S:
        """Point later errors at another emitter that has this equipment, and return it."""
        self.row, self._numbers = row, {}
        return self

    def lacks(self, name: str, purpose: str) -> InputError:
        """Return the error for a value that neither the field nor its constant gives."""
        fault = (
            "the value is empty (NULL)" if self.row.table.has(name) else "there is no such field"
        )
        return self.row.error(
            f"{fault}, but it is needed {purpose}. Give it in the field, or set {name.upper()}.",
            name,
        )

    @property
    def whose(self) -> str:
        """A sentence that names the emitter, for an error about one of its scenarios."""
        return f"The emitter is {self.row.label} of {self.row.table.name}."

    @cached_property
    def substance(self) -> Substance:
        """The substance, in the state in which this equipment holds it."""
        if not self.has_substance:
            raise self.lacks("substance", "for this emitter's outcomes or frequency")
        if self.row.text("substance"):
            substance = self._substances.in_row(self.row, self._substance_name)
        else:
            substance = self._substances.find(self._substance_name, "SUBSTANCE: ")
        if substance.state == "gas" and self._is_detailed and self._condenses(substance):
            self._progress.info(f"At its 'temp_c', {substance.name} is taken to be a liquid.")
            substance = replace(substance, state="liquefied")
        if self.kind == "atmospheric_tank" and substance.state == "liquefied":
            self._progress.info(
                f"In an atmospheric tank, {substance.name} is taken to be refrigerated to its "
                "boiling point.",
                assumed=f"refrigerated {substance.name}",
            )
            return replace(substance, state="refrigerated")
        return substance

    def _condenses(self, gas: Substance) -> bool:
        """Tell whether a gas is kept so cold that it is a liquid."""
        temp_c = self.row.optional_number("temp_c", **NUMBERS["temp_c"])
        if temp_c is None or temp_c + ZERO_C_K >= fluid_of(gas).gas.critical_k:
            return False
        gauge_bar, usual = self.number("gauge_bar"), _usual_rows().get((self.kind, "gas"))
        if gauge_bar is None:
            gauge_bar = usual.number("gauge_bar") if usual else MAX_BAR
        boiling_pa = fluid_of(gas).saturated(temp_c + ZERO_C_K).pressure_pa
        return AIR_PRESSURE_PA + PA_PER_BAR * gauge_bar >= _NEARLY_BOILING * boiling_pa

    @cached_property
    def hole_pa(self) -> float:
        """The gauge pressure behind a hole: that of the vessel plus the weight of the liquid."""
        substance = self.substance
        own_bar = self.number("gauge_bar")
        assumed, boiling_bar = {}, 0.0
        if substance.state == "liquefied":
            boiling_bar = (needed(substance, "vapour_pressure_pa") - AIR_PRESSURE_PA) / PA_PER_BAR
        if own_bar is None:
            own_bar = max(self._usual("gauge_bar"), boiling_bar)
            assumed["gauge_bar"] = own_bar
        elif own_bar < boiling_bar / 2:
            self._progress.warn(
                f"A 'gauge_bar' of {own_bar:g} is far below the {boiling_bar:.3g} bar at which "
                f"{substance.name} boils at 15 °C. Its leaks may be taken too small."
            )
        pressure_pa = own_bar * PA_PER_BAR
        if substance.state != "gas":
            head_m = self.number("head_m")
            if head_m is None:
                head_m = self._usual("head_m")
                assumed["head_m"] = head_m
            pressure_pa += needed(substance, "liquid_density_kg_m3") * GRAVITY_M_S2 * head_m
        if not pressure_pa:
            raise self._no_pressure()
        self._assume("", **assumed)
        return pressure_pa

    @cached_property
    def ground(self) -> Ground:
        """What a spill falls on."""
        name = self.word("spill_on", surfaces(), self._usual_ground)
        ground = grounds().get(name, grounds()["paving"])  # On paving a spill spreads farthest.
        bund_m2 = self.number("bund_m2")
        if not bund_m2 and (self._known is None or self._known.state != "gas"):
            self._progress.info(
                f"With no 'bund_m2', a spill on {name} ('spill_on') "
                f"covers {ground.spread_m2_m3:g} m² for each m³ (unconfirmed).",
                assumed="spills with no bund",
                unconfirmed="the spread of a spill",
            )
        return replace(ground, bund_m2=bund_m2)

    def release_fields(
        self, own: Mapping[str, Any], has_own_substance: bool = False, is_jet: bool = False
    ) -> dict[str, Any]:
        """Return what this equipment adds to the `own` fields of a release in the detailed physics.

        Its pressure and temperature are those of its own substance, and serve no other.
        """
        state, opening = own["substance"].state, own.get("opening")
        values: dict[str, Any] = {"height_m": self.number("height_m")}
        values |= {name: self.number(name) for name in ("room_m3", "air_ch_h")}
        if not has_own_substance:
            values["temp_c"] = self.number("temp_c")
        if opening or is_jet or "hole_mm" in own:
            if opening not in ("rupture", "emptied"):
                values["pipe_mm"] = self.pipe_mm if opening == "both_ends" else self.own_pipe_mm
            if "hole_bar" not in own:
                values |= self._pressure_fields(own, has_own_substance)
            if state != "gas":
                values["spill_on"] = self.word("spill_on", surfaces(), self._usual_ground)
                values["bund_m2"] = self.number("bund_m2") or None
        return {name: value for name, value in values.items() if value is not None}

    def _pressure_fields(self, own: Mapping[str, Any], has_own_substance: bool) -> dict[str, Any]:
        """Return the pressure and the head of liquid that drive a release."""
        state, gauge_bar, head_m = own["substance"].state, 0.0, 0.0
        if not has_own_substance:
            gauge_bar = self.own_or_usual("gauge_bar")
            if state != "gas" and own.get("opening") != "rupture":
                head_m = self.own_or_usual("head_m")
        if state == "gas" and not gauge_bar and "rate_kg_s" in own:
            gauge_bar = _JET_BAR
            self._progress.info(
                f"A gas jet of a given rate is taken to come from {_JET_BAR:g} bar."
            )
        needs_drive = state == "gas" or ("hole_mm" in own and "rate_kg_s" not in own)
        if needs_drive and state != "liquefied" and not (gauge_bar or head_m or own.get("head_m")):
            raise self._no_pressure()
        return {"hole_bar": gauge_bar or None, "head_m": head_m or None}

    def _no_pressure(self) -> InputError:
        return self.row.error(
            "no pressure drives the flow through a hole. Give a value above 0 here, or in "
            "'head_m' for a liquid.",
            "gauge_bar",
        )

    def own_or_usual(self, name: str) -> float:
        """Return a pressure or a head: the emitter's own, or else that usual for its kind."""
        value = self.number(name)
        if value is None:
            value = self._usual(name)
            self._assume("", **{name: value})
        return value

    def note_doubts(self) -> None:
        """Say which of the substance's properties that size a release are unconfirmed."""
        substance = self.substance
        sizing = ("liquid_density_kg_m3", "vapour_pressure_pa", "reactivity")
        names = " and ".join(f"'{name}'" for name in sizing if name in substance.unconfirmed)
        if names:
            self._progress.info(
                f"Unconfirmed in the substance table: {names} of {substance.name}.",
                unconfirmed=f"properties of {substance.name}",
            )

    def mass_in_kg(self, volume_m3: float, air_c: float) -> float:
        """Return the mass in a vessel: a liquid to its `fill`, or a gas at its pressure."""
        substance, temp_c, pressure_pa = self.substance, self.number("temp_c"), None
        if temp_c is None and substance.state != "refrigerated":
            temp_c = air_c
        if substance.state == "gas":
            pressure_pa = AIR_PRESSURE_PA + PA_PER_BAR * self.own_or_usual("gauge_bar")
        try:
            state = storage_state(
                substance, None if temp_c is None else temp_c + ZERO_C_K, pressure_pa
            )
        except InputError as fault:
            raise self.row.error(str(fault), "volume_m3") from None
        fill = self.number("fill") if state.liquid else 1.0  # A gas fills all of it.
        if fill is None:
            fill = _USUAL_FILL
            self._assume(fill=fill)
        return state.density_kg_m3 * volume_m3 * fill

    @cached_property
    def own_pipe_mm(self) -> float | None:
        """The bore that limits the emitter's holes, if it gives one and is a pipe of some kind."""
        is_pipe = self.kind in _WITH_BORE or self.kind not in KINDS
        return self.number("pipe_mm") if is_pipe else None

    @cached_property
    def pipe_mm(self) -> float:
        """The bore of a pipeline or a hose: the emitter's own, or else the usual one."""
        return self.bore_mm(self.kind)

    def bore_mm(self, part: str, usual_mm: float | None = None) -> float:
        """Return the emitter's own bore, or else the one that is usual for one of its parts."""
        bore_mm = self.number("pipe_mm")
        if bore_mm is None:
            usual = self._usual_row(part)
            bore_mm = usual_mm or (usual.optional_number("pipe_mm") if usual else None)
            if bore_mm is None:
                raise self.row.missing("pipe_mm")
            self._assume(part, pipe_mm=bore_mm)
        return bore_mm

    def _usual_row(self, kind: str) -> Row | None:
        """Return the built-in storage of a kind. A refrigerated gas is kept as a liquid is."""
        state = self.substance.state.replace("refrigerated", "liquid") if self._known else "liquid"
        return _usual_rows().get((kind, state))

    @cached_property
    def _usual_ground(self) -> str:
        usual = self._usual_row(self.kind)
        return usual.text("spill_on") if usual else "paving"

    def _usual(self, name: str) -> float:
        return _usual_number(self._usual_row(self.kind), name)

    def _assume(self, part: str = "", **values: float) -> None:
        holder = ", ".join(
            filter(None, [part or self.kind, self._known.name if self._known else ""])
        )
        said = [f"'{name}' is {value:.3g}" for name, value in values.items() if value]
        if said:
            self._progress.info(
                f"Assumed for {holder}: {' and '.join(said)}.", assumed="usual sizes of equipment"
            )


@cache
def _usual_number(row: Row | None, name: str) -> float:
    return row.number(name) if row else 0.0


@cache
def _usual_rows() -> dict[tuple[str, str], Row]:
    return {(row.text("kind"), row.text("state")): row for row in builtin_table("storage")}
