"""The releases of cargo that follow tankers' accidents, gathered at points for a risk study."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...effects.substance_table import Substances
from .lanes import Flow, Lane

EMITTER_KIND = "ship_tanker"  # With a frequency of its own, it loses its whole mass on water.
_GATHERED_AT_ONCE = 500_000


class Cargo(NamedTuple):
    """What one release lets out."""

    substance: str
    mass_kg: float


@dataclass(frozen=True)
class ReleaseDefaults:
    """The defaults for a tanker whose row has no `substance`, `mass_kg` or `p_release`."""

    cargo: Cargo
    probability: float  # of a release, given an accident
    substances: Substances
    spacing_m: float

    def of(self, flow: Flow) -> tuple[Cargo, float] | None:
        """Return the cargo and chance of a release of tankers, or of ships with a substance."""
        row, typed = flow.row, flow.row.text("substance")
        if not typed and "tanker" not in flow.ship_type:
            return None
        cargo = Cargo(
            self.substances.in_row(row, typed).name if typed else self.cargo.substance,
            row.number("mass_kg", self.cargo.mass_kg, minimum=1, maximum=1e9),
        )
        return cargo, row.number("p_release", self.probability, minimum=0, maximum=1)


class Releases:
    """Releases a year of each cargo in each square of a grid, with the mean of their places."""

    def __init__(self, lanes: Sequence[Lane], spill: ReleaseDefaults) -> None:
        self.spacing_m = spill.spacing_m
        carried = [[spill.of(flow) for flow in lane.flows] for lane in lanes]
        self.cargoes = sorted({each[0] for own in carried for each in own if each})
        self._chances = [np.zeros((len(self.cargoes), len(lane.flows))) for lane in lanes]
        for chances, own in zip(self._chances, carried):
            for flow, each in enumerate(own):
                if each:
                    chances[self.cargoes.index(each[0]), flow] = each[1]
        self._found = [(np.zeros(0, int), np.zeros(0, complex), np.zeros(0))]
        self._waiting = 0

    def chances(self, lane: Lane, flows: Array) -> Array:
        """Return the chance that an accident releases each cargo, as an array (cargoes, flows)."""
        return np.asarray(self._chances[lane.number][:, flows])

    def add(self, points: Array, releases_yr: Array) -> None:
        """Take in the releases a year at some points, as an array (cargoes, points)."""
        cargo, point = np.nonzero(releases_yr > 1e-30)
        self._found.append((cargo, points[point], releases_yr[cargo, point]))
        self._waiting += len(point)
        if self._waiting > _GATHERED_AT_ONCE:
            self._found, self._waiting = [self.gathered()], 0

    def gathered(self) -> tuple[Array, Array, Array]:
        """Return for each emitter its place in `cargoes`, its point and its releases a year."""
        cargo, point, releases_yr = map(np.concatenate, zip(*self._found))
        column, row = (
            np.rint(axis / self.spacing_m).astype(np.int64) for axis in (point.real, point.imag)
        )
        key = (cargo << 48) + (column << 24) + row
        _, first, square = np.unique(key, return_index=True, return_inverse=True)
        total, x, y = (
            np.bincount(square, releases_yr * each) for each in (1, point.real, point.imag)
        )
        return cargo[first], (x + 1j * y) / total, total
