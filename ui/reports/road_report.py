"""The report of a comparison of routes."""

from __future__ import annotations

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...core.errors import listed
from ...core.roads.rating.coefficients import CLASSES
from ...core.roads.routing.comparison import CLASS_FIELDS, Comparison, Profile
from .. import colours
from ..charts import chart, literal
from ..styles.road_styles import CLASS_COLOURS
from .report import Report
from .rounded_report import RoundedReport

_ROUTES_IN_DETAIL = 10
_WORST_SEGMENTS = 5
_STRIP_STEPS = 1000


def comparison_report(comparison: Comparison) -> Report:
    """Report the ranking, how firm it is, and each of the leading routes along its length."""
    report, routes, columns = (
        RoundedReport("Routes compared", 3),
        comparison.routes,
        comparison.columns(),
    )
    best = routes[0]
    by_crashes = best.crash_rate is not None
    least = routes[int(np.argmin(columns["danger_km"]))]
    if least is not best and not by_crashes and not np.isnan(columns["danger_km"]).any():
        report.paragraph(
            f"A whole trip is less dangerous on '{least.name}', which has the least sum of km × "
            "danger. A mean takes no account of a route's length.",
            alert=True,
        )
    for titles in (
        {"rank": "Rank", "k_mean": "Mean index", "k_min": "Lowest index", "length_km": "km"}
        | {"danger_km": "Σ km × danger"}
        | ({"trip_crash": "Crashes in a million trips"} if by_crashes else {}),
        {field: f"{name.capitalize()}, km" for field, name in zip(CLASS_FIELDS, CLASSES)},
    ):
        report.table(
            ["Route", *titles.values()], zip(*(columns[field] for field in ("route", *titles)))
        )
    if len(routes) > 1 and not by_crashes:
        _add_trials(report, comparison)
    shown = routes[:_ROUTES_IN_DETAIL]
    for route in shown:
        _add_route(report, comparison, route, max(each.end_km[-1] for each in shown))
    if len(routes) > len(shown):
        report.paragraph(f"Only the best {len(shown)} of {len(routes):,} routes are drawn.")
    return report


def _add_trials(report: Report, comparison: Comparison) -> None:
    report.heading("Does the ranking survive a change of weights?")
    routes, shift = comparison.routes, f"{comparison.shift:.0%}"
    moving = [route.name for route, firm in zip(routes, comparison.firm) if not firm]
    if not comparison.trials:
        report.paragraph("That is not known: the segments have no partial indices.")
        return
    if len(comparison.trials) < 2:
        report.paragraph("Yes: only one partial index has data, so weights play no part.")
        return
    report.paragraph(
        f"No: moving {shift} of the weight changes the rank of {listed(moving)}."
        if moving
        else f"Yes: it holds however {shift} of the weight is moved among the partial indices.",
        alert=bool(moving),
    )
    report.table(
        [f"{shift} of the weight moved to", "Order of the routes", "The lead changes at"],
        (
            [
                trial.index,
                listed(routes[place].name for place in np.argsort(trial.ranks, kind="stable")),
                "never" if np.isnan(trial.tipping_share) else f"{trial.tipping_share:.0%}",
            ]
            for trial in comparison.trials
        ),
    )


def _add_route(report: Report, comparison: Comparison, route: Profile, longest_km: float) -> None:
    report.heading(route.name)
    if not np.isnan(route.k_mean):
        report.chart(
            strip_chart(route, longest_km),
            f"The index along '{route.name}', with the class of the road in the strip below it.",
        )
    rates = {} if route.crash_rate is None else {"Crashes in a million km": route.crash_rate}
    rows = []
    for place in route.worst(_WORST_SEGMENTS):
        segment, end_km = comparison.table[int(route.row[place])], route.end_km[place]
        rows.append(
            [
                f"{end_km - route.length_km[place]:.2f} to {end_km:.2f}",
                *(rate[place] for rate in rates.values()),
                route.k_total[place],
                route.danger[place],
                *(segment.text(field) for field in ("class", "weakest", "cause")),
            ]
        )
    report.table(
        [
            "Worst segments, km",
            *rates,
            "Index",
            "Danger",
            "Class",
            "Weakest index",
            "Worst coefficient",
        ],
        rows,
    )


def strip_chart(route: Profile, longest_km: float) -> Figure:
    """Draw a route's index along its length. Each step shows its worst segment."""
    figure, axes = chart(f"km along {literal(route.name)}", "Safety index", height_in=2.3)
    edges_km = np.linspace(0, route.end_km[-1], _STRIP_STEPS + 1)
    first = np.searchsorted(route.end_km, edges_km[:-1], "right")
    k_total = np.minimum.reduceat(route.k_total, first)
    class_place = np.maximum.reduceat(route.class_place, first)
    axes.step(edges_km, [*k_total, k_total[-1]], where="post", color=colours.BLACK, linewidth=1)
    axes.axhline(route.k_mean, color=colours.GREY, linestyle="--", linewidth=0.8, label="mean")
    axes.imshow(
        np.ma.masked_less([class_place], 0),
        cmap=ListedColormap(CLASS_COLOURS),
        vmin=-0.5,
        vmax=len(CLASSES) - 0.5,
        extent=(0, edges_km[-1], -0.16, -0.04),
        aspect="auto",
        interpolation="nearest",
    )
    axes.set(xlim=(0, longest_km), ylim=(-0.18, 1.04), yticks=[0, 0.25, 0.5, 0.75, 1])
    patches = [Patch(color=colour, label=name) for name, colour in zip(CLASSES, CLASS_COLOURS)]
    axes.legend(
        handles=[*patches, axes.lines[-1]],
        ncol=len(patches) + 1,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        frameon=False,
        fontsize="small",
    )
    return figure
