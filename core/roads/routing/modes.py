"""The classes of traffic in OpenStreetMap's keys that a vehicle belongs to."""

from __future__ import annotations

from .vehicle import Vehicle

_ARTICULATED_M = 12.0  # No rigid truck is longer.


def modes(vehicle: Vehicle) -> list[str]:
    """List the keys that apply to a vehicle, from the most specific to the least."""
    own = ["hgv"] if vehicle.is_truck else ["motorcar"]
    articulated = vehicle.is_truck and vehicle.length_m > _ARTICULATED_M
    return [*["hgv_articulated"] * articulated, *own, "motor_vehicle", "vehicle", "access"]


def mode_chains(vehicle: Vehicle, key: str = "") -> list[list[str]]:
    """List the chains of keys, each from the most specific to the least, that must all admit it.

    Where cars, vans or trailers are restricted, a truck needs its own permit. Dangerous goods are
    taken to be in a tank.

    >>> mode_chains(Vehicle(length_m=10), "maxweight")[:2]  # doctest: +NORMALIZE_WHITESPACE
    [['maxweight:hgv', 'maxweight:motor_vehicle', 'maxweight:vehicle', 'maxweight'],
     ['maxweight:hgv', 'maxweight:motorcar']]
    """
    keys = modes(vehicle)
    chains = [keys]
    if vehicle.is_truck:
        others = ["motorcar", "goods", *["trailer"] * (vehicle.length_m > _ARTICULATED_M)]
        chains += [[*keys[: keys.index("hgv") + 1], other] for other in others]
    chains += [["hazmat"], ["tanker"]] * vehicle.is_dangerous
    if not key:
        return chains
    return [[key if mode == "access" else f"{key}:{mode}" for mode in own] for own in chains]


def names_only(key: str, vehicle: Vehicle) -> bool:
    """Tell whether each part of a key such as ``hgv:trailer`` names a class of the vehicle."""
    return set(key.split(":")) <= {mode for chain in mode_chains(vehicle) for mode in chain}
