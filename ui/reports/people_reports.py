"""The reports on societal risk and on expected loss."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...core.geo.geometry import paths
from ...core.risk.individual.overview import Overview
from ...core.risk.societal.losses import Losses
from ...core.risk.societal.societal_risk import SocietalRisk
from ...core.risk.study.contributors import ranking_of
from ...core.tables import Table
from ..charts.people_charts import curve_chart
from ..charts.study_map import Maps
from ..words import in_words
from . import people_sections
from .conclusion import loss_conclusion, people_conclusion
from .front_page import MAP_CAPTION, Cover, draw_site, opened
from .names import place_name
from .people_sections import greatest, rounded
from .report import Report
from .study_record import add_study
from .study_sections import add_contributors

_HARM_WORDS = {
    "death": "death for an unprotected person",
    "damage": "damage to a building",
    "collapse": "the collapse of a building",
    "vehicles": "the loss of a vehicle",
    "environment": "harm to the environment",
}


def societal_report(
    result: SocietalRisk, table: Table | None, maps: Sequence[Overview], cover: Cover
) -> Report:
    """Write the report on societal risk.

    `table` holds the attributes of the population, unless that is a raster. `maps` are that of the
    whole study and, if the route is long, a close-up of its worst kilometre.
    """
    scenario_set, limits = result.totals.scenario_set, [x for x, _ in result.criteria.levels()]
    study = scenario_set.study
    ranking = ranking_of(result.totals)
    conclusion = people_conclusion(result, ranking)
    report = opened(cover, study, conclusion, result.verdict)
    for overview, caption in zip(maps, (MAP_CAPTION, "Round the worst kilometre of route.")):
        drawn = Maps(overview.box, cover.basemap)
        draw_site(drawn.panels[0], study, overview.contours(limits), result.population.ground)
        if result.kilometre:
            pieces = np.flatnonzero(result.kilometre.shares >= 0.5)
            lines = [paths(scenario_set.pieces.geometry(piece))[0] for piece in pieces]
            drawn.panels[0].highlight(lines, "Worst kilometre")
        report.chart(drawn.figure(), caption)
    people_sections.add_curve(report, result)
    people_sections.add_verdicts(report, result)
    people_sections.add_people(report, result, table)
    if ranking:
        add_contributors(report, ranking, "the expected deaths")
        people_sections.add_how_sure(report)
    add_study(report, study, scenario_set.harms)
    return report


def loss_report(losses: Losses, table: Table, overview: Overview, cover: Cover) -> Report:
    """Write the report on expected loss. `table` holds the attributes of the assets."""
    totals, assets, study = losses.totals, losses.assets, losses.totals.scenario_set.study
    report = opened(cover, study, loss_conclusion(losses), None)
    drawn = Maps(overview.box, cover.basemap)
    draw_site(drawn.panels[0], study, overview.contours(), None)
    drawn.panels[0].receptors(assets.ground, "Assets")
    report.chart(drawn.figure(), f"The yearly risk of {_HARM_WORDS[overview.harm]}.")
    if totals.worst is not None:
        curves = {"All losses": losses.curve, "The environment alone": totals.environment.curve()}
        least = 10.0 ** (math.floor(math.log10(losses.curve.n[-1])) - 4)
        report.heading("Frequency against loss")
        chart = curve_chart(curves, (), "Loss in one accident", least)
        report.chart(chart, "How often an accident causes this loss or more.")
        report.heading("What is at risk")
        report.table(
            ("Asset", "Harm", "Value", "Share lost a year", "Loss a year"),
            [
                (
                    place_name(table, row, assets.ground, study.emitters),
                    in_words(assets.harms[row]),
                    assets.values[row],
                    rounded(losses.risk[row]),
                    rounded(losses.by_asset[row]),
                )
                for row in greatest(losses.by_asset)
            ],
        )
        ranking = ranking_of(totals)
        add_contributors(report, ranking, "the expected loss")
    add_study(report, study, totals.scenario_set.harms)
    return report
