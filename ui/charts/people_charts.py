"""The curves of frequency against deaths or loss, with their guide lines."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ...core.arrays import Array
from ...core.risk.model.levels import level_text
from ...core.risk.societal.criteria import Limit
from ...core.risk.societal.curves import Curve
from .. import colours
from . import chart, literal

_LIMIT_LOOKS = {"unacceptable": colours.RED, "above guide": colours.RED, "tolerable": colours.GREY}
# Each curve is thinner than the one before, so that both show where they are the same.
_CURVE_LOOKS = tuple(
    zip(
        (colours.BLUE, colours.GREEN, colours.PINK, colours.ORANGE, colours.BLACK, colours.SKY),
        (2.8, 1.8, 1.3, 1.1, 0.9, 0.9),
    )
)
_DECADES_SHOWN = 7


def curve_chart(
    curves: Mapping[str, Curve],
    limits: Sequence[Limit],
    x_label: str,
    least: float,
    band: tuple[Curve, Curve] | None = None,
) -> Figure:
    """Draw curves from the loss `least` upward. At least one must reach it.

    The `band` is that of the first curve, and has its losses.
    """
    figure, axes = chart(x_label, "Frequency of this or more (a year)", height_in=4.2)
    drawn = {name: curve for name, curve in curves.items() if curve.at(least) > 0}
    most = max(10 * least, *(c.n[-1] for c in drawn.values()), *(each.n_from for each in limits))
    right = 10.0 ** math.ceil(math.log10(1.05 * most))
    for (name, curve), (colour, width) in zip(drawn.items(), cycle(_CURVE_LOOKS)):
        look = {"color": colour, "linewidth": width, "label": literal(name)}
        axes.step(*_steps(curve, least), where="pre", **look)
    if band:
        (n, lower), (_, upper) = (_steps(each, least) for each in band)
        look = {"color": colours.BLUE, "alpha": 0.15, "linewidth": 0, "label": "5% to 95%"}
        axes.fill_between(n, lower, upper, step="pre", **look)
    for limit in limits:
        n = np.array([limit.n_from, min(limit.n_to, right)])
        line = (
            "D" if limit.n_to == limit.n_from else ":" if limit.measure == "societal_km" else "--"
        )
        colour = _LIMIT_LOOKS[limit.above]
        axes.plot(n, limit.at(n), line, color=colour, label=literal(limit.label, 45))
    marked = [limit.frequency for limit in limits]
    top = max(*(curve.at(least) for curve in (*drawn.values(), *(band or ()))), *marked, 1e-30)
    lowest = min(curve.frequency[-1] for curve in drawn.values())
    highest = min(curve.at(least) for curve in drawn.values())
    bottom = min([max(lowest, highest / 10**_DECADES_SHOWN), *marked])
    limits_y = (
        10.0 ** math.floor(math.log10(bottom / 1.5)),
        10.0 ** math.ceil(math.log10(1.5 * top)),
    )
    axes.set(xscale="log", yscale="log", xlim=(least, right), ylim=limits_y)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(numticks=16))
        axis.set_major_formatter(FuncFormatter(_tick))
        axis.set_minor_formatter(NullFormatter())
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2, frameon=False, fontsize=9)
    return figure


def _steps(curve: Curve, least: float) -> tuple[Array, Array]:
    """Return the corners of a curve from the loss `least` to where it falls to nothing."""
    shown = curve.n >= least
    n = np.r_[least, curve.n[shown], curve.n[-1]]
    return n, np.r_[curve.at(least), curve.frequency[shown], 1e-30]


def _tick(value: float, _: object) -> str:
    return f"{value:,.10g}" if 0.01 <= value < 1e4 else level_text(value)
