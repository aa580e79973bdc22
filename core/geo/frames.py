"""The plane of ground metres in which the core works."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array

_SEMI_MAJOR_M = 6_378_137.0  # WGS 84
_FLATTENING = 1 / 298.257223563
_ECCENTRICITY = float(np.sqrt(_FLATTENING * (2 - _FLATTENING)))


@dataclass(frozen=True)
class GroundFrame:
    """A stereographic plane that touches WGS 84 at one place, with x east and y north there.

    It keeps angles and has no seam at 180°. Lengths are too long by (d / 12,742 km)² at a
    distance d from the centre: 0.01% at 127 km and 0.1% at 400 km. Work that spans more
    corrects by `scale`. The formulas are those of PROJ's ``stere``, which the tests compare.
    """

    lon_deg: float
    lat_deg: float

    @classmethod
    def around(cls, lon_deg: ArrayLike, lat_deg: ArrayLike) -> GroundFrame:
        """Return the frame at the middle of some places, also where they lie across 180°."""
        lon, lat = np.radians(lon_deg), np.radians(lat_deg)
        vectors = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
        x, y, z = ((np.min(axis) + np.max(axis)) / 2 for axis in vectors)
        middle = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
        return cls(round(float(middle[0]), 6), round(float(np.clip(middle[1], -89.9, 89.9)), 6))

    @property
    def proj_string(self) -> str:
        """Return the frame as a PROJ string."""
        centre = f"+lat_0={self.lat_deg} +lon_0={self.lon_deg}"
        return f"+proj=stere {centre} +k=1 +x_0=0 +y_0=0 +datum=WGS84 +units=m +no_defs"

    @property
    def wkt(self) -> str:
        """Return the frame as a CRS in well-known text."""
        return (
            'PROJCS["IsoRisk ground frame",GEOGCS["WGS 84",DATUM["WGS_1984",'
            'SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
            'UNIT["degree",0.0174532925199433]],PROJECTION["Stereographic"],'
            f'PARAMETER["latitude_of_origin",{self.lat_deg}],'
            f'PARAMETER["central_meridian",{self.lon_deg}],PARAMETER["scale_factor",1],'
            'PARAMETER["false_easting",0],PARAMETER["false_northing",0],UNIT["metre",1]]'
        )

    def to_plane(self, lon_deg: ArrayLike, lat_deg: ArrayLike) -> tuple[Array, Array]:
        """Convert longitudes and latitudes to x and y in metres."""
        lon = np.radians(np.asarray(lon_deg) - self.lon_deg)
        lat, lat0 = _conformal(np.radians(lat_deg)), _conformal(np.radians(self.lat_deg))
        cos_arc = np.sin(lat0) * np.sin(lat) + np.cos(lat0) * np.cos(lat) * np.cos(lon)
        factor = self._diameter_m / (1 + cos_arc)
        north = np.cos(lat0) * np.sin(lat) - np.sin(lat0) * np.cos(lat) * np.cos(lon)
        return factor * np.cos(lat) * np.sin(lon), factor * north

    def to_lonlat(self, x_m: ArrayLike, y_m: ArrayLike) -> tuple[Array, Array]:
        """Convert x and y in metres to longitudes and latitudes in degrees."""
        x, y = np.asarray(x_m) / self._diameter_m, np.asarray(y_m) / self._diameter_m
        lat0 = _conformal(np.radians(self.lat_deg))
        inward = 1 - x * x - y * y
        equatorial = inward * np.cos(lat0) - 2 * y * np.sin(lat0)
        polar = inward * np.sin(lat0) + 2 * y * np.cos(lat0)
        lon = np.degrees(np.arctan2(2 * x, equatorial)) + self.lon_deg
        lat = conformal = np.arctan2(polar, np.hypot(2 * x, equatorial))
        for _ in range(5):  # Each step gains more than two digits.
            lat = lat + conformal - _conformal(lat)
        return (lon + 180) % 360 - 180, np.degrees(lat)

    def scale(self, x_m: ArrayLike, y_m: ArrayLike) -> Array:
        """Return the metres of the plane in one metre of ground, at points of the plane."""
        lat = np.radians(self.to_lonlat(x_m, y_m)[1])
        stretch = 1 + (np.hypot(x_m, y_m) / self._diameter_m) ** 2
        return np.asarray(stretch * self._diameter_m / _sphere_diameter_m(lat))

    def north_deg(self, x_m: ArrayLike, y_m: ArrayLike) -> Array:
        """Return the direction of true north at points of the plane, clockwise from the y axis."""
        lon, lat = self.to_lonlat(x_m, y_m)
        (x0, y0), (x1, y1) = self.to_plane(lon, lat - 1e-5), self.to_plane(lon, lat + 1e-5)
        return np.asarray(np.degrees(np.arctan2(x1 - x0, y1 - y0)))

    @property
    def _diameter_m(self) -> float:
        return float(_sphere_diameter_m(np.radians(self.lat_deg)))


def utm_crs(lon_deg: float, lat_deg: float) -> str:
    """Return the EPSG code of a place's UTM zone, or of the polar grid beyond the zones.

    >>> utm_crs(3, 45), utm_crs(-58, -34), utm_crs(0, 86)
    ('EPSG:32631', 'EPSG:32721', 'EPSG:32661')
    """
    zone = int((lon_deg + 180) // 6) % 60 + 1 if -80 <= lat_deg <= 84 else 61
    return f"EPSG:{(32600 if lat_deg >= 0 else 32700) + zone}"


def _conformal(lat_rad: ArrayLike) -> Array:
    """Return the latitude on the sphere to which the ellipsoid maps with its angles kept."""
    flattened = _ECCENTRICITY * np.arctanh(_ECCENTRICITY * np.sin(lat_rad))
    return np.asarray(np.arctan(np.sinh(np.arcsinh(np.tan(lat_rad)) - flattened)))


def _sphere_diameter_m(lat_rad: ArrayLike) -> Array:
    """Return the diameter of the conformal sphere that is true to scale at a latitude."""
    normal_m = _SEMI_MAJOR_M / np.sqrt(1 - (_ECCENTRICITY * np.sin(lat_rad)) ** 2)
    return np.asarray(2 * normal_m * np.cos(lat_rad) / np.cos(_conformal(lat_rad)))
