"""The expected yearly loss, R = Σ f λ G, to property, the environment and life."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...geo.sampling import Shapes
from ...progress import Progress
from ...receptors.amounts import Receptors, read_amounts
from ...receptors.population import Population
from ...tables import Table
from ..integration.winds import PERIODS
from ..model.effect import HARMS
from ..model.study import Study
from .assessment import Assessment, Settings
from .curves import Curve
from .fatalities import sum_accidents
from .totals import RiskTotals

ASSET_HARMS = tuple(harm for harm in HARMS if harm != "death")


@dataclass(frozen=True)
class Assets:
    """Features, each with a value that is spread evenly over it and lost by one of the harms."""

    ground: Shapes
    values: Array
    harms: Array


@dataclass(frozen=True)
class Losses:
    """The expected losses of a study. `risk` is the share of each asset's value lost in a year."""

    assets: Assets
    totals: RiskTotals
    risk: Array
    deaths: float  # a year
    life_value: float
    curve: Curve

    @property
    def by_asset(self) -> Array:
        """Return the yearly loss of each asset."""
        return np.asarray(self.risk * self.assets.values)

    @property
    def main_harm(self) -> str:
        """Return the harm behind the greatest part of the loss."""
        is_mostly_life = self.parts["life"] > self.by_asset.sum()
        return "death" if is_mostly_life else str(self.assets.harms[self.by_asset.argmax()])

    @property
    def parts(self) -> dict[str, float]:
        """Return the yearly loss of property, of the environment and of life."""
        is_nature = self.assets.harms == "environment"
        return {
            "property": float(self.by_asset[~is_nature].sum()),
            "environment": float(self.by_asset[is_nature].sum()),
            "life": self.deaths * self.life_value,
        }


def read_assets(table: Table, ground: Shapes, usual_harm: str, progress: Progress) -> Assets:
    """Read the assets of a layer with the field `value`, and perhaps `harm`."""
    table.require("value")
    harms = np.array([row.choice("harm", ASSET_HARMS, usual_harm) for row in table])
    lacking = sum(not row.text("harm") for row in table)
    if lacking:
        progress.info(
            f"{table.name}: for {lacking:,} asset(s) without it, 'harm' is {usual_harm}.",
            assumed=f"the harm '{usual_harm}' for assets",
        )
    return Assets(ground, read_amounts(table, "value"), harms)


def assessment_of_losses(
    study: Study, assets: Assets, with_lives: bool, settings: Settings, progress: Progress
) -> Assessment:
    """Compute the footprints that `expected_loss` needs."""
    harms = [harm for harm in ASSET_HARMS if harm in assets.harms]
    return Assessment(study, [*harms, *(settings.deaths if with_lives else ())], settings, progress)


def expected_loss(
    assessment: Assessment,
    assets: Assets,
    population: Population | None,
    life_value: float,
    progress: Progress,
) -> Losses:
    """Compute the losses of the assets, and of the lives of a population if there is one."""
    places, people = assessment.spread(assets.ground, "Assets are"), {}
    xy, count, everybody = places.xy, len(places.xy), None
    if population is not None:
        homes = assessment.spread(population.ground, "People are")
        xy, people = np.vstack([xy, homes.xy]), assessment.people_at(population, homes)
        everybody = homes.xy, np.sum(list(people.values()), axis=0)
    amounts = {harm: np.zeros((len(PERIODS), len(xy))) for harm in assessment.scenario_set.harms}
    shares = {
        harm: places.share * (assets.harms == harm)[places.owner] for harm in set(assets.harms)
    }
    for harm, share in shares.items():
        amounts[harm][:, :count] = assets.values[places.owner] * share
    for harm, present in people.items():
        amounts[harm][:, count:] = life_value * present
    spacing_m = assessment.settings.accident_spacing_m
    totals = sum_accidents(
        assessment.scenario_set,
        Receptors(xy, amounts),
        spacing_m,
        progress,
        everybody,
        assessment.settings.scheduler,
    )
    lost = sum(totals.risk[harm][:, :count].sum(axis=0) * share for harm, share in shares.items())
    deaths = sum((totals.risk[harm][:, count:] * own).sum() for harm, own in people.items())
    if totals.worst is None:
        progress.warn(
            "No accident causes any loss, so the expected loss is 0. Harm reaches "
            f"{assessment.reach_m:,.0f} m from the emitters. Check the assets' place, CRS, values "
            "and harms, and the emitters' frequencies."
        )
    risk = places.totals(np.asarray(lost), len(assets.values))
    curve = (totals.sites + totals.routes).curve()
    return Losses(assets, totals, risk, float(deaths), life_value, curve)
