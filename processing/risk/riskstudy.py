"""The algorithm isorisk:riskstudy."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ._cover import WithCover, cover_parameters
from ._criteria import criteria_parameters, read_criteria
from ._people import has_population, population_parameters, read_people, read_shapes
from ._societal import read_settings, spacing_parameters
from ._study import read_study_tables, study_of
from ._study_parameters import cell_size_parameter, map_crs_parameter, study_parameters

if TYPE_CHECKING:
    from ...core.receptors.population import Population
    from ...core.risk.societal.assessment import Assessment
    from ...core.risk.societal.criteria import Criteria
    from ...core.risk.study.maps import MapSettings
    from ..read.reading import Layer, Source
    from ..run import Run

_RASTERS = {"mean": "RISK", "lower": "LOWER", "upper": "UPPER"}


class RiskStudy(WithCover):
    """Does a whole risk study in one run: the map, its contours, the risk to people, the F-N
    curve, the effect distances, and a report that opens with the conclusion.

    Emitters that have a name in the field variant make variants of the base case. All are
    computed on one grid and reported side by side. The report ranks the releases by their share
    of the risk, says what safeguards would gain, and gives each main figure a band from 5% to 95%.
    The rasters, the zones and the ranking are those of the base case, or of the chosen variant.

    Example: give a layer of tanks with kind, substance and mass_kg, the houses round them as the
    population, and the criteria of the Netherlands. The report says whether the risk is acceptable.
    """

    title = "Risk study"

    def parameters(self) -> list[p.Definition]:
        emitters, more_emitters, *study = study_parameters(brief=True)
        return [
            emitters,
            more_emitters,
            *population_parameters(),
            *criteria_parameters(),
            *study,
            *cover_parameters(basic=True),
            p.layer(
                "POINTS",
                "Places of interest",
                "point",
                optional=True,
                advanced=True,
                help="Such as a school or the nearest house, with the field name.",
            ),
            cell_size_parameter(advanced=True),
            map_crs_parameter(),
            *spacing_parameters(),
            p.layer_output("OUTPUT", "Risk contours", "line"),
            p.report_output(),
            p.file_output("PDF", "Report as PDF", "PDF files (*.pdf)", by_default=True),
            p.raster_output("RISK", "Potential risk a year", by_default=True),
            p.layer_output("PLACES", "Risk to people", "any"),
            p.layer_output("POINT_RISKS", "Risk at points", "point"),
            p.layer_output("ZONES", "Effect zones", "area"),
            p.layer_output("BAND_CONTOURS", "Risk contours at 5% and 95%", "line"),
            p.raster_output("LOWER", "Potential risk, 5th percentile"),
            p.raster_output("UPPER", "Potential risk, 95th percentile"),
            p.table_output("VARIANTS", "Variants side by side"),
            p.table_output("FN_TABLE", "F-N curve"),
            p.table_output("MOVED", "People moved across each level"),
            p.table_output("RANKING", "Ranking of the releases"),
            p.table_output("DISTANCES", "Effect distances"),
            p.number_output("PLL", "Collective risk (deaths a year)"),
            p.number_output("PLL_LOWER", "Collective risk, 5th percentile"),
            p.number_output("PLL_UPPER", "Collective risk, 95th percentile"),
            p.number_output("AREA_HA", "Area within the 1e-6 contour (ha)"),
            p.number_output("MAX_RISK", "Highest risk (a year)"),
            p.text_output("VERDICT", "Worst verdict of all"),
            p.text_output("CONCLUSION", "Conclusion"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from ...core.risk.consequences.worst_zones import worst_zones
        from ...core.risk.consequences.zones import winds_of
        from ...core.risk.study.whole_study import People, whole_study
        from ...ui.reports.conclusion import study_conclusion
        from ._study_results import write_results
        from ._zones import write_distances, write_zones

        criteria = read_criteria(run)
        tables, emitters = read_study_tables(run)
        cover = self.cover(run, tables.frame)
        points = read_shapes(run, "POINTS", "point") if run.given("POINTS") else None
        homes: list[Source | None] = [None]

        def read_population(assessment: Assessment) -> Population:
            within = assessment.boxes if run.given("POPULATION_RASTER") else None
            population, homes[0] = read_people(run, within)
            return population

        settings = read_settings(run, bands=True)
        people = People(read_population, settings) if has_population(run) else None
        has_report = run.wants("REPORT") or run.wants("PDF")
        result = whole_study(
            tables,
            partial(study_of, run),
            _map_settings(run, emitters, criteria),
            criteria,
            run.progress.stage(0, 0.85),
            people,
            points[1].middles if points else None,
        )
        first, zones = result.cases[0], []
        if has_report or run.wants("ZONES") or run.wants("DISTANCES"):
            zones = worst_zones(
                first.study, winds_of(first.study.weather), run.progress.stage(0.85, 1)
            )
        write_results(run, result, homes[0], points[0] if points else None)
        write_zones(run, "ZONES", zones, emitters)
        write_distances(run, "DISTANCES", zones)
        conclusion = study_conclusion(result)
        for paragraph in conclusion:
            run.answer(paragraph)
        if has_report:
            from ...ui.reports.study_report import study_report

            named = (points[0].table, points[1]) if points else None
            table = homes[0].table if homes[0] else None
            run.write_report(study_report(result, zones, cover, table, named))
        lower, upper = first.societal.pll_band if first.societal else (None, None)
        return {
            "PLL": first.pll,
            "PLL_LOWER": lower,
            "PLL_UPPER": upper,
            "AREA_HA": first.area_ha(),
            "MAX_RISK": first.map.max_risk,
            "VERDICT": first.verdict or "",
            "CONCLUSION": "\n".join(conclusion),
        }


def _map_settings(run: Run, emitters: Layer, criteria: Criteria) -> MapSettings:
    from ...core.risk.model.levels import CUSTOMARY_LEVELS
    from ...core.risk.study.maps import MapSettings
    from ...ui.styles import risk_styles
    from ._map import read_map
    from ._provenance import provenance_tags

    paths = {
        key: run.output_path(name, risk_styles.risk_raster())
        for key, name in _RASTERS.items()
        if run.wants(name)
    }
    tags = provenance_tags(run, run.output_folder("RISK")) if run.wants("RISK") else {}
    return MapSettings(
        read_map(run, emitters)[0],
        sorted({*CUSTOMARY_LEVELS, *dict(criteria.levels())}, reverse=True),
        run.optional_number("CELL_SIZE"),
        paths=paths,
        tags={**run.provenance, **tags},
        scheduler=run.text("SCHEDULER"),
    )
