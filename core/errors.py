"""The errors that IsoRisk raises on purpose. Any other exception is a fault of ours."""

from __future__ import annotations

import difflib
import sys
from collections.abc import Iterable

_PACKAGES = {"numpy", "scipy", "shapely", "pyproj", "matplotlib", "contourpy", "rasterio"}


class IsoRiskError(Exception):
    """A run cannot go on. The message is written for the user."""


class InputError(IsoRiskError):
    """An input is wrong. The message says where, quotes the value and gives the mend."""


class Cancelled(IsoRiskError):
    """The user stopped the run."""


def what_to_install(error: ImportError) -> str:
    """Say how to get a package that is missing or too old. Any other error is raised again."""
    package = (error.name or "").split(".")[0]
    if package not in _PACKAGES:
        raise error
    is_missing = isinstance(error, ModuleNotFoundError) and error.name == package
    if sys.platform == "darwin" or not is_missing:  # QGIS for macOS has no installer of packages.
        return (
            f"This needs the Python package '{package}', in a version that this QGIS does not "
            "have. Use QGIS 3.44 from conda-forge. Do not install the package with pip."
        )
    installer = "the OSGeo4W setup" if sys.platform == "win32" else "your system's packages"
    return (
        f"This needs the Python package '{package}'. Install it as QGIS was installed "
        f"(python3-{package} in {installer}), not with pip, and restart QGIS."
    )


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a word, or else lists the choices.

    >>> suggestion("firebal", ["fireball", "vce"])
    "Did you mean 'fireball'?"
    >>> suggestion("x", ["fireball", "vce"])
    'Use one of: fireball, vce.'
    """
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    return f"Use one of: {listed(by_folded.values(), 30)}."


def listed(items: Iterable[object], most: int = 5, separator: str = ", ") -> str:
    """The first few items, and a count of the rest.

    >>> listed(range(7), most=3)
    '0, 1, 2 and 4 more'
    """
    words = [str(item) for item in items]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return separator.join(words[:most]) + rest
