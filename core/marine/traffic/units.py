"""The units of time, speed and angle in which traffic is counted."""

from ...tables.units import KNOT_M_S as KNOT_M_S

DAY_S = 86_400.0
YEAR_S = 365.25 * DAY_S
METRES_PER_DEG = 111_195.0  # on the sphere of the Earth's mean radius
