"""The risks that site-bound accidents add to those of the movable ones, at any point."""

from __future__ import annotations

from typing import NamedTuple

from ...arrays import Array
from ...progress import Progress
from .accidents import SiteAccidents
from .chains import deep_chains
from .congestion_risk import CongestionRisk
from .escalation_risk import EscalationRisk
from .links import EscalationLinks
from .scenario_set import ScenarioSet
from .surroundings import Surroundings


class AddedRisks(NamedTuple):
    """The risk of escalation and of blasts in congested regions; each is None if there is none."""

    escalation: EscalationRisk | None
    congestion: CongestionRisk | None
    links: EscalationLinks


def added_risks(
    scenario_set: ScenarioSet,
    surroundings: Surroundings,
    harm: str,
    progress: Progress,
    step_m: float = 0.0,
    ranked_at: Array | None = None,
) -> AddedRisks:
    """Find a study's site-bound accidents, and tabulate what they add to the risk of a harm.

    `step_m` is the shortest distance that the result need tell apart. To rank the scenarios at
    some points, give those as `ranked_at`.
    """
    accidents = SiteAccidents(scenario_set, surroundings, progress.stage(0, 0.4))
    escalation = congestion = None
    if accidents.first:
        stage = progress.stage(0.4, 0.8)
        chains = deep_chains(accidents, stage)
        escalation = EscalationRisk(
            accidents,
            chains,
            harm,
            stage,
            step_m=step_m,
            only_at=ranked_at,
            is_ranked=ranked_at is not None,
        )
    if surroundings.blasts:
        congestion = CongestionRisk(surroundings.blasts, harm, progress.stage(0.8, 1))
    return AddedRisks(escalation, congestion, EscalationLinks(accidents, progress))
