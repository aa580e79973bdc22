"""The integral dispersion model: from sources and weather to clouds, many at a time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...arrays import Array
from .air import Air, SurfaceLayer, require, surface_layer
from .cloud_source import CloudSource
from .dispersed_cloud import DispersedCloud
from .equations import Box, Clouds, State, box_of, rates
from .limits import range_warnings
from .mixture import Ingredients, MixingTable, ingredients
from .stations import Stations

FARTHEST_M = 50_000.0
STEP = 0.2  # the change of a logarithm, such as that of the dilution, in one step
_MOST_STEPS = 2000
_BATCH = 6000


def disperse(
    sources: Sequence[CloudSource],
    airs: Air | Sequence[Air],
    floor_fraction: float | Sequence[float] = 1e-7,
    farthest_m: float | Sequence[float] = FARTHEST_M,
    step: float = STEP,
) -> list[DispersedCloud]:
    """Follow each source's cloud until it is thinner than a volume fraction, or has gone far.

    `airs`, `floor_fraction` and `farthest_m` hold for all the sources, or give a value for each.
    Pass as many sources as you have: a cloud costs far less in a batch, and its result does not
    depend on the others. The midpoint rule takes steps that change each cloud by the share `step`.

    >>> from isorisk.core.effects.substances import Substance
    >>> chlorine = Substance("chlorine", "liquefied", 0.07091, 239.2, 1.327)
    >>> (cloud,) = disperse([CloudSource(chlorine, 600.0, duration_s=600.0)], Air(5.0, "D"))
    >>> bool(cloud.volume_fraction(100.0, 0.0) > cloud.volume_fraction(200.0, 0.0) > 0)
    True
    """
    weathers = for_each(airs, len(sources))
    floors, ends_m = (
        np.array(for_each(limit, len(sources)), float) for limit in (floor_fraction, farthest_m)
    )
    for floor, end_m in set(zip(floors.tolist(), ends_m.tolist())):
        require("floor of concentration", floor, 0.0, 1.0)
        require("farthest distance in m", end_m, 0.0, 1e6)
    clouds: list[DispersedCloud] = []
    for first in range(0, len(sources), _BATCH):
        batch = slice(first, first + _BATCH)
        given = sources[batch], weathers[batch]
        tables = _integrate(*given, floors[batch], ends_m[batch], step)
        clouds += map(DispersedCloud, *given, tables, range_warnings(*given, tables, floors[batch]))
    return clouds


def for_each(value: Any, count: int) -> list[Any]:
    """Return a list of `count` values, from one that holds for all or from one for each."""
    values = list(value) if isinstance(value, Iterable) else [value] * count
    if len(values) != count:
        raise ValueError(f"{count} sources came with {len(values)} weathers or limits.")
    return values


def _integrate(
    sources: Sequence[CloudSource], airs: Sequence[Air], floors: Array, ends_m: Array, step: float
) -> list[Array]:
    """Return for each cloud an array with a row for each field of `Stations`."""
    mixed = [ingredients(source, air) for source, air in zip(sources, airs)]
    mixing, given = MixingTable(mixed), Ingredients(*np.array(mixed, float).T)
    molar_ratio = given.molar_mass_kg_mol / given.air_kg_mol
    sizes = np.array([(one.mass_kg, one.duration_s, one.height_m) for one in sources], float)
    layer = SurfaceLayer(*np.array([surface_layer(air) for air in airs]).T.copy())
    clouds = Clouds(np.arange(len(sources)), sizes[:, 0], sizes[:, 1], sizes[:, 2], layer)
    state, depth_m = _start(sources, clouds, mixing, molar_ratio)
    depth_m = box_of(State(*state), clouds, mixing, depth_m, passes=8).depth_m
    owners, records = [], []
    for count in range(_MOST_STEPS):
        now = State(*state)
        box = box_of(now, clouds, mixing, depth_m, passes=1)
        change, pace_per_s = rates(now, box, clouds, mixing)
        fraction = 1 / (1 + (box.dilution - 1) * molar_ratio[clouds.row])
        owners.append(clouds.row)
        records.append(np.array(_stations(now, box, change, fraction), np.float32))
        going = (fraction >= floors[clouds.row]) & (now.distance_m <= ends_m[clouds.row])
        going |= count == 0
        if not going.any():
            break
        half = State(*_advanced(state, change, step / 2 / pace_per_s))
        middle = box_of(half, clouds, mixing, box.depth_m, passes=2)
        change, pace_per_s = rates(half, middle, clouds, mixing)
        state = _advanced(state, change, step / pace_per_s)
        depth_m = middle.depth_m**2 / box.depth_m
        if not going.all():
            state, depth_m, clouds = state[:, going], depth_m[going], clouds.only(going)
    owner = np.concatenate(owners)
    table = np.concatenate(records, axis=1)[:, np.argsort(owner, kind="stable")]
    stops = np.bincount(owner).cumsum()
    _end_at(table, stops - 1, ends_m)
    return [
        table[:, start:stop].copy() for start, stop in zip([0, *stops.tolist()], stops.tolist())
    ]


def _end_at(table: Array, last: Array, ends_m: Array) -> None:
    """Draw each `last` station back to its end if it lies beyond, along a power law."""
    distance_m = Stations(*table).distance_m
    is_beyond = (distance_m[last - 1] < ends_m) & (ends_m < distance_m[last])
    last, ends_m = last[is_beyond], ends_m[is_beyond]
    near_m, far_m = distance_m[last - 1], distance_m[last]
    share = np.log(ends_m / near_m) / np.log(far_m / near_m)
    table[:, last] = table[:, last - 1] ** (1 - share) * table[:, last] ** share
    distance_m[last] = ends_m


def _advanced(state: Array, change: State, step_s: Array) -> Array:
    moved = state + np.array(change) * step_s
    named = State(*moved)
    np.maximum(named.height_m, 0.0, out=named.height_m)
    np.maximum(named.log_cold_left, -30.0, out=named.log_cold_left)
    return moved


def _start(
    sources: Sequence[CloudSource], clouds: Clouds, mixing: MixingTable, molar_ratio: Array
) -> tuple[Array, Array]:
    """Return the first state and a guess of the depth.

    The cloud starts as deep as it is wide, unless its source is wider: a square jet or plume, or
    a cube. It holds that state out to its own edge. A release with no momentum moves with the
    wind from the start.
    """
    given = [(one.speed_m_s, one.rise_deg, one.area_m2, one.volume_fraction) for one in sources]
    jet_m_s, rise_deg, area_m2, fraction = np.array(given, float).T
    dilution = 1 + (1 / fraction - 1) / molar_ratio
    volume_m3 = clouds.mass_kg * mixing.read(clouds.row, dilution, np.ones_like(dilution))[1]
    level_m_s, upward_m_s = (jet_m_s * part(np.radians(rise_deg)) for part in (np.cos, np.sin))
    half_m = np.cbrt(volume_m3) / 2
    for _ in range(12):
        wind_m_s = clouds.layer.wind_m_s(np.hypot(clouds.release_m, half_m) + 0.02)
        excess_m_s = level_m_s - wind_m_s * jet_m_s**2 / (jet_m_s**2 + wind_m_s**2)
        speed_m_s = np.hypot(wind_m_s + excess_m_s, upward_m_s)
        length_m = np.hypot(speed_m_s * clouds.duration_s / 2, half_m)
        half_m = np.sqrt(volume_m3 / (8 * length_m))
    core_m = np.maximum(half_m, np.sqrt(area_m2) / 2)
    length_m = np.hypot(speed_m_s * clouds.duration_s / 2, core_m)
    zero = np.zeros_like(core_m)
    state = State(
        time_s=zero,
        centre_m=zero,
        distance_m=core_m,
        height_m=clouds.release_m,
        log_dilution=np.log(dilution),
        log_cold_left=zero,
        forward_m_s=excess_m_s * dilution,
        upward_m_s=upward_m_s * dilution,
        outward_m_s=zero,
        core_m=core_m,
        sigma_y_m=0.3 * half_m,
        sigma_x_m=0.3 * half_m,
        wind_sigma_m=zero,
    )
    return np.array(state), volume_m3 / (4 * core_m * length_m)


def _stations(state: State, box: Box, change: State, fraction: Array) -> Stations:
    # A puff that hardly drifts leaves a place by thinning out.
    crossing_s = np.minimum(2 * state.core_m / box.forward_m_s, 2 / (change.log_dilution + 1e-12))
    return Stations(
        time_s=state.time_s,
        centre_m=state.centre_m,
        distance_m=state.distance_m,
        height_m=state.height_m,
        fraction=fraction,
        core_m=state.core_m,
        sigma_y_m=state.sigma_y_m,
        wind_sigma_m=state.wind_sigma_m,
        depth_m=box.depth_m,
        crossing_s=crossing_s,
        sigma_t_s=state.sigma_x_m / box.speed_m_s,
        density_ratio=box.density_ratio,
    )
