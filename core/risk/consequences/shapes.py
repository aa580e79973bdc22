"""The footprint, and the plain shapes from which the effect models make theirs."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...progress import Progress

NEGLIGIBLE = 1e-6
HarmFunction = Callable[[Any, Any], Array]


class Assumption(str):
    """A note that tells what was assumed. Every other note is a warning."""


def any_angle(distance_m: Any) -> Array:
    """Return the half angle of a footprint whose harm may lie at any bearing."""
    return np.full(np.shape(distance_m), math.pi)


class RingHarm(NamedTuple):
    """The harm of some footprints on rings round their sources.

    Attributes:
        half_rad: The angle off the heading outside which each ring has no harm.
        harm: `harm(angles, rings)`, with a row of angles for each of some rising indices of rings.
            It is None if the harm is certain right out to `half_rad`.
    """

    half_rad: Array
    harm: Callable[[Array, Array], Array] | None = None


class Reader(Protocol):
    """Reads the drawings of many footprints on rings, sooner than one by one. It is hashable."""

    def on_rings(self, drawings: Sequence[Any], owner: Array, radius_m: Array) -> RingHarm:
        """Read each drawing on those rings, all within its reach, of which it is the `owner`."""


class Drawing(Protocol):
    """What a footprint was drawn from."""

    @property
    def reader(self) -> Reader:
        """Drawings with equal readers are read together."""


@dataclass(frozen=True)
class Footprint:
    """The probability of a harm on the ground round one accident.

    Attributes:
        reach_m: Beyond this distance the harm is below 1e-6 and counts as 0. A reach of 0 means
            that there is no harm anywhere.
        harm: `harm(along_m, across_m)`, along the heading and across it. It broadcasts, is
            symmetric in `across_m`, is 0 beyond the reach and is finite at the source.
        heading: "none" if round, "wind" if it points downwind, "any" if it points at random, or
            "fixed" if it points `toward_deg`, clockwise from true north.
        half_angle_rad: `half_angle_rad(distance_m)`, the angle off the heading outside which
            the harm is 0 at that distance.
        notes: What the user should know: a model outside its range, an unconfirmed constant.
            They hold no figure of a single emitter, so that like notes merge.
        steps_m: Rising distances at which the harm jumps at every bearing, where known. At the
            very distance, the inner value holds.
        by_angle: The same harm as `on_rings` gives it, where there is a quicker way to that.
        drawing: What it was drawn from, if many such are quicker to read together.
        is_certain: Whether the harm is 1 wherever it is within the reach and the half angle.
        stretched_from: The footprint of which this is a larger or smaller copy, if it is one.
        parts: The footprints of the effects that happen together in it, if there are several.
    """

    reach_m: float
    harm: HarmFunction
    heading: str = "none"
    half_angle_rad: Callable[[Any], Array] = any_angle
    notes: tuple[str, ...] = ()
    steps_m: tuple[float, ...] = ()
    toward_deg: float = 0.0
    by_angle: HarmFunction | None = None
    stretched_from: Footprint | None = None
    parts: tuple[Footprint, ...] = ()
    drawing: Drawing | None = None
    is_certain: bool = False

    def on_rings(self, radius_m: Array, angle_rad: Array) -> Array:
        """Return the harm at (rings, 1) distances and (rings, n) angles, 0 to π, off the heading.

        What depends on the distance alone is worked out once for each ring.

        >>> disc(10.0, ()).on_rings(np.array([[5.0], [15.0]]), np.zeros((2, 2))).tolist()
        [[1.0, 1.0], [0.0, 0.0]]
        """
        if self.by_angle:
            return self.by_angle(radius_m, angle_rad)
        if self.heading == "none":
            return self.harm(radius_m, 0.0).repeat(angle_rad.shape[1], axis=1)
        angle_rad = angle_rad.astype(np.float32)  # Its sines are far quicker, and good to 1e-7.
        return self.harm(radius_m * np.cos(angle_rad), radius_m * np.sin(angle_rad))

    def tell(self, progress: Progress) -> None:
        """Put the notes in the log."""
        for note in self.notes:
            (progress.info if isinstance(note, Assumption) else progress.warn)(note)


def distance_from_source(along_m: Any, across_m: Any) -> Array:
    """Return the length of each offset, several times quicker than `numpy.hypot`."""
    return np.sqrt(np.square(along_m, dtype=float) + np.square(across_m, dtype=float))


def from_polar(by_angle: HarmFunction) -> HarmFunction:
    """Return a harm along and across the heading, from one by distance and angle."""

    def harm(along_m: Any, across_m: Any) -> Array:
        angle_rad = np.arctan2(np.abs(across_m), along_m, dtype=float)
        return by_angle(distance_from_source(along_m, across_m), angle_rad)

    return harm


def nowhere(notes: tuple[str, ...] = ()) -> Footprint:
    """Return the footprint of an accident that does not do the harm in question."""
    return Footprint(0.0, lambda x, y: np.zeros(np.broadcast(x, y).shape), notes=notes)


def ring(
    reach_m: float,
    curve: Callable[[Array], Array | float],
    notes: tuple[str, ...],
    steps_m: tuple[float, ...] = (),
) -> Footprint:
    """Return a round footprint, from a curve of harm against distance in metres."""
    if reach_m <= 0:
        return nowhere(notes)

    def harm(along_m: Any, across_m: Any) -> Array:
        distance_m = distance_from_source(along_m, across_m)
        return np.where(distance_m <= reach_m, curve(distance_m), 0.0)

    steps = tuple(sorted({step for step in steps_m if 0 < step <= reach_m}))
    return Footprint(reach_m, harm, "none", any_angle, notes, steps)


def disc(radius_m: float, notes: tuple[str, ...]) -> Footprint:
    """Return the footprint of certain harm within a radius, and none outside it."""
    if radius_m <= 0:
        return nowhere(notes)

    def harm(along_m: Any, across_m: Any) -> Array:
        return np.where(distance_from_source(along_m, across_m) <= radius_m, 1.0, 0.0)

    return Footprint(radius_m, harm, "none", any_angle, notes, (radius_m,), is_certain=True)


def displaced(round_footprint: Footprint, downwind_m: float, above_m: float) -> Footprint:
    """Return a round footprint with its centre moved downwind, and up from the ground.

    >>> displaced(disc(50.0, ()), 100.0, 30.0).harm([55.0, 65.0, 135.0, 145.0], 0.0).tolist()
    [0.0, 1.0, 1.0, 0.0]
    """
    if round_footprint.reach_m <= above_m:
        return nowhere(round_footprint.notes)
    radius_m = math.sqrt(round_footprint.reach_m**2 - above_m**2)

    def harm(along_m: Any, across_m: Any) -> Array:
        aside_m = distance_from_source(across_m, above_m)
        return round_footprint.harm(np.subtract(along_m, downwind_m), aside_m)

    def half_angle_rad(distance_m: Any) -> Array:
        squares_m2 = np.square(distance_m) + downwind_m**2 - radius_m**2
        cosine = squares_m2 / (2 * distance_m * downwind_m + 1e-12)
        return np.arccos(np.minimum(np.maximum(cosine, -1.0), 1.0))

    reach_m = abs(downwind_m) + radius_m
    angles = half_angle_rad if downwind_m > 0 else any_angle
    is_certain = round_footprint.is_certain and downwind_m > 0
    return Footprint(reach_m, harm, "wind", angles, round_footprint.notes, is_certain=is_certain)


def stretched(original: Footprint, factor: float, *notes: str) -> Footprint:
    """Return a footprint with every distance multiplied by a factor.

    >>> stretched(disc(50.0, ()), 2.0).harm([99.0, 101.0], 0.0).tolist()
    [1.0, 0.0]
    """
    reach_m, steps_m = original.reach_m * factor, [each * factor for each in original.steps_m]
    shrink = (1 - 1e-15) / factor  # Rounding must not carry the very rim or step outside.
    return Footprint(
        reach_m,
        lambda x, y: original.harm(np.multiply(x, shrink), np.multiply(y, shrink)),
        original.heading,
        lambda at_m: original.half_angle_rad(np.multiply(at_m, shrink)),
        original.notes + notes,
        tuple(steps_m),
        original.toward_deg,
        lambda at_m, angle_rad: original.on_rings(at_m * shrink, angle_rad),
        original,
        tuple(stretched(part, factor) for part in original.parts),
        is_certain=original.is_certain,
    )


def either(footprints: list[Footprint], notes: tuple[str, ...]) -> Footprint:
    """Return the greatest harm of several footprints that share a heading."""
    return Footprint(
        max(each.reach_m for each in footprints),
        lambda x, y: np.max([each.harm(x, y) for each in footprints], axis=0),
        footprints[0].heading,
        lambda at_m: np.max([each.half_angle_rad(at_m) for each in footprints], axis=0),
        notes,
    )


def combined(footprints: Sequence[Footprint]) -> Footprint:
    """Return the harm of effects that happen together: 1 − Π(1 − P).

    >>> half = ring(100.0, lambda _: 0.5, ())
    >>> combined([half, half, disc(10.0, ())]).harm([5.0, 50.0, 150.0], 0.0).tolist()
    [1.0, 0.75, 0.0]
    """
    if len(footprints) == 1:
        return footprints[0]
    notes = tuple(dict.fromkeys(note for each in footprints for note in each.notes))
    parts = [each for each in footprints if each.reach_m > 0]
    if len(parts) < 2:
        return replace(parts[0], notes=notes) if parts else nowhere(notes)
    headings = {each.heading for each in parts}
    if "wind" in headings and headings & {"any", "fixed"}:
        notes += (Assumption("A jet points downwind where its accident also follows the wind."),)
    aims_deg = {each.toward_deg for each in parts if each.heading == "fixed"}
    if len(aims_deg) > 1:
        raise InputError("The jets of one accident must share their 'heading_deg'. Change one.")

    def harm(along_m: Any, across_m: Any) -> Array:
        along_m, across_m = np.broadcast_arrays(along_m, across_m)
        distance_m = distance_from_source(along_m, across_m)
        total = np.zeros(distance_m.shape)
        for each in parts:  # Each is read only where it reaches, and where harm is not yet sure.
            near = (distance_m <= each.reach_m) & (total < 1)
            if near.any():
                total[near] += (1 - total[near]) * each.harm(along_m[near], across_m[near])
        return total

    def by_angle(radius_m: Array, angle_rad: Array) -> Array:
        total = np.zeros(angle_rad.shape)
        for each in parts:
            near = (radius_m[:, 0] <= each.reach_m).nonzero()[0]
            if len(near):
                rings = slice(near[0], near[-1] + 1)
                total[rings] += (1 - total[rings]) * each.on_rings(
                    radius_m[rings], angle_rad[rings]
                )
        return total

    def half_angle_rad(distance_m: Any) -> Array:
        angles = (each.half_angle_rad(distance_m) * (distance_m <= each.reach_m) for each in parts)
        return reduce(np.maximum, angles)

    return Footprint(
        max(each.reach_m for each in parts),
        harm,
        next(heading for heading in ("wind", "fixed", "any", "none") if heading in headings),
        half_angle_rad,
        notes,
        tuple(sorted({step_m for each in parts for step_m in each.steps_m})),
        max(aims_deg, default=0.0),
        by_angle,
        parts=tuple(parts),
    )
