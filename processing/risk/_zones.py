"""Writes effect zones, and the table of their distances."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ._study import EDGE_M, attributes_of

if TYPE_CHECKING:
    from ...core.risk.consequences.zones import Zone
    from ..read.reading import Layer
    from ..run import Run

_PREFIXES = ("most", "some", "injury")  # of the fields of DISTANCES, in the order of the zones


def write_zones(run: Run, name: str, zones: Sequence[Zone], layer: Layer) -> None:
    """Write zones as areas, with the attributes that their emitters have in ``layer``."""
    import numpy as np

    from ...ui.styles import zone_styles

    columns = {
        "emitter": [zone.emitter.id for zone in zones],
        "outcome": [zone.scenario.name for zone in zones],
        "model": [zone.scenario.model for zone in zones],
        "quantity": [zone.threshold.quantity for zone in zones],
        "threshold": np.array([zone.threshold.value for zone in zones]),
        "unit": [zone.threshold.unit for zone in zones],
        "guideline": [zone.threshold.name or None for zone in zones],
        "distance_m": np.array([zone.distance_m for zone in zones]),
        "area_ha": np.array([zone.area_ha for zone in zones]),
        "freq_yr": np.array([zone.frequency for zone in zones]),
        "speed_m_s": np.array([zone.air.speed_m_s if zone.air else np.nan for zone in zones]),
        "stability": [zone.air.stability if zone.air else None for zone in zones],
    }
    style = zone_styles.zones(zone.threshold for zone in zones)
    if any(zone.name for zone in zones):
        columns["zone"], style = [zone.name for zone in zones], zone_styles.worst_zones
    source, rows = attributes_of([zone.emitter for zone in zones], layer)
    areas = [zone.geometry for zone in zones]
    run.write_layer(name, areas, columns, source=source, rows=rows, style=style, densify_m=EDGE_M)


def write_distances(run: Run, name: str, zones: Sequence[Zone]) -> None:
    """Write a row for each emitter of `worst_zones`: how far each zone reaches, and by what."""
    import numpy as np

    from ...core.risk.consequences.worst_zones import NAMES, by_emitter

    rows = by_emitter(zones)
    columns: dict[str, Any] = {"emitter": [emitter.id for emitter, _ in rows]}
    for prefix, zone in zip(_PREFIXES, NAMES):
        reach_m = [own[zone].distance_m if zone in own else 0.0 for _, own in rows]
        columns[f"{prefix}_m"] = np.ceil(np.round(reach_m, 2)).astype(int)
    for prefix, zone in zip(_PREFIXES, NAMES):
        columns[f"{prefix}_by"] = [
            own[zone].scenario.name if zone in own else None for _, own in rows
        ]
    run.write_table(name, columns)
