"""One pass over the tracks of AIS files, which feeds the gates, the density map and the rest."""

from __future__ import annotations

from dataclasses import dataclass, field

from shapely.geometry import LineString

from ...geo.frames import GroundFrame
from ...progress import Progress
from .ais.reports import FAULTS, Account
from .ais.store import ReportStore
from .approaches import Approaches
from .density import Density
from .passages import Gates, LaneCount, class_rows
from .tracks import outages_s, silent_days_s, time_text, track_lines, tracks_of
from .units import DAY_S, YEAR_S

FEWEST_DAYS = 28
_MANY_EMPTY = 0.1  # of the time observed


@dataclass
class Survey:
    """What AIS shows of the traffic. `lines` holds the WKB and the facts of each track drawn."""

    account: Account
    first_s: float
    last_s: float
    observed_s: float
    ships: int = 0
    tracks: int = 0
    lanes: list[LaneCount] = field(default_factory=list)
    lines: list[tuple[bytes, dict[str, object]]] = field(default_factory=list)

    def rows(self) -> tuple[list[LineString], list[dict[str, object]]]:
        """Return a line and a row of traffic for each leg, direction and class of ship."""
        years = self.observed_s / YEAR_S
        found = [(lane.leg.line, list(class_rows(lane, years))) for lane in self.lanes]
        return [line for line, own in found for _ in own], [row for _, own in found for row in own]


def survey_traffic(
    store: ReportStore,
    frame: GroundFrame,
    progress: Progress,
    *,
    days: float | None = None,
    gates: Gates | None = None,
    density: Density | None = None,
    approaches: Approaches | None = None,
    draws_tracks: bool = False,
) -> Survey:
    """Make the tracks a few ships at a time, and hand them to each of the counters given."""
    survey = Survey(store.account, store.first_s, store.last_s, _observed_s(store, days, progress))
    for reports, stage in store.batches(progress.stage(0, 0.9)):
        tracks = tracks_of(reports, survey.account)
        step = tracks.under_way()
        stage.report(0.1)
        survey.ships += len(set(tracks.ship[tracks.is_last].tolist()))
        survey.tracks += int(tracks.is_last.sum())
        if density:
            density.add(tracks, step)
        if draws_tracks:
            survey.lines += progress.checking(track_lines(tracks, step))
        if gates or approaches:
            x_m, y_m = frame.to_plane(tracks.lon_deg, tracks.lat_deg)
            points = x_m + 1j * y_m
            if gates:
                gates.add(tracks, points, step)
            if approaches:
                approaches.add(tracks, points, step, stage.stage(0.2, 1))
    _tell_of_rows(survey.account, approaches, progress)
    if gates:
        survey.lanes = gates.lanes(progress.stage(0.9, 1))
    return survey


def _observed_s(store: ReportStore, days: float | None, progress: Progress) -> float:
    silent_s = outages_s(store.is_hour_heard)
    heard_s = store.last_s - store.first_s - silent_s
    observed_s = max(heard_s, 1.0) if days is None else days * DAY_S
    progress.info(
        f"The reports run from {time_text(store.first_s)} to {time_text(store.last_s)}: "
        f"{heard_s / DAY_S:.4g} days of listening."
    )
    if days is None and silent_s:
        progress.warn(
            f"{silent_s / DAY_S:.4g} days with no report are taken to be outages, and are not "
            "counted as time observed. If the waters were simply empty, give DAYS."
        )
    empty_s = silent_days_s(store.is_hour_heard) - silent_s
    if days is None and empty_s > _MANY_EMPTY * heard_s:
        progress.warn(
            f"{empty_s / DAY_S:.4g} days with no report are counted as time observed, in which the "
            "waters were empty. If the files cover only some days, the yearly traffic is "
            "understated: give DAYS."
        )
    if days is not None and observed_s > 1.5 * heard_s:
        progress.warn(
            f"DAYS is {days:g}, far more than the reports cover. Unless the waters were empty for "
            "the rest of that time, the yearly traffic is understated."
        )
    if observed_s < FEWEST_DAYS * DAY_S:
        progress.warn(
            f"The yearly figures rest on {observed_s / DAY_S:.3g} days. Take at least four weeks, "
            "and more where the traffic has seasons."
        )
    return observed_s


def _tell_of_rows(account: Account, approaches: Approaches | None, progress: Progress) -> None:
    others = "".join(f"; {count:,} {why}" for why, count in account.other_rows.most_common())
    progress.info(f"Of {account.rows:,} rows: {account.positions:,} positions used{others}.")
    if account.faults:
        faults = (f"{n:,} {why}" for why, n in account.other_rows.items() if why in FAULTS)
        first = f" The first broken one is in {account.first_fault}." if account.first_fault else ""
        progress.warn(f"Rows of AIS were left out: {'; '.join(faults)}.{first}")
    if unknown := [f"{name} for {count:,}" for name, count in account.unknown.items() if count]:
        progress.info(f"Values are unknown among the positions used: {', '.join(unknown)}.")
    if approaches is None or not approaches.obstacles.is_land.any():
        progress.info("Positions on land are not counted, since no land is given in HAZARDS.")
    else:
        say = progress.warn if approaches.on_land else progress.info
        say(f"{approaches.on_land:,} positions lie on land in HAZARDS. They stay in their tracks.")
