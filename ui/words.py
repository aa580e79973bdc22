"""What a person reads in place of the codes that scripts and tables hold."""

from __future__ import annotations

# Only the codes that do not say themselves: "pressure_vessel" needs no row.
_WORDS = {
    # Effect models and harms
    "vce": "Vapour cloud explosion",
    "tnt": "Explosion of TNT",
    "profile": "Your own harm profile",
    "damage": "Damage to buildings",
    "collapse": "Collapse of buildings",
    "vehicles": "Damage to vehicles",
    "environment": "Harm to the environment",
    # Methods and criteria
    "purple_book": "Purple Book",
    "gost": "GOST R 12.3.047-98",
    "mchs404": "EMERCOM order 404",
    "rivm": "RIVM",
    "uk_hse": "UK HSE",
    "hsm": "Highway Safety Manual",
    # Equipment
    "cylinder": "Gas cylinder",
    "ship_tanker": "Tanker ship",
    "excess_flow": "Excess-flow valve",
    "remote": "Remote-controlled",
    "driver": "Driver, with an emergency stop",
    # Units
    "count": "People in each feature or cell",
    "per_km2": "People a km²",
    "per_ha": "People a hectare",
    "mg/m3": "mg/m³",
    "ppm": "ppm",
    "m_s": "m/s",
    "km_h": "km/h",
    "mph": "Miles an hour",
    "fraction": "Fraction (0 to 1)",
    "percent": "Per cent",
    # Stability classes
    "A": "A: very unstable",
    "B": "B: unstable",
    "C": "C: slightly unstable",
    "D": "D: neutral",
    "E": "E: slightly stable",
    "F": "F: stable",
    # Laws of position errors
    "gauss": "Normal (Gauss)",
    "m": "M law (between normal and Laplace)",
    "harmonic": "Harmonic (a sine wave)",
    "kurtosis": "By a given kurtosis",
    # Ships and roads
    "head_on": "Head-on",
    "water_polluting": "Water-polluting",
    "grade_separated": "Grade-separated",
    "auto": "Automatic",
}


def in_words(code: str) -> str:
    """The English name of a choice, a kind, a model or a set of criteria. Callers translate it.

    >>> in_words("vce"), in_words("pressure_vessel"), in_words("LPG_sphere")
    ('Vapour cloud explosion', 'Pressure vessel', 'LPG sphere')
    """
    return _WORDS.get(code) or code[:1].upper() + code[1:].replace("_", " ")
