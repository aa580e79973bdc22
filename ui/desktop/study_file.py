"""A study on disk: one GeoPackage with its inputs, settings and results, and files beside it."""

from __future__ import annotations

import json
import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem, QgsDataSourceUri, QgsFeature, QgsProject

from ...core.errors import IsoRiskError
from ..translation import tr
from . import geopackage, input_layers
from .fields import Field
from .input_layers import Template

EMITTERS = (input_layers.EQUIPMENT, input_layers.ROUTES, input_layers.PLANTS)
PEOPLE = {"POINTS": input_layers.PLACES, "POPULATION": input_layers.POPULATION}
SITE = {
    "SITE": input_layers.BOUNDARY,
    "IGNITION": input_layers.IGNITION,
    "CONGESTION": input_layers.CONGESTION,
    "BUNDS": input_layers.BUNDS,
}
INPUTS = (*EMITTERS, *PEOPLE.values(), *SITE.values())
_SETTINGS = "isorisk_study"  # the table that marks a study
_SETTINGS_FIELDS = (Field("key", ""), Field("settings", ""))


class Result(NamedTuple):
    """Where an output is kept: in a table, or in a file beside the study that ends so."""

    place: str
    title: str = ""  # of its layer, if it has one

    @property
    def is_file(self) -> bool:
        """Whether it is a file beside the GeoPackage."""
        return "." in self.place


RESULTS = {
    "OUTPUT": Result("result_contours", "Risk contours"),
    "RISK": Result("risk.tif", "Risk map"),
    "BAND_CONTOURS": Result("result_band_contours", "Contours at 5% and 95%"),
    "ZONES": Result("result_zones", "Effect zones"),
    "POINT_RISKS": Result("result_places", "Risk at the places"),
    "PLACES": Result("result_population", "Risk to the population"),
    "LOWER": Result("risk_5.tif", "Risk map at 5%"),
    "UPPER": Result("risk_95.tif", "Risk map at 95%"),
    "VARIANTS": Result("result_variants", "Variants"),
    "FN_TABLE": Result("result_fn", "F-N curve"),
    "MOVED": Result("result_moved", "People moved across each level"),
    "RANKING": Result("result_ranking", "Ranking of the releases"),
    "DISTANCES": Result("result_distances", "Effect distances"),
    "REPORT": Result("report.html"),
    "PDF": Result("report.pdf"),
}


@dataclass(frozen=True)
class StudyFile:
    """The study in the GeoPackage at ``path``."""

    path: Path

    @property
    def is_study(self) -> bool:
        """Whether the file is there, and holds a study."""
        try:
            return self.path.suffix.lower() == ".gpkg" and _SETTINGS in self.tables()
        except IsoRiskError:
            return False

    @cached_property
    def key(self) -> str:
        """What tells the study from others in a project, wherever its folder is moved."""
        return f"{self.path.name} {self._row()['key']}"

    def create(self, crs: QgsCoordinateReferenceSystem, title: str, author: str) -> None:
        """Make the file with its empty layers. Nothing is left of it if that fails."""
        self.check_free()
        try:
            geopackage.add_table(self.path, _SETTINGS, "None", crs, _SETTINGS_FIELDS)
            self.remember({"TITLE": title, "AUTHOR": author})
            for template in INPUTS:
                input_layers.empty_layer(template, self.path, crs)
        except IsoRiskError:
            self.path.unlink(missing_ok=True)
            raise

    def check_free(self) -> None:
        """Refuse a place where the study, or a later result of it, would replace a file."""
        if not self.path.parent.is_dir():
            raise IsoRiskError(tr("There is no folder '{name}'.").format(name=self.path.parent))
        for path in (self.path, *(self.file_of(each) for each in RESULTS.values() if each.is_file)):
            if path.exists():
                taken = tr("'{name}' exists already, and is left as it is. Choose another name.")
                raise IsoRiskError(taken.format(name=path.name))

    def tables(self) -> set[str]:
        """Return the names of its tables."""
        return geopackage.tables(self.path)

    def inputs(self) -> dict[str, Template]:
        """Return its input tables, with any further ones of emitters that the menu has added."""
        tables = sorted(self.tables())
        found: dict[str, Template] = {}
        for template in INPUTS:
            pattern = template.table + r"(_\d+)?" * (template in EMITTERS)
            found |= {table: template for table in tables if re.fullmatch(pattern, table)}
        return found

    def settings(self) -> dict[str, Any]:
        """Return the parameters that were remembered."""
        try:
            return dict(json.loads(self._row()["settings"]))
        except (ValueError, TypeError):
            return {}

    def remember(self, settings: Mapping[str, Any]) -> None:
        """Keep parameters for the next run, in place of the earlier ones."""
        layer, row = geopackage.opened(self.path, _SETTINGS), self._row()
        row["settings"] = json.dumps(settings, ensure_ascii=False)
        layer.startEditing()
        if layer.featureCount():
            layer.updateFeature(row)
        else:
            row["key"] = secrets.token_hex(4)
            layer.addFeature(row)
        if not layer.commitChanges():
            raise geopackage.unwritable(" ".join(layer.commitErrors()))

    def file_of(self, result: Result) -> Path:
        """Return the file that holds a result."""
        return (
            self.path.with_name(f"{self.path.stem}_{result.place}") if result.is_file else self.path
        )

    def place_of(self, result: Result) -> tuple[Path, str]:
        """Return a result's file and table, as `geopackage.place_of` gives them for its layer."""
        return self.file_of(result), "" if result.is_file else result.place

    def has(self, result: Result) -> bool:
        """Tell whether a run has left this result."""
        return self.file_of(result).exists() if result.is_file else result.place in self.tables()

    def destination(self, result: Result) -> str:
        """Return what an algorithm takes as the address of a result."""
        if result.is_file:
            return str(self.file_of(result))
        address = QgsDataSourceUri()
        address.setDatabase(str(self.path))
        address.setDataSource("", result.place, "geom")
        return f"ogr:{address.uri()}"

    def discard(self, result: Result) -> None:
        """Delete a result that no longer belongs to the inputs."""
        if result.is_file:
            self.file_of(result).unlink(missing_ok=True)
            for ending in (".qml", ".qmd") if result.title else ():
                self.file_of(result).with_suffix(ending).unlink(missing_ok=True)
        elif self.has(result):
            geopackage.drop_table(self.path, result.place)

    def _row(self) -> QgsFeature:
        """Return the one row of the settings, or else a blank one."""
        layer = geopackage.opened(self.path, _SETTINGS)
        return next(layer.getFeatures(), QgsFeature(layer.fields()))


def studies_in(project: QgsProject) -> list[StudyFile]:
    """Return the studies of which a project has a layer."""
    paths = {geopackage.place_of(layer)[0] for layer in project.mapLayers().values()}
    return [study for study in map(StudyFile, sorted(paths)) if study.is_study]
