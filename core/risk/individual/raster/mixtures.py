"""An emitter's scenarios and the weather, as one weighted list of footprints."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from shapely.geometry import GeometryCollection
from shapely.geometry.base import BaseGeometry

from ....arrays import Array
from ....weather.classes import WeatherClass
from ...consequences.footprints import Footprint
from ...integration.scenario_set import ScenarioSet
from ...integration.winds import Heading, common_heading

if TYPE_CHECKING:
    from ...integration.surroundings import Surroundings

_LIT_SECTORS = 360


class Share(NamedTuple):
    """One footprint of a mixture.

    Attributes:
        probability, period: Those of its scenario.
        weather_class: That in which it holds, or None for all of them.
        lit: The (2, sectors) chance that its cloud is lit, by period and heading; None if certain.
        error_fac: That of its scenario, or None if it has its emitter's.
    """

    probability: float
    footprint: Footprint
    weather_class: WeatherClass | None
    period: str
    lit: Array | None = None
    error_fac: float | None = None

    @property
    def heading(self) -> Heading:
        """Return how the footprint is oriented."""
        heading = self.footprint.heading
        return common_heading([self.footprint]) if heading == "fixed" else heading


Mixture = tuple[Share, ...]


class Part(NamedTuple):
    """The part of an emitter on which one mixture holds.

    Attributes:
        geometry: None for the whole emitter.
        share: The factor on the emitter's frequency.
    """

    geometry: BaseGeometry | None
    share: float
    mixture: Mixture

    @property
    def error_fac(self) -> float | None:
        """Return the error factor of its first scenario, which after `by_error` is that of all."""
        return self.mixture[0].error_fac if self.mixture else None

    def by_error(self) -> list[Part]:
        """Split it into parts whose scenarios have one error factor each."""
        alike: dict[float | None, list[Share]] = {}
        for share in self.mixture:
            alike.setdefault(share.error_fac, []).append(share)
        return [self._replace(mixture=tuple(own)) for own in alike.values()] or [self]


def reach_m(mixture: Mixture) -> float:
    """Return the distance beyond which an accident does no harm."""
    return max((share.footprint.reach_m for share in mixture), default=0.0)


def parts_of(
    scenario_set: ScenarioSet, surroundings: Surroundings | None, emitter: int, harm: str
) -> list[Part]:
    """Return an emitter's mixture, or several if the chance of ignition varies over it."""
    first = scenario_set.first_scenario[emitter]
    scenarios = scenario_set.emitters[emitter].scenarios
    certain, late = [], []
    for index, scenario in enumerate(scenarios, int(first)):
        if scenario.probability > 0:
            is_late = surroundings is not None and surroundings.decides_ignition(index)
            for weather_class, by_harm in scenario_set.by_weather(scenario.effects).items():
                if harm in by_harm:
                    when = weather_class, scenario.period
                    share = Share(
                        scenario.probability, by_harm[harm], *when, None, scenario.error_fac
                    )
                    if is_late:
                        late.append((index, share))
                    else:
                        certain.append(share)
    if surroundings is None or not late:
        return [Part(None, 1.0, tuple(certain))]
    pieces = scenario_set.pieces
    own = pieces.of(np.array([emitter]))[0]
    alike: dict[bytes, tuple[list[Array], list[int]]] = {}
    for some in np.array_split(own, 1 + len(own) // 500):
        chances = [_chance_lit(surroundings, index, share, some) for index, share in late]
        for row, piece in enumerate(some.tolist()):
            lit = [chance[row].copy() for chance in chances]
            alike.setdefault(b"".join(each.tobytes() for each in lit), (lit, []))[1].append(piece)
    parts = []
    for lit, members in alike.values():
        shares = (
            share if (chance == 1).all() else share._replace(lit=chance)
            for (_, share), chance in zip(late, lit)
            if chance.any()
        )
        mixture = (*certain, *shares)
        if len(alike) == 1:
            return [Part(None, 1.0, mixture)]
        geometry = GeometryCollection([pieces.geometry(piece) for piece in members])
        # A line's frequency is for each km, so any part of it keeps that frequency.
        factor = 1.0 if pieces.is_line[own[0]] else float(pieces.share[members].sum())
        parts.append(Part(geometry, factor, mixture))
    return parts


def _chance_lit(surroundings: Surroundings, index: int, share: Share, pieces: Array) -> Array:
    sectors = _LIT_SECTORS if share.heading == "wind" else 1
    chance = surroundings.chance_lit(index, pieces, share.weather_class, sectors, share.heading)
    return chance.astype(np.float32)
