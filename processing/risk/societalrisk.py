"""The algorithm isorisk:societalrisk."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ._cover import WithCover, cover_parameters
from ._criteria import criteria_parameters, read_criteria
from ._people import population_parameters, read_people
from ._societal import curve_columns, read_settings, spacing_parameters, write_people, write_sources
from ._study import read_study
from ._study_parameters import study_parameters

if TYPE_CHECKING:
    from ...core.risk.individual.overview import Overview
    from ...core.risk.societal.societal_risk import SocietalRisk as Result
    from ..run import Run


class SocietalRisk(WithCover):
    """Gives the risk to the people round a site or a route: individual risk for each place,
    expected deaths a year, the F-N curve, and verdicts by a set of criteria.

    People come as points, areas or a raster, and are spread evenly over each area or cell. Every
    position, outcome, wind and time of day is an accident of its own. Individual risk is the
    potential risk times the presence. Deaths are counted with the shelter of buildings and
    clothes. For routes, the worst kilometre gets a curve too.

    The expected deaths and the curves come with a band from the 5th to the 95th percentile, which
    follows from the error factors of the frequencies. The log says if a limit lies inside it.

    Example: 20 people live 50 m from 1,000 kg of TNT that explodes 1e-5 times a year. Each has an
    individual risk of 1e-5, the collective risk is 2e-4 deaths a year, and F(20) is 1e-5.
    """

    title = "Societal risk"

    def parameters(self) -> list[p.Definition]:
        emitters, more_emitters, *study = study_parameters(brief=True)
        return [
            emitters,
            more_emitters,
            *population_parameters(),
            *criteria_parameters(),
            *study,
            *spacing_parameters(),
            *cover_parameters(),
            p.layer_output("OUTPUT", "Risk to people", "any"),
            p.table_output("FN_TABLE", "F-N curve", by_default=True),
            p.table_output("FN_KM_TABLE", "F-N curve of the worst kilometre"),
            p.table_output("GROUPS", "Risk by group"),
            p.layer_output("SOURCES", "Where the societal risk arises", "any", by_default=True),
            p.report_output(),
            p.number_output("PLL", "Collective risk (deaths a year)"),
            p.number_output("PLL_LOWER", "Collective risk, 5th percentile"),
            p.number_output("PLL_UPPER", "Collective risk, 95th percentile"),
            p.number_output("PEOPLE", "People"),
            p.number_output("EXPOSED", "People exposed"),
            p.number_output("MEAN_RISK", "Mean individual risk (a year)"),
            p.number_output("MAX_RISK", "Highest individual risk (a year)"),
            p.number_output("MAX_DEATHS", "Most deaths in one accident"),
            p.number_output("FN_RATIO", "Highest ratio of the F-N curve to a limit"),
            p.text_output("FN_VERDICT", "Verdict on the F-N curve"),
            p.text_output("VERDICT", "Worst verdict of all"),
            p.flag_output("FN_IN_BAND", "A limit lies inside the band of the F-N curve"),
            p.flag_output("IN_BAND", "Any limit lies inside its band"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from ...core.risk.societal.societal_risk import assessment_of_people, societal_risk
        from ...core.risk.study.contributors import ranking_of
        from ...ui.reports.conclusion import people_conclusion

        criteria = read_criteria(run)
        study, emitters = read_study(run)
        cover = self.cover(run, study.frame)
        bands = bool(criteria.limits) or any(map(run.wants, ("FN_TABLE", "FN_KM_TABLE", "REPORT")))
        settings = read_settings(run, bands)
        assessment = assessment_of_people(study, settings, run.progress.stage(0, 0.3))
        population, source = read_people(
            run, assessment.boxes if run.given("POPULATION_RASTER") else None
        )
        result = societal_risk(assessment, population, criteria, run.progress.stage(0.3, 0.75))
        write_people(run, "OUTPUT", result, source)
        run.write_table("FN_TABLE", curve_columns(result.curve, result.curve_band))
        run.write_table("FN_KM_TABLE", curve_columns(result.km_curve, result.km_curve_band))
        run.write_table("GROUPS", result.by_group)
        in_worst = {"worst_km": result.kilometre.shares >= 0.5} if result.kilometre else {}
        write_sources(
            run, emitters, result.totals, ("pll", "max_deaths"), "deaths a year", in_worst
        )
        if run.wants("REPORT"):
            from ...ui.reports.people_reports import societal_report

            table = source.table if source else None
            run.write_report(societal_report(result, table, _maps(run, result), cover))
        for paragraph in people_conclusion(result, ranking_of(result.totals)):
            run.answer(paragraph)
        return {
            "PLL": result.pll.sum(),
            "PLL_LOWER": result.pll_band[0],
            "PLL_UPPER": result.pll_band[1],
            "PEOPLE": population.people.sum(),
            "EXPOSED": result.exposed.sum(),
            "MEAN_RISK": result.mean_risk,
            "MAX_RISK": result.highest_risk[population.people > 0].max(initial=0.0),
            "MAX_DEATHS": result.totals.most_by_scenario.max(),
            "FN_RATIO": max((each.ratio for each in result.judged), default=None),
            "FN_VERDICT": result.curve_verdict or "",
            "VERDICT": result.verdict or "",
            "FN_IN_BAND": any(each.is_in_band for each in result.judged),
            "IN_BAND": bool(result.limits_in_band),
        }


def _maps(run: Run, result: Result) -> list[Overview]:
    """Map the whole study and, if that is large, the ground round the worst kilometre."""
    from ...core.risk.individual.overview import Overviews, close_up

    overviews = Overviews(result.totals.scenario_set, "death", run.progress.stage(0.75, 1))
    maps = [overviews.whole()]
    if result.kilometre and (box := close_up(result.kilometre.middle, maps[0].box)) is not None:
        maps.append(overviews.of_box(box))
    return maps
