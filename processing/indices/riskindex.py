"""The trend of a risk, from indicators over periods."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ...core.errors import suggestion
from ...core.indices.weights import read_weights
from ...core.rounding import figure
from ...core.tables import matching_choice
from ...ui import colours, styles
from .. import parameters as p
from ..algorithm import Algorithm

if TYPE_CHECKING:
    from ...core.indices.composite import Reading
    from ..run import Run

_CLASSES = (
    ('"risk_index" < 0.8', "Down by over 20%", colours.BLUE),
    ('"risk_index" >= 0.8 AND "risk_index" < 0.95', "Down by 5 to 20%", colours.SKY),
    ('"risk_index" >= 0.95 AND "risk_index" <= 1.05', "Within 5% of the base", colours.GREY),
    ('"risk_index" > 1.05 AND "risk_index" <= 1.2', "Up by 5 to 20%", colours.ORANGE),
    ('"risk_index" > 1.2', "Up by over 20%", colours.RED),
)


class RiskIndex(Algorithm):
    """Follows the trend of a risk that cannot be computed, as a weighted sum of indicators.

    The table has a row for each period, or for each feature and period, and a field for each
    indicator. Each indicator is divided by its value in the base period, so 'risk_index' is 1
    there. 'driver' names the indicator that moved it most.

    The index compares a feature with its own past. It does not say which feature is the riskier.

    Example: leaks go from 10 to 15 and wear stays as it was. With equal weights the index is 1.25.
    """

    title = "Composite risk index"

    def parameters(self) -> list[p.Definition]:
        return [
            p.table(
                "INPUT",
                "Indicators by period",
                help="A row for each period, and a field for each indicator.",
            ),
            p.field("PERIOD_FIELD", "Field of the period", "INPUT", "period"),
            p.field("INDICATORS", "Indicators (default: all numbers)", "INPUT", multiple=True),
            p.field("LOWERING", "Indicators that lower risk as they grow", "INPUT", multiple=True),
            p.table(
                "WEIGHTS",
                "Weights (default: equal)",
                optional=True,
                help="A table such as 'Indicator weights' makes.",
            ),
            p.field("FEATURE_FIELD", "Field that tells features apart", "INPUT", advanced=True),
            p.text("BASE_PERIOD", "Base period (default: the first)", optional=True, advanced=True),
            p.flag("NORMALISE", "Divide indicators by their base values", True, advanced=True),
            p.layer_output("OUTPUT", "Risk index", "none"),
            p.table_output("CHANGES", "Each indicator's part of the change"),
            p.report_output(),
            p.number_output("LAST_INDEX", "Highest index of any feature in its last period"),
        ]

    def compute(self, run: Run) -> Mapping[str, Any]:
        from ...core.indices.composite import composite_index
        from ...core.indices.series import (
            RESULT_FIELDS,
            feature_field_of,
            indicator_fields,
            read_series,
        )

        source, progress = run.source("INPUT"), run.progress
        table, period = source.table, run.text("PERIOD_FIELD")
        feature = run.text("FEATURE_FIELD") or feature_field_of(table, period, progress)
        table.require(*filter(None, (period, feature)))
        indicators = _picked(run, "INDICATORS", table.fields)
        indicators = indicators or indicator_fields(table, [period, feature], progress)
        weights = read_weights(run.optional_table("WEIGHTS"), indicators, progress)
        readings = composite_index(
            read_series(table, period, feature, run.text("BASE_PERIOD"), progress),
            weights,
            progress,
            _picked(run, "LOWERING", indicators),
            run.flag("NORMALISE"),
        )
        by_row = sorted(readings, key=lambda reading: reading.row)
        columns = {
            "risk_index": [reading.index for reading in by_row],
            "risk_sum": [reading.weighted_sum for reading in by_row],
            "driver": [reading.driver or None for reading in by_row],
            "period_no": [reading.place + 1 for reading in by_row],
        }
        # A feature's periods lie on one another, so the latest is drawn last.
        style = styles.in_order(styles.rules(_CLASSES), "period_no") if source.shapes else None
        run.write_rows("OUTPUT", source, columns, superseding=RESULT_FIELDS, style=style)
        if run.wants("CHANGES"):
            run.write_table("CHANGES", _changes(run.progress.checking(readings), weights))
        last = max({each.feature: each for each in readings}.values(), key=lambda each: each.index)
        whose = (
            f"The index ends highest for '{last.feature}'," if last.feature else "The index ends"
        )
        cause = f" '{last.driver}' moved it most." if last.driver else ""
        run.answer(f"{whose} at {figure(last.index, 3)} in {last.period}, on a base of 1.{cause}")
        if run.wants("REPORT"):
            from ...ui.reports.index_reports import index_report

            run.write_report(index_report(readings, weights))
        return {"LAST_INDEX": last.index}


def _picked(run: Run, name: str, fields: Sequence[str]) -> list[str]:
    picked = []
    for typed in run.fields(name):
        field = matching_choice(typed, fields)
        if field is None:
            raise run.error(name, f"'{typed}' is not an indicator. {suggestion(typed, fields)}")
        picked.append(field)
    return picked


def _changes(readings: Iterable[Reading], weights: Mapping[str, float]) -> dict[str, list[Any]]:
    pairs = [(reading, name) for reading in readings for name in reading.changes]
    return {
        "feature": [reading.feature or None for reading, _ in pairs],
        "period": [reading.period for reading, _ in pairs],
        "indicator": [name for _, name in pairs],
        "weight": [weights[name] for _, name in pairs],
        "relative": [reading.relatives[name] for reading, name in pairs],
        "change": [reading.changes[name] for reading, name in pairs],
        "share": [reading.share(name) for reading, name in pairs],
    }
