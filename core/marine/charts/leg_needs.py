"""The water and headroom that one leg needs, against those for which the hazards were made."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ...tables import Row
from ..routes.particulars import read_particulars
from .depths import Needs, squat_m

_SAME_M = 0.005


@dataclass(frozen=True)
class LegNeeds:
    """Holds what a leg states of the ship and the tide. What it leaves out is None.

    `contour_m` is the deeper of its safety contour and its safety depth.
    """

    draught_m: float | None = None
    under_keel_m: float | None = None
    contour_m: float | None = None
    speed_kn: float | None = None
    squat_m: float | None = None
    tide_m: float | None = None
    air_draught_m: float | None = None
    least_kn: float = 0.0

    @classmethod
    def read(cls, row: Row) -> LegNeeds:
        """Read a row of a route. Of two like figures, such as two draughts, the larger counts."""
        stated = read_particulars(row)

        def largest(*names: str) -> float | None:
            return max((float(stated[name]) for name in names if name in stated), default=None)

        return cls(
            largest("drt_fwd_m", "drt_aft_m"),
            largest("ukc_m", "dyn_ukc_m"),
            largest("contour_m", "safe_dep_m"),
            # Plotters write 0 for a speed or a height that was never set.
            largest("speed_kn") or largest("max_kn") or None,
            row.optional_number("squat_m", minimum=0),
            row.optional_number("tide_m", minimum=-20, maximum=20),
            largest("air_m") or None,
            largest("min_kn") or 0.0,
        )

    def applied_to(self, ship: Needs) -> Needs:
        """Return a ship's needs on this leg.

        Tide, speed and squat replace hers. Draught, clearance and air draught can only raise hers,
        so that a stale figure in a route file hides no hazard.
        """
        own_squat_m, speed_kn = self.squat_m, self._squat_speed_kn(ship)
        if own_squat_m is None and speed_kn is not None:
            own_squat_m = squat_m(speed_kn, ship.block_coefficient, ship.in_channel)
        heights_m = [m for m in (ship.air_draught_m, self.air_draught_m) if m is not None]
        return replace(
            ship,
            draught_m=max(ship.draught_m, self.draught_m or 0.0),
            under_keel_m=max(ship.under_keel_m, self.under_keel_m or 0.0),
            squat_m=ship.squat_m if own_squat_m is None else own_squat_m,
            tide_m=ship.tide_m if self.tide_m is None else self.tide_m,
            air_draught_m=max(heights_m, default=None),
        )

    def _squat_speed_kn(self, ship: Needs) -> float | None:
        """Return the leg's speed, raised to its least speed, or None to keep the ship's."""
        return self.least_kn if self.least_kn > (self.speed_kn or ship.speed_kn) else self.speed_kn

    def depth_m(self, ship: Needs) -> float:
        """Return the charted depth that the leg needs, before the survey's error."""
        return max(float(self.applied_to(ship).depth_m()), self.contour_m or -math.inf)

    def water_shortfall(self, ship: Needs) -> str:
        """Say why hazards made for a ship are too few for this leg, or nothing if they will do."""
        own, made_m = self.applied_to(ship), float(ship.depth_m())
        causes = []
        if own.depth_m() > made_m + _SAME_M:
            speed_kn = self._squat_speed_kn(ship)
            at = f" at {speed_kn:g} kn" if speed_kn and self.squat_m is None else ""
            changes = {
                f"a draught of {own.draught_m:g} m": own.draught_m > ship.draught_m,
                f"an under-keel clearance of {own.under_keel_m:g} m": (
                    own.under_keel_m > ship.under_keel_m
                ),
                f"a squat of {own.squat_m:.2f} m{at}": own.squat_m > ship.squat_m,
                f"a tide of {own.tide_m:g} m": own.tide_m < ship.tide_m,
            }
            causes = [words for words, is_cause in changes.items() if is_cause]
        if self.contour_m and self.contour_m > made_m + _SAME_M:
            causes.append(f"a safety contour or depth of {self.contour_m:g} m")
        if not causes:
            return ""
        return (
            f"the leg needs {self.depth_m(ship):.2f} m of water, for {' and '.join(causes)}, but "
            f"the hazards were made for {made_m:.2f} m. Make them again for this leg's needs"
        )

    def headroom_shortfall(self, ship: Needs) -> str:
        """Say why the overhead hazards are too few for this leg, or nothing if they will do."""
        own_m, made_m = self.applied_to(ship).headroom_m, ship.headroom_m
        if own_m is None or made_m is None or own_m <= made_m + _SAME_M:
            return ""
        return (
            f"the leg needs an overhead clearance of {own_m:g} m, with its air draught and tide, "
            f"but the hazards were made for {made_m:g} m. Give the charts' CAUTIONS, with the "
            "bridges"
        )
