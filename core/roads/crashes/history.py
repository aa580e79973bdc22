"""The crashes of a period on the sites of a network, with an account of every row of the file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...geo.lines import place_numbers
from ...progress import Progress
from ...tables import Table
from ...tables.columns import mapped
from .coverage import find_covered
from .matching import Matches, RoadFinder
from .part_years import warn_of_part_years
from .positions import Coordinates, Positions, find_positions
from .records import find_period, read_years
from .sites import Sites, categories

NO_POSITION, TOO_FAR = "no position", "too far from a road"
NO_YEAR, OTHER_YEAR = "no year", "outside the period"
NOT_COVERED = "on a road that is not covered"
_PILE_CRASHES, _PILE_SHARE = 20, 0.05
_ID_FIELDS = ("crash_id", "accident_id", "collision_id", "accident_index", "collision_index", "id")


@dataclass(frozen=True)
class History:
    """Crashes on sites. ``year`` and ``reason`` have an entry for each row of the crash file.

    ``reason`` says why a row is not among the ``matches``, and is empty if it is. ``covered``
    says for each site whether the file would hold its crashes.
    """

    sites: Sites
    period: range
    matches: Matches
    covered: Array
    year: Array
    reason: Array
    positions: Positions

    @property
    def crashes(self) -> Array:
        """Count the crashes on each site, with NaN where there are no records."""
        site = self.sites.link_site[self.matches.link]
        counts = np.bincount(site, self.matches.share, len(self.sites))
        return np.where(self.covered, counts, np.nan)

    @property
    def matched(self) -> int:
        """Count the rows of the file that were used."""
        return int((self.reason == "").sum())

    def account(self) -> dict[str, int]:
        """Count the rows of the file by what became of them."""
        counts = Counter(self.reason.tolist())
        return {"matched": counts.pop("", 0), **dict(counts.most_common())}

    def only(self, rows: Array) -> History:
        """Keep the crashes of the marked rows of the file."""
        return replace(self, matches=self.matches.where(rows[self.matches.point]))

    def during(self, period: range) -> History:
        """Keep a part of the period."""
        return replace(self.only(np.isin(self.year, period)), period=period)


def read_history(
    sites: Sites,
    table: Table,
    readings: Sequence[Coordinates],
    tolerance_m: float,
    years: tuple[int | None, int | None],
    progress: Progress,
) -> History:
    """Put the crashes of a table on the sites. ``years`` are the first and the last, if given."""
    roads = RoadFinder(sites, tolerance_m, progress)
    positions = find_positions(table, readings, roads, progress)
    year = read_years(table, progress)
    period = find_period(table, year, *years, progress)
    if year is not None:
        warn_of_part_years(table, year, period, progress)
    progress.report(0.6)

    xy, routes = positions.xy, None
    if table.has("route") and sites.table.has("route"):
        routes = categories(table, "route"), categories(sites.table, "route")
        progress.info("Of the roads within TOLERANCE, one with a crash's own 'route' comes first.")
    matches = roads.match(xy, routes)
    covered = mapped(sites.table, "covered", lambda row: row.flag("covered", True), bool)
    is_near = np.bincount(matches.point, minlength=len(table)) > 0
    site = sites.link_site[matches.link]
    has_zero = (positions.reading.written == 0).any(axis=1)
    faults = {
        NO_YEAR: np.zeros(len(table), bool) if year is None else np.isnan(year),
        OTHER_YEAR: np.zeros(len(table), bool) if year is None else ~np.isin(year, period),
        NO_POSITION: ~positions.reading.is_given | (has_zero & ~is_near),
        TOO_FAR: ~is_near,
        NOT_COVERED: np.bincount(matches.point, covered[site], len(table)) == 0,
    }
    reason = np.select(list(faults.values()), list(faults), "").astype(object)
    matches = matches.where((reason == "")[matches.point] & covered[site])
    matches = replace(matches, share=1 / np.bincount(matches.point)[matches.point])
    year = np.full(len(table), np.nan) if year is None else year
    history = History(sites, period, matches, covered, year, reason, positions)

    _tell_account(history, table, tolerance_m, progress)
    _warn_of_pile(table, xy, np.flatnonzero(reason == ""), progress)
    _warn_of_repeats(table, xy, np.flatnonzero(reason == ""), progress)
    if sites.table.has("covered"):
        return history
    return replace(
        history, covered=find_covered(sites, history.crashes, xy[reason == ""], progress)
    )


def _tell_account(history: History, table: Table, tolerance_m: float, progress: Progress) -> None:
    account = history.account()
    parts = ", ".join(f"{count:,} {reason}" for reason, count in account.items())
    sentence = f"{len(table):,} rows were read: {parts}."
    if not history.matched:
        raise table.error(f"{sentence} Check FIRST_YEAR, LAST_YEAR and TOLERANCE.")
    progress.info(f"{table.name}: {sentence}")
    in_period = len(table) - account.get(OTHER_YEAR, 0)
    unusable = account.get(NO_POSITION, 0) + account.get(NO_YEAR, 0)
    if unusable:
        progress.warn(
            f"{table.name}: {unusable:,} of {in_period:,} crashes have no position or no year, "
            "and are in no estimate, so the roads look that much safer. UNMATCHED lists them."
        )
    far_share = account.get(TOO_FAR, 0) / (in_period - unusable)
    if far_share > 0.1:
        doubt = " A wrong CRS or swapped axes would do the same." if far_share > 0.9 else ""
        progress.warn(
            f"{table.name}: {far_share:.0%} of the crashes lie over {tolerance_m:g} m from every "
            "road. That is right if the file covers more roads than the layer; if not, raise "
            f"TOLERANCE.{doubt} UNMATCHED lists them."
        )


def _warn_of_repeats(table: Table, xy: Array, rows: Array, progress: Progress) -> None:
    name = next(filter(table.has, _ID_FIELDS), None)
    if name is None:
        return
    ids = table.column(name)
    crashes = [(ids[row], *at) for row, at in zip(rows.tolist(), xy[rows].tolist()) if ids[row]]
    if repeats := len(crashes) - len(set(crashes)):
        progress.warn(
            f"{table.name}: {repeats:,} rows repeat the '{name}' and the position of another, and "
            "each counts as a crash. If the rows are vehicles or people, keep one for each crash."
        )


def _warn_of_pile(table: Table, xy: Array, rows: Array, progress: Progress) -> None:
    place = place_numbers(xy[rows])
    counts = np.bincount(place)
    if counts.max() >= max(_PILE_CRASHES, _PILE_SHARE * len(rows)):
        example = table[int(rows[np.argmax(place == counts.argmax())])].label
        progress.warn(
            f"{table.name}: {counts.max():,} crashes have the very position of {example}. All are "
            "kept. Check that it is not where the file puts those whose place is unknown."
        )
