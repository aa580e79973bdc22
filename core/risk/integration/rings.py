"""The distances from an accident at which its footprints are tabulated."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...arrays import Array, renumbered
from ..consequences.footprints import Footprint

_BESIDE = np.array([1 - 1e-6, 1 + 1e-6])  # Rings stand this near to each side of a jump.
_INDEX_STEPS = 16_384
_RIM_DEPTHS = np.geomspace(5e-5, 0.04, 14)  # shares of a footprint's reach
_MOST_RIMS = 16
_AT_A_TIP = np.append(1 - np.geomspace(0.012, 1e-4, 4), _BESIDE)  # shares of a cloud's reach
_BREADTH_SAMPLES = np.linspace(0, 1, 129) ** 2 * (1 - 1e-9)


def breadth_m(shape: Footprint) -> float:
    """Return the length over which a footprint matters: ∫P dr along its axis ÷ its highest P.

    >>> from ..consequences.shapes import disc
    >>> round(breadth_m(disc(80.0, ())))
    80
    """
    distances_m = shape.reach_m * _BREADTH_SAMPLES
    harm = shape.harm(distances_m[1:], 0.0)
    if not harm.any():
        return shape.reach_m
    return float(harm @ np.diff(distances_m) / harm.max())


def graded_radii_m(footprints: Sequence[Footprint], step_m: float, growth: float) -> Array:
    """Return radii that grow by `step_m`, or by the share `growth` if that is more.

    More stand on both sides of each jump in the harm, and just inside the rims of the farthest
    footprints, where a cloud narrows to its tip. The last one lies beyond every footprint.
    """
    rims_m = np.unique([footprint.reach_m for footprint in footprints])[-_MOST_RIMS:]
    step_m = max(step_m, min(0.05, rims_m[0] / 1000))
    knee_m = min(step_m / growth, rims_m[-1])
    depths_m = np.outer(rims_m, _RIM_DEPTHS[:: 1 if growth < 0.02 else 2])
    radii_m = (
        np.arange(0, knee_m, step_m),
        knee_m * np.exp(growth * np.arange(math.ceil(math.log(rims_m[-1] / knee_m) / growth))),
        (rims_m[:, None] - depths_m)[depths_m > step_m / 2],
        _beside_jumps_m(footprints),
    )
    return np.unique(np.concatenate(radii_m))


def on_steps_m(radii_m: Array, footprints: Sequence[Footprint], step_m: float) -> Array:
    """Move radii to whole steps, for a table that is read nowhere else. Jumps keep both sides.

    >>> from ..consequences.shapes import disc
    >>> on_steps_m(np.array([0.0, 3.9, 4.1, 6.4]), [disc(6.5, ())], 2.0).tolist()
    [0.0, 4.0, 6.0, 8.0]
    """
    inside = np.floor(_jumps_m(footprints) / step_m)
    return np.unique(np.concatenate([np.rint(radii_m / step_m), inside, inside + 1])) * step_m


class Rings:
    """Rising distances in metres, between which harm is interpolated linearly."""

    def __init__(self, radii_m: Array) -> None:
        self.radii_m = radii_m
        self._widths_m = np.diff(radii_m)

    @classmethod
    def for_footprints(
        cls,
        footprints: Sequence[Footprint],
        count: int,
        nearest_m: float = 0.0,
        at_tips: bool = False,
    ) -> Rings:
        """Lay out about `count` rings, closer near the source, and two more at each jump.

        Those that no distance from `nearest_m` outward needs are left out. With `at_tips`, more
        stand where each burning cloud narrows to its tip, even if other effects reach farther.
        """
        beside_m = _beside_jumps_m(footprints)
        tips_m = np.outer(_tips_m(footprints) if at_tips else [], _AT_A_TIP).ravel()
        plain_m = beside_m.max() * np.linspace(0, 1, count, endpoint=False) ** 1.7
        radii_m = np.unique(np.concatenate([plain_m, beside_m, tips_m]))
        return cls(radii_m[np.searchsorted(radii_m[1:-1], nearest_m, "right") :])

    def locate(self, distances_m: Array) -> tuple[Array, Array]:
        """Return the ring inside each distance, and the share of the way to the next, up to 1.

        >>> [own.tolist() for own in Rings(np.array([0.0, 4, 6])).locate(np.array([1.0, 4, 9]))]
        [[0, 1, 1], [0.25, 0.0, 1.0]]
        """
        if len(distances_m) < _INDEX_STEPS:
            inner = self._search(distances_m)
        else:
            steps = distances_m * (_INDEX_STEPS / self.radii_m[-1])
            inner = self._index.take(steps.astype(np.intp), mode="clip")
            unsure = np.flatnonzero(inner < 0)
            inner[unsure] = self._search(distances_m[unsure])
        outward = (distances_m - self.radii_m[inner]) / self._widths_m[inner]
        return inner, np.minimum(np.maximum(outward, 0, out=outward), 1, out=outward)

    def rows(self, source: Array, inner: Array) -> tuple[Array, Array, Array]:
        """Number the rings of each source that some pairs lie between.

        `inner` is the ring inside each pair. Return the source and the ring of each row, and the
        row of each pair's inner ring. That of its outer ring is the next.
        """
        keys, row = renumbered(source * len(self.radii_m) + inner, with_next=True)
        return keys // len(self.radii_m), keys % len(self.radii_m), row

    @cached_property
    def _index(self) -> Array:
        """Return the ring inside each of many equal steps, or -1 where a step spans a ring."""
        inside = self._search(np.arange(_INDEX_STEPS + 2) * (self.radii_m[-1] / _INDEX_STEPS))
        return np.where(inside[1:] == inside[:-1], inside[:-1], -1)

    def _search(self, distances_m: Array) -> Array:
        return np.searchsorted(self.radii_m[1:-1], distances_m, side="right")


def _beside_jumps_m(footprints: Sequence[Footprint]) -> Array:
    return np.outer(_jumps_m(footprints), _BESIDE).ravel()


def _tips_m(footprints: Sequence[Footprint]) -> list[float]:
    """Return the reach of each effect that blows downwind and does full harm up to its end."""
    parts = {id(part): part for each in footprints for part in each.parts or (each,)}
    blown = (each for each in parts.values() if each.heading == "wind")
    return [each.reach_m for each in blown if each.harm(_AT_A_TIP[0] * each.reach_m, 0.0) > 0.5]


def _jumps_m(footprints: Sequence[Footprint]) -> Array:
    return np.array(
        [at_m for each in footprints for at_m in (*each.steps_m, each.reach_m)] or [1.0]
    )
