"""The algorithm isorisk:riskatpoints."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.rounding import figure
from .. import parameters as p
from ..algorithm import Algorithm
from ._study import read_study
from ._study_parameters import harm_parameter, study_parameters

if TYPE_CHECKING:
    from ...core.risk.individual.point_risk import Ranking
    from ..run import Run


class RiskAtPoints(Algorithm):
    """Gives the yearly risk at chosen points, or along lines as a transect, and ranks the
    emitters and outcomes that make it.

    The risk is that of the potential risk map, for an unprotected person who is always there. It
    is worked out for the very point, so it explains any cell of the map. In the ranking, the
    field point is the row of the output, and the shares of a point sum to 1.

    Example: a point 50 m from 1,000 kg of TNT that explodes 1e-5 times a year has a risk of 1e-5.
    """

    title = "Risk at points"

    def parameters(self) -> list[p.Definition]:
        emitters, more_emitters, *study = study_parameters()
        return [
            emitters,
            more_emitters,
            p.layer(
                "POINTS",
                "Points, or lines for a transect",
                "point",
                "line",
                help="The places whose risk you want. A line gets a point at every step along it.",
            ),
            *study,
            harm_parameter(),
            p.number("STEP", "Step along a transect (m)", 10, above=0, advanced=True),
            p.layer_output("OUTPUT", "Risk at points", "point"),
            p.table_output("RANKING", "Ranking of emitters and outcomes", by_default=True),
            p.number_output("MAX_RISK", "Highest risk (a year)"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        import numpy as np
        from shapely.geometry import Point

        from ...core.geo.stations import stations
        from ...core.risk.individual.point_risk import risk_at_points
        from ...ui.styles import people_styles
        from ._people import read_shapes

        study, _ = read_study(run)
        source, shapes = read_shapes(run, "POINTS", "point", "line")
        xy, rows, along_m = shapes.xy, None, np.array([np.nan])
        if shapes.others:
            geometries = list(shapes.others.values())
            xy, rows, along_m = stations(geometries, run.number("STEP"), study.frame)
        ranking = risk_at_points(study, xy, run.choice("HARM"), run.progress.stage(0, 0.9))
        risk, named = ranking.totals, _named(ranking)
        first = np.flatnonzero(ranking.rank == 1)
        columns: dict[str, Any] = {"point": np.arange(1, len(xy) + 1), "risk": risk}
        if not np.isnan(along_m).all():
            columns["along_m"] = along_m
        for field, name in (("top_source", "emitter"), ("top_event", "outcome")):
            columns[field] = np.full(len(xy), None)
            columns[field][ranking.point[first]] = [named[name][row] for row in first]
        style = people_styles.by_risk("risk")
        if rows is None:
            run.write_rows("OUTPUT", source, columns, style=style)
        else:
            points = list(map(Point, xy))
            run.write_layer(
                "OUTPUT", points, columns, source=source, rows=rows.tolist(), style=style
            )
        ids = [row.text("id") or row.text("name") or None for row in source.table]
        owners = ranking.point if rows is None else rows[ranking.point]
        run.write_table(
            "RANKING",
            {
                "point": ranking.point + 1,
                "point_id": [ids[owner] for owner in owners.tolist()],
                "rank": ranking.rank,
                **named,
                "domino": ranking.by_domino,
                "risk": ranking.risk,
                "share": ranking.risk / risk[ranking.point],
            },
        )
        top = int(risk.argmax())
        own_id = ids[top if rows is None else rows[top]]
        place = f"'{own_id}'" if own_id else f"point {top + 1:,}"
        run.answer(
            f"The risk is highest at {place}: {figure(risk[top])} a year. The largest part comes "
            f"from '{columns['top_event'][top]}' at '{columns['top_source'][top]}'."
            if risk[top]
            else "The risk is 0 at every point."
        )
        return {"MAX_RISK": risk.max()}


def _named(ranking: Ranking) -> dict[str, list[str]]:
    scenario_set, indices = ranking.scenario_set, ranking.scenario.tolist()
    names = {index: scenario_set.names(index) for index in set(indices)}
    return {
        "emitter": [names[index][0] for index in indices],
        "outcome": [names[index][1] for index in indices],
        "model": [scenario_set.scenarios[index].model for index in indices],
    }
