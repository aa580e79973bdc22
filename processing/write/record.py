"""What an output records of its run: the inputs, the warnings and every assumption."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsLayerMetadata

from ...core.progress import Progress
from ...core.versions import gdal_as_it_is

NOTES_TAG = "ISORISK_NOTES"
_MOST_TAG_BYTES = 16_000  # GDAL before 3.4.2 keeps 32,000 for all the tags of a GeoTIFF.


def notes_text(progress: Progress) -> str:
    """The warnings and the notes so far, a line each."""
    parts = {"Warnings": progress.warnings, "Assumptions and notes": progress.infos}
    return "\n\n".join(
        "\n- ".join([f"{heading}:", *texts]) for heading, texts in parts.items() if texts
    )


def layer_metadata(
    title: str, provenance: Mapping[str, str], progress: Progress
) -> QgsLayerMetadata:
    """The record as QGIS shows it in a layer's properties."""
    inputs = "\n".join(f"{key}={text}" for key, text in provenance.items())
    metadata = QgsLayerMetadata()
    metadata.setTitle(title)
    metadata.setAbstract(f"{inputs}\n\n{notes_text(progress)}".strip())
    return metadata


def tag_raster(path: Path, progress: Progress) -> bool:
    """Put the notes inside a finished GeoTIFF, and tell whether it has room for them."""
    text = notes_text(progress)
    if not text or len(text.encode()) > _MOST_TAG_BYTES:
        return False
    with gdal_as_it_is():
        gdal.ErrorReset()
        file = gdal.Open(str(path), gdal.GA_Update)
        if file is not None:
            file.SetMetadataItem(NOTES_TAG, text)
        del file  # Only this writes it.
        if gdal.GetLastErrorType() >= gdal.CE_Failure:
            raise OSError(gdal.GetLastErrorMsg())
    return True
