"""The algorithm isorisk:crashrisk."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.rounding import figure, several
from ...ui.answers import by_name
from .. import parameters as p
from ..algorithm import Algorithm
from . import _crashes

if TYPE_CHECKING:
    from ...core.arrays import Array
    from ..run import Run


class CrashRisk(Algorithm):
    """Estimates from crash records how many crashes each road will have, and ranks the hot spots.

    Each crash is put on the nearest road, and every row that is not used is listed with the
    reason. A negative-binomial model is fitted on traffic (the field aadt), length, curvature and
    any chosen fields, or on road class where there is no traffic count. With few crashes, the
    Highway Safety Manual's rural two-lane model is calibrated instead.

    The Empirical Bayes estimate weighs a road's own crashes against that model and the roads
    nearby, so that a run of bad luck is not taken for a hot spot. per_km_yr shows where crashes
    will be, excess where treatment may help, and per_mvkm the risk to one vehicle, which the
    route algorithms use. Give the output of the road safety index to get segments of 100 m.

    Example: a road that is predicted 2 crashes and had 6, with an overdispersion of 0.5, is
    expected to have 4.
    """

    title = "Crash risk and hot spots"

    def parameters(self) -> list[p.Definition]:
        hidden: dict[str, Any] = {"advanced": True}
        return [
            *_crashes.layer_parameters(),
            p.number(
                "SMOOTHING",
                "Reach of the smoothing (m; 0 for none; default: the best fit)",
                minimum=0,
                maximum=100_000,
                optional=True,
                help="The distance along the roads at which a crash's weight has fallen to 5%.",
                advanced=True,
            ),
            p.table(
                "SEVERITY",
                "Weights of the severities",
                optional=True,
                help="A table with the fields severity and weight.",
            ),
            p.field("SEVERITY_FIELD", "Field: Severity", "CRASHES", "severity", **hidden),
            p.number("WINDOW", "Length of a hot spot (m)", 500, minimum=50, maximum=100_000),
            p.choice(
                "RANK_BY",
                "Rank hot spots by",
                ["excess", "expected"],
                "excess",
                words={
                    "excess": "Crashes beyond those of like roads",
                    "expected": "Expected crashes",
                },
                **hidden,
            ),
            p.number(
                "MOST_HOTSPOTS", "Most hot spots to list", 50, minimum=1, whole=True, **hidden
            ),
            *_crashes.advanced_parameters(),
            p.layer_output("OUTPUT", "Crash risk (crashes a km and year)", "line"),
            p.layer_output("HOTSPOTS", "Hot spots", "line", by_default=True),
            *_crashes.shared_outputs(),
            p.number_output("DISPERSION", "Overdispersion of the crash model"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from ..read.collector import collector_paused

        with collector_paused():  # It would search every row of the roads again and again.
            return self._screen(run)

    def _screen(self, run: Run) -> dict[str, Any]:
        from ...core.roads.crashes.records import read_weights
        from ...core.roads.crashes.screening import Options, assess
        from ...core.roads.crashes.validation import hold_out
        from ...ui.styles import crash_styles
        from ._lines import as_wkb

        study = _crashes.read_study(run)
        history, weights = study.history, None
        crashes = study.crash_table.picking("severity", run.field("SEVERITY_FIELD"))
        if run.given("SEVERITY"):
            weights = read_weights(crashes, history.reason == "", run.table("SEVERITY"))
        elif crashes.has("severity"):
            run.progress.info(
                "Every crash counts the same. Give SEVERITY to weight them.",
                assumed="the same weight for every crash",
            )
        options = Options(
            study.form,
            run.optional_number("SMOOTHING"),
            weights,
            run.number("WINDOW"),
            run.choice("RANK_BY"),
            run.integer("MOST_HOTSPOTS"),
        )
        risk = assess(history, options, run.progress.stage(0.4, 0.7))

        sites, roads = history.sites, study.roads
        is_own_output = roads.table.has("per_km_yr") and roads.table.has("per_mvkm")
        run.write_rows(
            "OUTPUT",
            roads,
            {name: _by_row(sites.road_rows, sites.rows, c) for name, c in risk.columns.items()},
            rows=sites.road_rows.tolist(),
            superseding=[*risk.columns, "weighted"] if is_own_output else (),
            style=crash_styles.density(risk.columns["per_km_yr"], sites.length_km),
        )
        spots = risk.hot_spots
        lines = as_wkb(run, sites.chains.lines.cut(spots.low_m, spots.high_m)) if len(spots) else []
        run.write_layer(
            "HOTSPOTS", lines, risk.hot_spot_columns, style=crash_styles.HOT_SPOTS, in_frame=False
        )
        _crashes.write_unmatched(run, study)
        run.write_table("MODEL", risk.screening.prediction.columns())
        length_km, years = sites.length_km[history.covered].sum(), len(history.period)
        worst = f" The worst is on {by_name(risk.hot_spot_columns['road'][0])}." if spots else ""
        run.answer(
            f"The {several(history.matched, 'crash', 'crashes')} of {several(years, 'year')} on "
            f"{figure(length_km, 3)} km of road show {several(len(spots), 'hot spot')}.{worst}"
        )
        if run.wants("REPORT"):
            from ...ui.reports.crash_reports import crash_risk_report

            run.write_report(
                crash_risk_report(
                    risk, options, hold_out(history, options, run.progress.stage(0.7, 1))
                )
            )
        return {"MATCHED": history.matched, "DISPERSION": risk.screening.dispersion}


def _by_row(rows: Array, site_rows: Array, values: Array) -> Array:
    """Spread the sites' values over the rows. A road with no length is no site, and gets NaN."""
    import numpy as np

    spread = np.full(len(rows), np.nan)
    spread[np.searchsorted(rows, site_rows)] = values
    return spread
