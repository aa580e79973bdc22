"""What opens the report of a study: site, author, date, conclusion, and a map."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...core.risk.individual.contours import Contour
from ...core.risk.model.study import Study
from ...core.risk.societal.criteria import VERDICTS
from ...core.rounding import several
from .names import emitter_name
from .report import Report

if TYPE_CHECKING:
    from ...core.geo.sampling import Cells, Shapes
    from ..charts.basemap import Basemap
    from ..charts.study_map import Panel

MAP_CAPTION = "The yearly chance of being killed, for a person who is always there with no shelter."
_MONTHS = "January February March April May June July August September October November December"


@dataclass(frozen=True)
class Cover:
    """What the user has said of a report, and the layers that lie under its maps."""

    title: str
    author: str = ""
    basemap: Basemap | None = None


def opened(cover: Cover, study: Study, conclusion: Sequence[str], verdict: str | None) -> Report:
    """Begin a report with its title, its byline and its conclusion."""
    report, frame, today = Report(cover.title), study.frame, datetime.date.today()
    latitude = f"{abs(frame.lat_deg):.4f}° {'N' if frame.lat_deg >= 0 else 'S'}"
    longitude = f"{abs(frame.lon_deg):.4f}° {'E' if frame.lon_deg >= 0 else 'W'}"
    report.byline(
        {
            "Site": f"{several(len(study.emitters), 'emitter')} at {latitude}, {longitude}",
            "Author": cover.author or "not stated",
            "Date": f"{today.day} {_MONTHS.split()[today.month - 1]} {today.year}",
        }
    )
    report.heading("Conclusion")
    report.conclusion(conclusion, alert=verdict not in (None, VERDICTS[0]))
    return report


def draw_site(
    panel: Panel, study: Study, contours: Sequence[Contour], people: Shapes | Cells | None
) -> None:
    """Draw a study's emitters, its contours and the places of its people."""
    emitters = study.emitters
    panel.emitters([each.geometry for each in emitters], list(map(emitter_name, emitters)))
    panel.contours(contours)
    if people is not None:
        panel.receptors(people, "People")
