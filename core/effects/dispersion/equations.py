"""The equations of motion of the integral model, over arrays of clouds.

One parcel is followed in time. Its cloud is a box of half-width W, half-length X and depth H that
holds the whole mass at the peak concentration. Every process acts all the time, with a weight that
follows from the state, so jet, rise, slumping and passive spread pass into each other smoothly.
docs/methods/dispersion.md gives the equations with their sources.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import erf

from ...arrays import Array
from ..atmosphere import AIR_HEAT_CAPACITY_J_KG_K, GRAVITY_M_S2
from .air import SurfaceLayer
from .mixture import MixingTable
from .stations import ROOT_TWO, ROOT_TWO_PI

JET_ENTRAINMENT = 0.166  # 0.282, over the 1.7 from the axis to the mean
CROSSWIND_ENTRAINMENT = 0.35  # 0.6, over the same 1.7
TOP_ENTRAINMENT = 0.65
RICHARDSON_DAMPING = 0.2
EDGE_ENTRAINMENT = 0.6
FRONT_FROUDE = 1.15
SHEAR_SPREAD = 2.0
LIFT_OFF_RICHARDSON = 20.0
# Briggs's urban value. With his rural 0.0001, the plumes of Prairie Grass come out too wide.
LATERAL_BEND_PER_M = 0.0004
# These five were fitted on the trials of LNG, Thorney Island, Jack Rabbit II and Desert Tortoise.
FRONT_DRAG = 0.015  # the ground slows a thin front
STALL_RICHARDSON = 28.0  # turbulence breaks up a weak front
SPREADING_ENTRAINMENT = 0.018  # a cloud that runs outward takes in air through its top
CONVECTIVE_STIRRING = 0.8  # warm ground stirs a cold cloud
IMPACT_SHARE = 0.25  # the ground turns this much of a jet's downward momentum outward


class State(NamedTuple):
    """What is integrated. Momenta are for each kilogram of substance, so they are in m/s."""

    time_s: Any
    centre_m: Any  # how far downwind the parcel's centre is
    distance_m: Any  # how far from the source its front is
    height_m: Any
    log_dilution: Any
    log_cold_left: Any
    forward_m_s: Any  # in excess of the wind's
    upward_m_s: Any
    outward_m_s: Any
    core_m: Any
    sigma_y_m: Any
    sigma_x_m: Any
    wind_sigma_m: Any  # the part of σy that the wind has made


class Clouds(NamedTuple):
    """What stays the same as each cloud moves. `row` is its row in the mixing table."""

    row: Array
    mass_kg: Array
    duration_s: Array
    release_m: Array
    layer: SurfaceLayer

    def only(self, kept: Array) -> Clouds:
        """Return the clouds that a mask keeps."""
        layer = SurfaceLayer(*(column[kept] for column in self.layer))
        return Clouds(
            self.row[kept], self.mass_kg[kept], self.duration_s[kept], self.release_m[kept], layer
        )


class Box(NamedTuple):
    """The size, speed and buoyancy that follow from a state."""

    dilution: Array
    chill_k: Array
    density_ratio: Array  # the cloud's over the air's
    width_m: Array  # W
    length_m: Array  # X
    depth_m: Array  # H
    width_blur: Array  # d ln W ÷ d ln σy
    length_blur: Array
    puffness: Array  # 0 for a steady plume, 1 for a puff
    contact: Array  # 0 aloft, 1 on the ground
    wind_m_s: Array
    forward_m_s: Array
    upward_m_s: Array
    outward_m_s: Array
    front_m_s: Array
    speed_m_s: Array


def _hypot(one: Array, other: Array) -> Array:
    """Return √(a² + b²), ten times quicker than `numpy.hypot`."""
    return np.sqrt(one * one + other * other)


def blurred(core_m: Array, sigma_m: Array) -> tuple[Array, Array]:
    """Return the half-width b/erf(b/√2σ) of a blurred top hat, and its d ln ÷ d ln σ."""
    ratio = core_m / (ROOT_TWO * sigma_m)
    peak = erf(ratio)
    slope = (2 / math.sqrt(math.pi)) * ratio * np.exp(-np.minimum(ratio * ratio, 50.0)) / peak
    return core_m / peak, slope


def box_of(state: State, clouds: Clouds, mixing: MixingTable, depth_m: Array, passes: int) -> Box:
    """Find each cloud's box from its mass: H = M·μ/(4ρ·W·X).

    The length depends on the speed, and the speed on the depth, so `depth_m` is a first guess
    that each of the `passes` improves.
    """
    layer = clouds.layer
    dilution = np.exp(state.log_dilution)
    chill_k, volume_m3_kg = mixing.read(clouds.row, dilution, np.exp(state.log_cold_left))
    density_ratio = dilution / (volume_m3_kg * mixing.air_kg_m3[clouds.row])
    sinking_m_s2 = GRAVITY_M_S2 * np.maximum(1 - 1 / density_ratio, 0.0)
    width_m, width_blur = blurred(state.core_m, state.sigma_y_m)
    section_m2 = clouds.mass_kg * volume_m3_kg / (4 * width_m)
    excess_m_s, upward_m_s = state.forward_m_s / dilution, state.upward_m_s / dilution
    outward_m_s = state.outward_m_s / dilution
    for _ in range(passes):
        clearance = (state.height_m / (0.35 * depth_m)) ** 2
        contact = 1 / (1 + clearance * clearance)
        wind_m_s = layer.wind_m_s(_hypot(state.height_m, 0.44 * depth_m) + 0.02)
        forward_m_s = np.maximum(wind_m_s + excess_m_s, 0.02 * wind_m_s)
        head_m2_s2 = sinking_m_s2 * depth_m
        stall = head_m2_s2 / (head_m2_s2 + STALL_RICHARDSON * layer.friction_m_s**2)
        drag = 1 + FRONT_DRAG * state.core_m / depth_m
        front_m_s = FRONT_FROUDE * contact * stall * np.sqrt(head_m2_s2 / drag)
        speed_m_s = np.sqrt(forward_m_s**2 + upward_m_s**2 + outward_m_s**2 + front_m_s**2)
        core_length_m = _hypot(speed_m_s * clouds.duration_s / 2, state.core_m)
        length_m, length_blur = blurred(core_length_m, state.sigma_x_m)
        depth_m = depth_m * (section_m2 / (length_m * depth_m)) ** 0.8
    return Box(
        dilution,
        chill_k,
        density_ratio,
        width_m,
        length_m,
        section_m2 / length_m,
        width_blur,
        length_blur,
        state.core_m / core_length_m,
        contact,
        wind_m_s,
        forward_m_s,
        upward_m_s,
        outward_m_s,
        front_m_s,
        speed_m_s,
    )


def rates(state: State, box: Box, clouds: Clouds, mixing: MixingTable) -> tuple[State, Array]:
    """Return the state's rates of change, and the pace in 1/s at which the cloud changes."""
    layer, depth_m = clouds.layer, box.depth_m
    heating_per_s, turbulence_m_s = _ground_heat(state, box, clouds, mixing)
    richardson = GRAVITY_M_S2 * (box.density_ratio - 1) * depth_m / turbulence_m_s**2
    jet_per_s, widening_m_s = _jet_entrainment(box)
    spreading_m_s = _hypot(box.front_m_s, box.outward_m_s)
    top_m_s = _top_entrainment_m_s(state, box, layer, turbulence_m_s, richardson)
    top_m_s = _hypot(top_m_s, SPREADING_ENTRAINMENT * spreading_m_s)
    edge_m_s = EDGE_ENTRAINMENT * box.front_m_s * box.puffness**2
    edge_per_s = edge_m_s * (1 / box.width_m + 1 / box.length_m) / box.density_ratio

    stretch = 1 + LATERAL_BEND_PER_M * state.centre_m  # Briggs's form, σy = a·x/√(1 + c·x)
    lateral_m_s = layer.lateral_slope * box.wind_m_s * (1 + stretch) / (2 * stretch**1.5)
    shear_m_s = SHEAR_SPREAD * layer.friction_m_s
    shear_m_s = shear_m_s / (1 + RICHARDSON_DAMPING * np.maximum(richardson, 0.0))
    blur_per_s = box.width_blur * lateral_m_s / state.sigma_y_m
    blur_per_s += box.length_blur * shear_m_s / state.sigma_x_m
    diluting_per_s = _hypot(jet_per_s, top_m_s / (depth_m * box.density_ratio))
    diluting_per_s += edge_per_s + blur_per_s

    lift_m_s2 = _lift_m_s2(state, box, clouds, richardson)
    falling_m_s = np.maximum(-box.upward_m_s, 0.0)
    impact_per_s = 4 * box.contact * falling_m_s / depth_m
    room_m = state.height_m + depth_m / 2
    settling_per_s = falling_m_s / room_m + box.contact * spreading_m_s / box.width_m
    radial_m_s = _hypot(box.forward_m_s, spreading_m_s)
    radial_m_s += box.puffness * (box.forward_m_s + spreading_m_s - radial_m_s)
    pace_per_s = np.sqrt(
        diluting_per_s**2
        + ((spreading_m_s + widening_m_s + lateral_m_s) / box.width_m) ** 2
        + (radial_m_s / (state.distance_m + box.width_m)) ** 2
        + (2 * box.upward_m_s / room_m) ** 2
        + impact_per_s**2
        + 2 * np.abs(lift_m_s2) / room_m
    )

    # A decay much faster than the pace is over within a step, so it is held to a stable rate.
    fastest_per_s = 4 * pace_per_s
    drag_per_m = box.contact * (layer.friction_m_s / box.wind_m_s) ** 2 / depth_m
    forward_drag_per_s = np.minimum(drag_per_m * (box.forward_m_s + box.wind_m_s), fastest_per_s)
    outward_drag_per_s = np.minimum(drag_per_m * box.outward_m_s, fastest_per_s)
    upward_drag_per_s = impact_per_s + np.minimum(layer.buoyancy_frequency_per_s, fastest_per_s)
    change = State(
        time_s=np.ones_like(depth_m),
        centre_m=box.forward_m_s,
        distance_m=radial_m_s,
        height_m=np.maximum(box.upward_m_s, 0.0) - settling_per_s * state.height_m,
        log_dilution=diluting_per_s,
        log_cold_left=-heating_per_s,
        forward_m_s=-forward_drag_per_s * state.forward_m_s,
        upward_m_s=lift_m_s2 * box.dilution - upward_drag_per_s * state.upward_m_s,
        outward_m_s=-IMPACT_SHARE * impact_per_s * state.upward_m_s
        - outward_drag_per_s * state.outward_m_s,
        core_m=spreading_m_s,
        sigma_y_m=lateral_m_s + widening_m_s,
        sigma_x_m=shear_m_s + widening_m_s,
        wind_sigma_m=lateral_m_s,
    )
    return change, pace_per_s


def _jet_entrainment(box: Box) -> tuple[Array, Array]:
    """Return d ln μ/dt from the cloud's own motion through the air, and the dσ/dt that it makes.

    A metre of path with the section A takes in 0.166·√(ρa·ρ·A)·|v - ua·cosθ| along its axis and
    0.35·ρa·2√(πA)·|ua·sinθ| across it, in kg/s. The ground shuts off half of the perimeter.
    """
    path_m_s = _hypot(box.forward_m_s, box.upward_m_s)
    along_m_s = np.abs(path_m_s - box.wind_m_s * box.forward_m_s / path_m_s)
    across_m_s = box.wind_m_s * np.abs(box.upward_m_s) / path_m_s
    inflow_m_s = JET_ENTRAINMENT * along_m_s / np.sqrt(box.density_ratio)
    inflow_m_s += 2 * math.sqrt(math.pi) * CROSSWIND_ENTRAINMENT * across_m_s / box.density_ratio
    per_s = inflow_m_s / np.sqrt(2 * box.width_m * box.depth_m * (1 + box.contact))
    slowing = np.minimum(along_m_s / path_m_s, 1.0)
    # This keeps a free jet round, and a jet on the ground half round.
    return per_s, per_s * box.depth_m * (1 + box.contact) * (1 + slowing) / (2 * ROOT_TWO_PI)


def _top_entrainment_m_s(
    state: State, box: Box, layer: SurfaceLayer, turbulence_m_s: Array, richardson: Array
) -> Array:
    """Return dH/dt from the air's turbulence, which ends as the cloud fills the mixing layer.

    On the ground it is 0.65·uT/(φh + 0.2·Ri). φh is held below z/L = -1, where similarity
    ends and would thin the cloud ever faster. Aloft it follows Briggs's rural σz.
    """
    ratio = np.maximum(1.13 * box.depth_m * layer.inverse_obukhov_per_m, -1.0)
    stability = (1 + 5 * np.maximum(ratio, 0.0)) / np.sqrt(1 - 16 * np.minimum(ratio, 0.0))
    damping = stability + RICHARDSON_DAMPING * np.maximum(richardson, 0.0)
    grounded_m_s = TOP_ENTRAINMENT * turbulence_m_s / damping
    bend = 1 + layer.vertical_bend_per_m * state.centre_m
    aloft_m_s = ROOT_TWO_PI * layer.vertical_slope * box.wind_m_s * (1 + bend) / (2 * bend**1.5)
    headroom = 1 - box.depth_m / np.maximum(layer.mixing_height_m, 2 * state.height_m)
    return (aloft_m_s + box.contact * (grounded_m_s - aloft_m_s)) * np.maximum(headroom, 0.0)


def _ground_heat(
    state: State, box: Box, clouds: Clouds, mixing: MixingTable
) -> tuple[Array, Array]:
    """Return how fast the ground makes up a cloud's cold, in 1/s, and the turbulence uT in m/s.

    The flux is the greater of forced and free convection, q = max(ρ·cp·u∗²·ΔT/ua, 1.52·ΔT^(4/3))
    in W/m². It stirs the cloud: uT² = u∗² + (0.8·w∗)², with w∗³ = g·q·H/(ρ·cp·T).
    """
    friction_m_s, chill_k = clouds.layer.friction_m_s, np.maximum(box.chill_k, 0.0)
    capacity_j_m3_k = AIR_HEAT_CAPACITY_J_KG_K * mixing.air_kg_m3[clouds.row] * box.density_ratio
    forced_w_m2_k = capacity_j_m3_k * friction_m_s**2 / box.wind_m_s
    flux_w_m2 = box.contact * chill_k * np.maximum(forced_w_m2_k, 1.52 * np.cbrt(chill_k))
    temperature_k = mixing.air_k[clouds.row] - chill_k
    stirring_m_s = np.cbrt(
        GRAVITY_M_S2 * flux_w_m2 * box.depth_m / (capacity_j_m3_k * temperature_k)
    )
    cold_j = clouds.mass_kg * mixing.cold_j_kg[clouds.row] * np.exp(state.log_cold_left)
    heating_per_s = flux_w_m2 * 4 * box.width_m * box.length_m / cold_j
    return heating_per_s, _hypot(friction_m_s, CONVECTIVE_STIRRING * stirring_m_s)


def _lift_m_s2(state: State, box: Box, clouds: Clouds, richardson: Array) -> Array:
    """Return the upward acceleration from buoyancy.

    The ground carries a dense cloud. A light one leaves it only as -Ri passes 20, and the more
    slowly the flatter it is. Stable air takes N²·Δz from the buoyancy of a cloud that has risen.
    """
    buoyancy_m_s2 = GRAVITY_M_S2 * (1 / box.density_ratio - 1)
    risen_m = np.maximum(state.height_m - clouds.release_m, 0.0)
    rising_m_s2 = buoyancy_m_s2 - clouds.layer.buoyancy_frequency_per_s**2 * risen_m
    held = 1 / (1 + (np.minimum(richardson, 0.0) / LIFT_OFF_RICHARDSON) ** 2)
    held /= 1 + (state.height_m / box.depth_m) ** 2
    flatness = np.maximum(2 * box.width_m / box.depth_m, 1.0)
    rising_m_s2 = np.maximum(rising_m_s2, 0.0) * (1 - held) / flatness
    return rising_m_s2 + np.minimum(buoyancy_m_s2, 0.0) * (1 - box.contact)
