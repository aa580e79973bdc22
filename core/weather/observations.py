"""Hourly weather observations, read as weather services and stations write them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta

from ..effects.atmosphere import STABILITY_CLASSES
from ..errors import InputError, listed
from ..progress import Progress
from ..tables import Row, Table
from ..tables.dates import Moment
from . import quantities, times
from .quantities import Values, is_mostly_gaps
from .series import GAPS, Series
from .stability import stability_class, sun_height_deg, sun_step_by_height, sun_step_by_radiation

_READ = ("from_deg", "speed", "cloud", "sun_w_m2", "stability", "period", "date", "time")
# Cloud that is not recorded is taken so as to give the steadier air, in which a plume goes farther.
_UNKNOWN_CLOUD = {"night": 0.0, "day": 0.75}


@dataclass(frozen=True)
class Hour:
    """One observation, and the hours that it stands for. What is variable or unrecorded is None."""

    from_deg: float | None
    speed_m_s: float
    stability: str
    period: str
    air_c: float | None = None
    humidity: float | None = None
    duration_h: float = 1.0


@dataclass(frozen=True)
class Station:
    """What a table may not say of itself. The place is needed only where radiation is not given."""

    speed_unit: str = "auto"
    cloud_unit: str = "auto"
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    utc_offset_h: float | None = None
    picked_fields: Mapping[str, str] = field(default_factory=dict)


def read_hours(
    table: Table, station: Station, progress: Progress, facts: Mapping[str, float] | None = None
) -> list[Hour]:
    """Read the observations in a table. Those that lack a needed value are counted and left out.

    ``facts`` are the "lat", "lon" and "utc_offset_h" that a file states above its table.
    """
    if not len(table):
        raise table.error("there are no rows. Add one for each hour.")
    record = _Record(Series(table, station.picked_fields, progress), station, facts or {})
    kept, gaps = {}, Counter[str]()
    for index in progress.stage(0, 0.8).each(range(len(table))):
        if header := record.lacking(table[index]):
            gaps[header] += 1
        else:
            kept[index] = record.hour(table[index])
    lacking = listed(f"{count:,} lack '{name}'" for name, count in gaps.items())
    if 2 * len(kept) < len(table):
        raise table.error(f"of {len(table):,} rows, {lacking}. Fill them in, or pick other fields.")
    if gaps:
        progress.warn(f"Hours with gaps are left out: of {len(table):,}, {lacking}.")
    durations_h = record.durations_h(list(kept))
    timed = zip(progress.stage(0.8, 1).each(kept.values()), durations_h)
    return [replace(hour, duration_h=each) for hour, each in timed]


class _Record:
    """Reads every quantity of a table once, and then makes an `Hour` of each row."""

    def __init__(self, series: Series, station: Station, facts: Mapping[str, float]) -> None:
        self.series, self.station, self.facts = series, station, facts
        self.progress = series.progress
        self._check_fields()
        self.from_deg = quantities.read_directions_deg(series)
        self.needed = {"speed": quantities.read_speeds_m_s(series, station.speed_unit)}
        self.moments, time_fault = self._moments()
        self.step_h = times.usual_step_h([each.clock for each in self.moments if each])
        if "sun_w_m2" in series:
            sun = quantities.read_sun_w_m2(series, self.step_h)
            if is_mostly_gaps(sun) and any(self.moments):
                self.progress.info(f"'{series.header('sun_w_m2')}' is mostly empty, and not used.")
            else:
                self.needed["sun_w_m2"] = sun
        self.by_height = "sun_w_m2" not in self.needed and (
            "stability" not in series or station.latitude_deg is not None
        )
        self.place_deg = self._place_deg() if self.by_height else (0.0, 0.0)
        if time_fault and self.by_height:
            raise time_fault
        if time_fault:
            self.progress.warn(f"{time_fault} Until then the rows are taken to be evenly spaced.")
        self.offset_h = self._offset_h() if self.by_height else 0.0
        self.cloud = self._cloud()
        self.air_c, self.humidity = quantities.read_air(series)

    def lacking(self, row: Row) -> str:
        """Return the header of a needed value that a row lacks, or ""."""
        for quantity, values in self.needed.items():
            if values[row.index] is None:
                return self.series.header(quantity)
        if self.by_height and self.moments[row.index] is None:
            return times.time_header(self.series)
        header = self.series.header("stability") if "stability" in self.series else ""
        return header if header and row.key(header) in GAPS else ""

    def hour(self, row: Row) -> Hour:
        """Return the observation in a row that lacks nothing."""
        index, series = row.index, self.series
        speed_m_s, cloud = self.needed["speed"][index] or 0.0, self.cloud[index]
        sun_step, period = 0, ""
        if self.by_height or "sun_w_m2" in self.needed:
            sun_step = self._sun_step(index, _UNKNOWN_CLOUD["day"] if cloud is None else cloud)
            period = "day" if sun_step else "night"
        if "period" in series:
            period = row.choice(series.header("period"), ("day", "night"), period)
        if "stability" in series:
            stability = self._given_class(row)
        else:
            stability = stability_class(speed_m_s, sun_step, cloud or _UNKNOWN_CLOUD["night"])
        air = self.air_c[index], self.humidity[index]
        return Hour(self.from_deg[index], speed_m_s, stability, period, *air)

    def durations_h(self, rows: Sequence[int]) -> list[float]:
        """Return the hours that each of the rows which are kept stands for."""
        clocks = [moment.clock for row in rows if (moment := self.moments[row])]
        if len(clocks) < len(rows) or times.is_even([m.clock for m in self.moments if m]):
            return [self.step_h] * len(rows)
        self.progress.info(
            "The times are uneven, so each observation counts for the time from halfway to the "
            "one before to halfway to the next."
        )
        return times.durations_h(clocks)

    def _check_fields(self) -> None:
        series = self.series
        if series.layout.name:
            self.progress.info(f"{series.table.name} has the layout of {series.layout.name}.")
        if series.layout.note:
            self.progress.warn(series.layout.note)
        self._need("from_deg", "the wind's direction")
        self._need("speed", "the wind's speed")
        if not ("stability" in series or "sun_w_m2" in series or times.has_times(series)):
            self._need("cloud", "cloud cover, or else 'stability'")
        read = [name for name in (*_READ, "air_c", "humidity") if name in series]
        names = listed((f"'{series.header(name)}' as {name}" for name in read), 10)
        self.progress.info(f"Fields read: {names}.")
        series.warn_of_unread()
        if "station" in series and len(stations := set(series.texts("station")) - {""}) > 1:
            self.progress.warn(f"The rose mixes the stations {listed(sorted(stations))}.")

    def _need(self, name: str, what: str) -> None:
        if name not in self.series:
            raise self.series.table.error(
                f"no field is named '{name}', for {what}. Rename one, or pick it in "
                f"{name.upper()}_FIELD. The fields are: {listed(self.series.table.fields, 20)}."
            )

    def _moments(self) -> tuple[list[Moment | None], InputError | None]:
        """Read the times. A fault in them matters only if the sun must be found from them."""
        unknown: list[Moment | None] = [None] * len(self.series.table)
        try:
            return times.read_moments(self.series) if times.has_times(
                self.series
            ) else unknown, None
        except InputError as fault:
            return unknown, fault

    def _place_deg(self) -> tuple[float, float]:
        given = {"lat": self.station.latitude_deg, "lon": self.station.longitude_deg}
        lat, lon = (
            self.facts.get(name, quantities.read_place_deg(self.series, name))
            if own is None
            else own
            for name, own in given.items()
        )
        if lat is None or lon is None:
            raise self.series.table.error(
                "the sun is unknown. Add a field 'sun_w_m2' of global radiation, or give the "
                "station's LATITUDE and LONGITUDE with a field 'time', or add a field 'stability'."
            )
        if not times.has_times(self.series):
            self._need("time", "the date and hour")
        self.progress.info(f"The sun is found from the time, at {lat:g}° north, {lon:g}° east.")
        return lat, lon

    def _offset_h(self) -> float:
        """Settle by how much the clock is ahead of UTC, for the times that name no zone."""
        series, given = self.series, self.station.utc_offset_h
        first = next((at for at, m in enumerate(self.moments) if m and m.offset_h is None), None)
        if first is None:
            return 0.0
        header = times.time_header(series)
        is_utc = re.search("utc|gmt", header, re.IGNORECASE) or series.layout.clock == "UTC"
        stated = self.facts.get("utc_offset_h", 0.0 if is_utc else None)
        if given is not None:
            if stated not in (None, given):
                self.progress.warn(
                    f"The times are read as UTC{given:+g}, as UTC_OFFSET says, though the file's "
                    f"layout has them in UTC{stated:+g}. Leave UTC_OFFSET out if that is right."
                )
            return given
        if stated is not None:
            self.progress.info(f"The times are read as UTC{stated:+g}, by the file's layout.")
            return stated
        if series.layout.clock != "local":
            row = series.table[first]
            message = f"'{row.text(header)}' has no time zone. Give UTC_OFFSET: 0 for times in UTC."
            raise row.error(message, header)
        guess = round(self.place_deg[1] / 15)
        self.progress.warn(
            f"The times are local, and by the longitude are taken as UTC{guess:+g}. If the "
            "station's standard time is another, give UTC_OFFSET."
        )
        return guess

    def _cloud(self) -> Values:
        """Read the cloud. An hour without it is left out, unless most hours are without it."""
        series = self.series
        cloud: Values = [None] * len(series.table)
        if "stability" in series:
            return cloud
        if "cloud" in series:
            cloud = quantities.read_cloud(series, self.station.cloud_unit)
        if not is_mostly_gaps(cloud):
            self.needed["cloud"] = cloud
            return cloud
        by_day = "partly cloudy" if self.by_height else "as its radiation shows"
        self.progress.warn(
            f"There is no cloud cover for {cloud.count(None):,} of {len(cloud):,} rows. Their sky "
            f"is taken to be clear at night, and {by_day} by day. That gives more of the classes "
            "E and F than the place has, so clouds reach farther."
        )
        return cloud

    def _given_class(self, row: Row) -> str:
        given = row.choice(self.series.header("stability"), (*STABILITY_CLASSES, "G"))
        if given == "G":
            self.progress.info("Stability class G is counted as F.")
        return min(given, "F")

    def _sun_step(self, index: int, cloud: float) -> int:
        moment = self.moments[index]
        if not (self.by_height and moment):
            return sun_step_by_radiation(self.needed["sun_w_m2"][index] or 0.0)
        offset_h = self.offset_h if moment.offset_h is None else moment.offset_h
        utc = moment.clock - timedelta(hours=offset_h)
        return sun_step_by_height(sun_height_deg(utc, *self.place_deg), cloud)
