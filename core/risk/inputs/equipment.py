"""An emitter's equipment: its kind, the ways in which it fails, and how often."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...effects.substance_table import Substances, is_pressurised
from ...errors import suggestion
from ...progress import Progress
from ...tables import Row, matching_choice
from ..model.method import Method
from ..model.release import ZERO_C_K, Release
from ..scenarios.releases import (
    DEFAULT_ROAD_TYPE,
    DEFAULT_UNLOADING_H,
    ROAD_TYPES,
    SCREENING_KINDS,
    ScreeningRelease,
    releases,
    tanker_rate_per_km,
)
from .equipment_library import EquipmentLibrary, LossOfContainment
from .storage import NUMBERS, Storage

# Emitters that agree in these fields, in their shape and in their bund share one `Equipment`.
WORDS = ("road_type", "spill_on", "buried", "containment", "blocking", "coated", "period")
FIELDS = ("kind", "substance", *WORDS, *NUMBERS)
DETAILED_ONLY = {"temp_c", "height_m", "room_m3", "air_ch_h"}  # No closed form takes these.
PERIODS = ("day", "night")
_ON_A_ROUTE = ("road_tanker", "rail_tanker")


@dataclass(frozen=True)
class Constants:
    """Values for the emitters that have none of their own."""

    kind: str = ""
    substance: str = ""
    mass_kg: float | None = None
    frequency: float | None = None
    trips: float | None = None
    terrain: str = ""
    roughness_m: float | None = None
    air_c: float | None = None
    humidity: float | None = None

    @property
    def surroundings(self) -> dict[str, Any]:
        """The ground and the air that the study sets, by their names in SCENARIOS."""
        values = {name: getattr(self, name) for name in ("roughness_m", "air_c", "humidity")}
        values["terrain"] = self.terrain or None
        return {name: value for name, value in values.items() if value is not None}


@dataclass(frozen=True)
class StudyContext:
    """What all the emitters of a study share."""

    constants: Constants
    method: Method
    substances: Substances
    library: EquipmentLibrary


class Equipment(Storage):
    """The equipment of the emitters that are like the one in `row`.

    Attributes:
        length_m: The length of a line that may have a blocking system, and otherwise 0.
    """

    def __init__(
        self,
        row: Row,
        is_line: bool,
        context: StudyContext,
        progress: Progress,
        drawn_bund_m2: float | None = None,
        length_m: float = 0.0,
    ) -> None:
        constants, self._library = context.constants, context.library
        typed = row.text("kind", constants.kind)
        # With SCENARIOS and a frequency, a kind may be any word of the user's.
        kind = matching_choice(typed, self._library.kinds) or typed
        substance = row.text("substance", constants.substance)
        is_detailed = context.method.physics == "detailed"
        super().__init__(
            row, kind, substance, drawn_bund_m2, context.substances, is_detailed, progress
        )
        air_c = constants.air_c if is_detailed else None
        self.air_c: float = Release.air_c if air_c is None else air_c
        self.is_line: bool = is_line
        self.length_m = length_m
        self.on_route = is_line and kind in _ON_A_ROUTE
        self.may_have_trips = self.on_route or (is_line and not kind)
        self.is_own_kind = kind in self._library.own_kinds
        self.is_screening = kind in SCREENING_KINDS and not (self.is_own_kind or is_detailed)

    def check_kind(self) -> None:
        """Refuse equipment of a kind that the library does not have."""
        if not self.kind:
            raise self.lacks("kind", "for the built-in outcomes when there are no SCENARIOS")
        if self.kind not in self._library.kinds:
            offer = suggestion(self.kind, self._library.kinds)
            raise self.row.error(f"'{self.kind}' is not a known kind. {offer}", "kind")

    @cached_property
    def pressurised(self) -> bool:
        """Whether it is under pressure. Equipment of which nothing is known is not."""
        if self.kind in ("pressure_vessel", "process_vessel", "atmospheric_tank"):
            return self.kind != "atmospheric_tank"
        return self._known is not None and is_pressurised(self._known)

    @cached_property
    def spill_k(self) -> float:
        """The warmest that a spill gets: as its contents, or as the air."""
        temp_c = self.row.optional_number("temp_c", **NUMBERS["temp_c"])
        return max(self.air_c, self.air_c if temp_c is None else temp_c) + ZERO_C_K

    @cached_property
    def is_buried_line(self) -> bool:
        """Whether it is a buried pipeline, which a network feeds."""
        is_marked = self.kind == "pipeline" and not self.is_screening and self.flag("buried")
        return is_marked or self.kind == "buried_pipeline"

    @cached_property
    def period(self) -> str:
        """The "day" or "night" in which all its accidents happen, or "" for any time."""
        self.read.add("period")
        typed = self.row.text("period")
        if typed and not matching_choice(typed, PERIODS):  # A stored layer may use it otherwise.
            self._progress.warn(
                f"{self.row.table.name}: a 'period' of '{typed}' is neither day nor night, so "
                "those accidents happen at any time."
            )
        return matching_choice(typed, PERIODS) or ""

    @cached_property
    def unloading_h(self) -> float:
        """The hours a year for which it loads or unloads."""
        hours = self.number("unload_h")
        if hours is None:
            self._assume(unload_h=DEFAULT_UNLOADING_H)
        return hours or DEFAULT_UNLOADING_H

    @cached_property
    def losses(self) -> tuple[LossOfContainment, ...]:
        """The ways in which it loses its contents, by the equipment library."""
        self.check_kind()
        return self._library.losses_of(self)

    @cached_property
    def screening_releases(self) -> tuple[ScreeningRelease, ...]:
        """The ways in which it loses its contents, by the table that screening keeps."""
        if self.kind == "pipeline":
            return releases(self.kind, False, pipe_mm=self.pipe_mm)
        if self.kind == "road_tanker":
            return releases(self.kind, is_pressurised(self.substance), self.on_route)
        if self.kind != "filling_station":
            return releases(self.kind, False)
        pressurised = is_pressurised(self.substance)
        return releases(self.kind, pressurised, pipe_mm=self.pipe_mm, unloading_h=self.unloading_h)

    @property
    def has_default_frequency(self) -> bool:
        """Whether the kind has a frequency for this shape of emitter."""
        if self.kind not in self._library.kinds or self.on_route:
            return False
        if self.kind == "ship_tanker" and self.number("ships_yr") is None:
            return False
        return self.is_line == self._library.is_along_a_line(self.kind)

    @cached_property
    def default_frequency(self) -> float:
        """Accidents a year, or a km and year, when the user gives no frequency."""
        if not self.kind:
            raise self.lacks("frequency", "when no 'kind' gives a default")
        self.check_kind()
        if self.on_route:
            raise self.lacks("trips", "on a tanker's route that has no 'frequency'")
        if self.kind == "ship_tanker" and not self.is_line and not self.has_default_frequency:
            raise self.lacks("frequency", "for a ship with no 'ships_yr' that pass its berth")
        if not self.has_default_frequency:
            shape, unit = ("a line", "a km and year") if self.is_line else ("not a line", "a year")
            raise self.lacks(
                "frequency", f"({unit}) where a feature of the kind {self.kind} is {shape}"
            )
        found = self.screening_releases if self.is_screening else self.losses
        total = sum(release.frequency for release in found)
        basis = " for a km" * self.is_line
        if self.kind in _ON_A_ROUTE and "unload_h" not in self.filled_and_read():
            basis = ", for a tanker that stands there all year"
        if any(getattr(release, "is_heated", False) for release in found):
            basis += ", with a burst in a fire"
        doubt = " (unconfirmed)" * any("unconfirmed" in release.source for release in found)
        doubted = f"the frequency of the {self.kind.replace('_', ' ')}" * bool(doubt)
        if self.filled_and_read() & {"unload_h", "count", "cover_m", "ships_yr"}:
            self._progress.info(
                f"The frequencies of the kind {self.kind} are generic{doubt}.",
                assumed="built-in frequencies",
                unconfirmed=doubted,
            )
        else:
            self._progress.info(
                f"Default frequency of the kind {self.kind}: {total:.3g} a year{basis}{doubt}. "
                "The field 'frequency' overrides it.",
                assumed="built-in frequencies",
                unconfirmed=doubted,
            )
        return total

    @cached_property
    def releases_per_vehicle_km(self) -> float:
        """The rate for a loaded tanker on this road or railway."""
        if self.kind == "rail_tanker":
            rate = sum(loss.frequency for loss in self.losses)
            where = "on a railway"
        else:
            road = self.word("road_type", ROAD_TYPES, DEFAULT_ROAD_TYPE)
            rate = tanker_rate_per_km(road, is_pressurised(self.substance))
            where = f"where 'road_type' is {road}{' or empty' * (road == DEFAULT_ROAD_TYPE)}"
        self._progress.info(
            f"A tanker of {self.substance.name} has {rate:g} releases a vehicle-km {where} "
            "(unconfirmed). The field 'frequency' overrides it.",
            assumed="built-in frequencies",
            unconfirmed="the release rate of tankers",
        )
        return rate

    def filled_and_read(self) -> set[str]:
        """Return the names of the fields that have a value, and have been used so far."""
        return {name for name in self.read if self.row.value(name) is not None}
