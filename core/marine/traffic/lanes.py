"""The TRAFFIC table as lanes: a leg in one direction, with a flow for each class of ship."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from shapely.geometry import LineString

from ...arrays import Array
from ...errors import listed
from ...progress import Progress
from ...tables import Row, Table
from ..position_errors.error_distributions import GAUSS, ErrorLaw
from .causation import Causation
from .lateral import LAW_FIELDS, LateralLaw, Part, read_law
from .legs import Leg
from .ship_types import type_in_row
from .units import KNOT_M_S

_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class TrafficOptions:
    """What is done to every row of the traffic: a factor on its ships, and the law's tails."""

    scale: float = 1.0
    shape: ErrorLaw = GAUSS
    uniform_share: float = 0.0


@dataclass(frozen=True)
class Flow:
    """The ships of one class in one lane. The law's offsets are to starboard of their course."""

    row: Row = field(compare=False)
    ship_type: str
    ships_yr: float
    speed_m_s: float
    speed_cv: float
    beam_m: float
    length_m: float | None
    draught_m: float | None
    law: LateralLaw
    causation: tuple[float, ...]  # for each of ACCIDENTS


@dataclass(frozen=True)
class Lane:
    """A leg as it is sailed in one direction. Lane 2k runs as leg k is drawn, and 2k + 1 back."""

    number: int
    leg: Leg
    flows: Sequence[Flow]
    onward: dict[str, float]

    @property
    def start(self) -> complex:
        """Where the ships enter."""
        return self.leg.end if self.number % 2 else self.leg.start

    @property
    def ahead(self) -> complex:
        """Their course, of length 1."""
        return -self.leg.ahead if self.number % 2 else self.leg.ahead

    @property
    def waypoints(self) -> tuple[int, int]:
        """The waypoints from which and to which they sail."""
        ends = self.leg.origin, self.leg.destination
        return (ends[1], ends[0]) if self.number % 2 else ends

    @property
    def ships_yr(self) -> float:
        """The ships of all classes."""
        return sum(flow.ships_yr for flow in self.flows)

    @property
    def mean_m(self) -> float:
        """The mean offset of all its ships, or 0 if it has none."""
        return sum(flow.ships_yr * flow.law.mean_m for flow in self.flows) / (self.ships_yr or 1)

    def place(self, along_m: Array, starboard_m: Array) -> Array:
        """Return points of the lane in the frame."""
        return np.asarray(self.start + (along_m - 1j * starboard_m) * self.ahead)

    def middle_line(self) -> LineString:
        """Return the track of a ship at the mean offset."""
        ends = self.place(np.array([0, self.leg.length_m]), np.array(self.mean_m))
        return LineString(zip(ends.real, ends.imag))

    def values(self, name: str) -> Array:
        """Return one attribute of each flow. One that the user left out is refused."""
        for flow in self.flows:
            if getattr(flow, name) is None:
                raise flow.row.missing(name)
        return np.array([getattr(flow, name) for flow in self.flows], float)

    def by_law(self) -> dict[LateralLaw, Array]:
        """Return the places in `flows` of those that share each lateral law."""
        found: dict[LateralLaw, list[int]] = {}
        for index, flow in enumerate(self.flows):
            found.setdefault(flow.law, []).append(index)
        return {law: np.array(places) for law, places in found.items()}


def spread_over_lane(length_m: float, law: LateralLaw, count: int) -> tuple[Array, Array]:
    """Return equally likely places of a ship: evenly along a lane, and by its law across it.

    The pairs are those of a Fibonacci lattice, which fills a square more evenly than chance.
    """
    steps = np.arange(count)
    across = (np.argsort(np.argsort(steps * _GOLDEN % 1)) + 0.5) / count
    return (steps + 0.5) * (length_m / count), law.quantiles_m(across)


def read_lanes(
    table: Table,
    legs: Sequence[Leg],
    causation: Causation,
    options: TrafficOptions,
    progress: Progress,
) -> list[Lane]:
    """Read a flow from each row, and put it on every leg that the row's line runs along."""
    table.require("ships_yr", "speed_kn", "beam_m")
    flows: list[Flow] = []
    laws: dict[tuple[object, ...], LateralLaw] = {}  # The rows of a lane mostly share theirs.
    cells = zip(*map(table.column, ("direction", "width_m", *LAW_FIELDS)))
    for row, key in zip(progress.checking(table), cells):
        laws[key] = laws.get(key) or _law(row, options)
        flows.append(_flow(row, laws[key], causation, options))
    lanes: list[Lane] = []
    for leg in legs:
        for way in (1, -1):
            own = [flows[k] for k, drawn in leg.rows if drawn * _direction(table[k]) == way]
            onward = next(filter(None, (_onward(flow.row) for flow in own)), {})
            own = sorted((flow for flow in own if flow.ships_yr), key=_rank)
            lanes.append(Lane(len(lanes), leg, own, onward))
    _tell_of_gaps(table, progress)
    if unused := {kind for _, kind in causation.factors} - {"", *(f.ship_type for f in flows)}:
        progress.warn(f"CAUSATION names types that TRAFFIC lacks: {listed(sorted(unused))}.")
    return lanes


def _rank(flow: Flow) -> tuple[str, float, float, float, float, float]:
    sizes = flow.length_m or 0.0, flow.draught_m or 0.0
    return flow.ship_type, *sizes, flow.speed_m_s, flow.ships_yr, flow.law.mean_m


def _direction(row: Row) -> int:
    direction = row.number("direction", 1.0)
    if direction not in (1, -1):
        raise row.error(
            f"'{row.text('direction')}' is no direction. Write 1 for ships that sail as the line "
            "is drawn, and -1 for the others.",
            "direction",
        )
    return int(direction)


def _law(row: Row, options: TrafficOptions) -> LateralLaw:
    even = None
    if options.uniform_share:
        half_m = row.number("width_m", above=0, maximum=1e5) / 2
        even = Part.uniform(options.uniform_share, -half_m, half_m)
    law = read_law(row).with_tails(options.shape, even)
    return law if _direction(row) == 1 else law.mirrored()


def _flow(row: Row, law: LateralLaw, causation: Causation, options: TrafficOptions) -> Flow:
    ship_type = type_in_row(row) or "unknown"
    scale = options.scale * row.number("scale", 1.0, minimum=0, maximum=1e6)
    return Flow(
        row,
        ship_type,
        scale * row.number("ships_yr", minimum=0, maximum=1e9),
        KNOT_M_S * row.number("speed_kn", minimum=0.1, maximum=110),
        row.number("speed_cv", 0.0, minimum=0, maximum=10),
        row.number("beam_m", minimum=0, maximum=200),
        row.optional_number("length_m", minimum=0, maximum=1000),
        row.optional_number("draught_m", above=0, maximum=100),
        law,
        causation.of(ship_type, row.number("divisor", 1.0, minimum=0.01)),
    )


def _onward(row: Row) -> dict[str, float]:
    try:
        shares = {name: float(n) for name, n in json.loads(row.text("onward", "{}")).items()}
    except (ValueError, TypeError, AttributeError):
        shares = {"": -1.0}
    if not all(0 <= share < np.inf for share in shares.values()):
        raise row.error(
            f"'{row.text('onward')}' does not give the shares of the next legs. Write it as "
            '{"north": 0.7, "east": 0.3}, or empty it.',
            "onward",
        )
    return shares


def _tell_of_gaps(table: Table, progress: Progress) -> None:
    gaps = {
        "direction": "sail as their line is drawn",
        "mean_m": "are centred on their line, or as their law's parts say",
        "speed_cv": "keep one speed, and so never overtake their own class",
    }
    for name, words in gaps.items():
        if count := sum(row.value(name) is None for row in table):
            progress.info(
                f"{table.name}: {count:,} rows have no {name}. Their ships {words}.",
                assumed=f"the '{name}' of some ships",
            )
