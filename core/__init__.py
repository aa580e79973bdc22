"""The science of IsoRisk. Nothing here needs QGIS or Qt, and nothing prints."""

from pathlib import Path

from . import legacy

VERSION = "1.1.0"
RESOURCES = Path(__file__).resolve().parent.parent / "resources"

legacy.install()
