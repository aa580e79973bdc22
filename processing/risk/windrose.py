"""The weather of a study, from hourly observations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ...core.rounding import figure, percent, several
from ...core.weather.observation_fields import CLOUD_UNITS, SPEED_UNITS_M_S
from .. import parameters as p
from ..algorithm import Algorithm

if TYPE_CHECKING:
    from ..run import Run

_FIELDS = {
    "from_deg": "Direction that the wind blows from (degrees or compass points)",
    "speed": "Wind speed at 10 m",
    "cloud": "Cloud cover",
    "sun_w_m2": "Global solar radiation (W/m²)",
    "stability": "Stability class, if it is known",
    "time": "Date and hour",
}
_PLACE = {
    "LATITUDE": ("Station's latitude (degrees north)", 90),
    "LONGITUDE": ("Station's longitude (degrees east)", 180),
    "UTC_OFFSET": ("Hours by which the table's clock is ahead of UTC", 14),
}


class WindRose(Algorithm):
    """Makes the weather table of a risk study from a year or more of hourly observations.

    Each row needs the wind's direction ('from_deg') and speed ('speed_m_s', 'speed_kn' or
    'speed_kmh'), the cloud ('cloud_oktas', 'cloud_tenths' or 'cloud_pct') and the radiation
    ('sun_w_m2'). Many usual names are recognised. Files of EPW, TMY3, METAR, NOAA ISD and LCD,
    KNMI, DWD, Environment Canada, Meteostat, Open-Meteo, PVGIS and NSRDB are read as downloaded.

    Without radiation, give a field 'time' and the station's place. A field 'stability' takes the
    place of both sun and cloud. Calm hours are kept, and spread evenly over the sectors.
    Temperature and humidity, if they are given, go into the table as the means of each class.

    Example: an hour with 1.5 m/s from 270° on a clear night counts as class F from the west.
    """

    title = "Wind rose"

    def parameters(self) -> list[p.Definition]:
        return [
            p.table(
                "INPUT",
                "Hourly observations",
                help="A year or more of a weather station's wind, cloud and sun. Most files "
                "are read as they were downloaded.",
            ),
            p.choice(
                "SPEED_UNIT",
                "Unit of speed",
                ["auto", *SPEED_UNITS_M_S],
                "auto",
                words={"auto": "From the name of the field"},
            ),
            p.number("SECTORS", "Number of sectors", 12, minimum=4, maximum=72, whole=True),
            p.choice(
                "CLASSES",
                "Weather classes",
                ["all", "six"],
                "all",
                words={
                    "all": "Each stability in up to three speeds",
                    "six": "Six groups, for quicker studies",
                },
            ),
            p.choice("CLOUD_UNIT", "Unit of cloud", ["auto", *CLOUD_UNITS], "auto", advanced=True),
            *(
                p.field(f"{name.upper()}_FIELD", label, "INPUT", advanced=True)
                for name, label in _FIELDS.items()
            ),
            *(
                p.number(name, label, minimum=-most, maximum=most, optional=True, advanced=True)
                for name, (label, most) in _PLACE.items()
            ),
            p.table_output("OUTPUT", "Weather"),
            p.report_output(),
            p.number_output("HOURS", "Hours counted"),
            p.number_output("CALM_SHARE", "Share of calm hours"),
            p.number_output("MEAN_SPEED", "Mean wind (m/s)"),
        ]

    def compute(self, run: Run) -> Mapping[str, Any]:
        from ...core.weather.downloads import Download, read_download
        from ...core.weather.observations import Station, read_hours
        from ...core.weather.wind_rose import wind_rose

        station = Station(
            run.choice("SPEED_UNIT"),
            run.choice("CLOUD_UNIT"),
            run.optional_number("LATITUDE"),
            run.optional_number("LONGITUDE"),
            run.optional_number("UTC_OFFSET"),
            {name: run.text(f"{name.upper()}_FIELD") for name in _FIELDS},
        )
        if path := run.text_file("INPUT"):
            table, facts = read_download(path, f"INPUT '{run.shown('INPUT')}'", run.progress)
        else:
            table, facts = Download(run.table("INPUT"), {})
        hours = read_hours(table, station, run.progress.stage(0, 0.7), facts)
        progress = run.progress.stage(0.7, 1)
        rose = wind_rose(hours, progress, run.integer("SECTORS"), run.choice("CLASSES"))
        air = {
            "air_c": [wind.air.air_c for wind in rose.weather],
            "humidity": [wind.air.humidity for wind in rose.weather],
        }
        run.write_table(
            "OUTPUT",
            {
                "from_deg": [wind.from_deg for wind in rose.weather],
                "sector_deg": [wind.sector_deg for wind in rose.weather],
                "speed_m_s": [wind.air.speed_m_s for wind in rose.weather],
                "stability": [wind.air.stability for wind in rose.weather],
                "probability": [wind.probability for wind in rose.weather],
                "period": [wind.period or None for wind in rose.weather],
                **{name: values for name, values in air.items() if set(values) != {None}},
            },
        )
        prevailing_deg = max(
            sorted({wind.from_deg for wind in rose.weather}),
            key=lambda deg: sum(wind.probability for wind in rose.weather if wind.from_deg == deg),
        )
        run.answer(
            f"In {several(rose.hours, 'observation')} the mean wind is "
            f"{figure(rose.mean_speed_m_s)} m/s, and {percent(rose.calm_share)} are calm. It blows "
            f"most often from {prevailing_deg:g}°."
        )
        if run.wants("REPORT"):
            from ...ui.reports.wind_rose_report import wind_rose_report

            run.write_report(wind_rose_report(rose))
        return {
            "HOURS": rose.hours,
            "CALM_SHARE": rose.calm_share,
            "MEAN_SPEED": rose.mean_speed_m_s,
        }
