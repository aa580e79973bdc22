"""The algorithm isorisk:expectedloss."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.risk.model.effect import HARMS
from .. import parameters as p
from ._cover import WithCover, cover_parameters
from ._people import has_population, population_parameters, read_people, read_shapes
from ._societal import read_settings, spacing_parameters, write_sources
from ._study import read_study
from ._study_parameters import study_parameters

if TYPE_CHECKING:
    from ..run import Run


class ExpectedLoss(WithCover):
    """Gives the expected yearly loss of property, of the environment and of life, the curve of
    frequency against loss (F-G), and the worst case.

    Each asset has a value, in any one currency, and a harm by which it is lost: damage, collapse,
    vehicles or environment. The value of a line or an area is spread evenly over it. To count
    lives too, give a population and the value of a life.

    Example: lorries worth 2,000,000, with the harm vehicles, stand 50 m from 1,000 kg of TNT that
    explodes 1e-5 times a year. The expected loss is 20 a year, and the worst case is 2,000,000.
    """

    title = "Expected loss"

    def parameters(self) -> list[p.Definition]:
        emitters, more_emitters, *study = study_parameters(brief=True)
        return [
            emitters,
            more_emitters,
            p.layer(
                "ASSETS",
                "Assets",
                help="What can be damaged: points, lines or areas, with the fields value and harm.",
            ),
            p.choice("HARM", "Harm, where an asset has none", HARMS[1:], HARMS[1], advanced=True),
            p.field("VALUE_FIELD", "Field of the value", "ASSETS", "value", advanced=True),
            p.field("HARM_FIELD", "Field of the harm", "ASSETS", "harm", advanced=True),
            p.number(
                "LIFE_VALUE",
                "Value of a life (currency of the assets)",
                minimum=0,
                maximum=1e12,
                optional=True,
                help="With a population, it adds the loss of life to that of the assets.",
            ),
            *population_parameters(),
            *study,
            *spacing_parameters(),
            *cover_parameters(),
            p.layer_output("OUTPUT", "Expected loss", "any"),
            p.table_output("FG_TABLE", "F-G curve", by_default=True),
            p.table_output("FG_ENVIRONMENT_TABLE", "F-G curve of the environment alone"),
            p.layer_output("SOURCES", "Where the loss arises", "any"),
            p.report_output(),
            p.number_output("EXPECTED_LOSS", "Expected loss (a year)"),
            p.number_output("PROPERTY_LOSS", "Loss of buildings and vehicles (a year)"),
            p.number_output("ENVIRONMENT_LOSS", "Loss of the environment (a year)"),
            p.number_output("LIFE_LOSS", "Loss of life (a year)"),
            p.number_output("PLL", "Collective risk (deaths a year)"),
            p.number_output("WORST_LOSS", "Loss in the worst case"),
            p.text_output("WORST_CASE", "The worst case"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from ...core.risk.societal.losses import assessment_of_losses, expected_loss, read_assets
        from ...ui.reports.conclusion import loss_conclusion
        from ...ui.styles import people_styles

        life_value, counts_lives = run.optional_number("LIFE_VALUE"), has_population(run)
        if counts_lives and life_value is None:
            raise run.error("LIFE_VALUE", "a population is given, so a value is needed. Give one.")
        if life_value and not counts_lives:
            run.progress.warn("LIFE_VALUE is not used, since no population is given.")
        study, emitters = read_study(run)
        cover = self.cover(run, study.frame)
        source, shapes = read_shapes(run, "ASSETS")
        table = source.table.picking("value", run.field("VALUE_FIELD"))
        table = table.picking("harm", run.field("HARM_FIELD"))
        assets = read_assets(table, shapes, run.choice("HARM"), run.progress)
        progress = run.progress.stage(0, 0.3)
        assessment = assessment_of_losses(study, assets, counts_lives, read_settings(run), progress)
        box = assessment.boxes if run.given("POPULATION_RASTER") else None
        population = read_people(run, box)[0] if counts_lives else None
        losses = expected_loss(
            assessment, assets, population, life_value or 0.0, run.progress.stage(0.3, 0.75)
        )
        totals = losses.totals
        style = people_styles.by_size("loss_yr", losses.by_asset.max(), "a year")
        run.write_rows(
            "OUTPUT", source, {"risk": losses.risk, "loss_yr": losses.by_asset}, style=style
        )
        curves = {"FG_TABLE": losses.curve, "FG_ENVIRONMENT_TABLE": totals.environment.curve()}
        for name, curve in curves.items():
            run.write_table(name, {"loss": curve.n, "frequency": curve.frequency})
        write_sources(run, emitters, totals, ("loss_yr", "max_loss"), "a year")
        for paragraph in loss_conclusion(losses):
            run.answer(paragraph)
        if run.wants("REPORT"):
            from ...core.risk.individual.overview import Overviews
            from ...ui.reports.people_reports import loss_report

            progress = run.progress.stage(0.75, 1)
            risk_map = Overviews(totals.scenario_set, losses.main_harm, progress).whole()
            run.write_report(loss_report(losses, table, risk_map, cover))
        return {
            "EXPECTED_LOSS": sum(losses.parts.values()),
            **{f"{name.upper()}_LOSS": loss for name, loss in losses.parts.items()},
            "PLL": losses.deaths,
            "WORST_LOSS": totals.most_by_scenario.max(),
            "WORST_CASE": totals.worst_case,
        }
