"""Makes layers, runs algorithms and reads their results, all in real QGIS."""

import html
import json
import re
import subprocess
from pathlib import Path

import shapely.wkb
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant

from isorisk.core.geo.rasters import Raster
from isorisk.processing.write.columns import column

ROOT = Path(__file__).resolve().parent.parent
ALGORITHM_FILES = [
    path
    for family in ("risk", "marine", "roads", "indices")
    for path in ROOT.glob(f"processing/{family}/[!_]*.py")
]
SAMPLE = ROOT / "resources" / "sample"


class Refused(Exception):
    """An algorithm stopped with a message of its own, and not with a traceback."""


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.infos, self.warnings, self.errors = [], [], []
        self.lines = []

    def pushInfo(self, text):
        self.infos.append(text)
        self.lines.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)
        self.lines.append(text)

    def reportError(self, text, fatalError=False):
        self.errors.append(text)


class Result(dict):
    """The outputs of a run by name, with the lines that were ``shown`` and its ``warnings``."""

    def __init__(self, outputs, context, feedback):
        super().__init__(outputs)
        self.context = context
        self.warnings = "\n".join(feedback.warnings)
        self.shown = feedback.lines

    @property
    def log(self):
        """The log, with the full list of notes from wherever it says that they are."""
        texts = [*self.shown]
        for places in re.findall(r"^The full list of .* is in (.*)\.$", "\n".join(texts), re.M):
            texts += map(self.notes_in, re.findall(r"\w+:\w+|[A-Z_]{3,}", places))
        return "\n".join(dict.fromkeys("\n".join(texts).splitlines()))

    def notes_in(self, name):
        """The notes in a report, or in the metadata of a layer."""
        if self[name].endswith((".html", ".htm")):
            page = Path(self[name]).read_text(encoding="utf-8")
            items = page.partition("<h2>Assumptions")[2].partition("</ul>")[0]
            return html.unescape("\n".join(re.findall("<li>(.*?)</li>", items)))
        return re.sub("(?m)^- ", "", self.abstract(name).partition("Assumptions and notes:\n")[2])

    def abstract(self, name="OUTPUT"):
        """The abstract of a layer, as it is when the user opens it."""
        layer = self.layer(name)
        if not layer.metadata().abstract():
            layer.loadDefaultStyle()
            layer.loadDefaultMetadata()
        return layer.metadata().abstract()

    def layer(self, name="OUTPUT"):
        """An output as a layer. It lives as long as this result does."""
        return QgsProcessingUtils.mapLayerFromString(self[name], self.context)

    def rows(self, name="OUTPUT", crs=None):
        return rows_of(self.layer(name), crs)

    def column(self, field, name="OUTPUT"):
        return [row[field] for row in self.rows(name)]

    def raster(self, name="OUTPUT"):
        return Raster(self[name])


def run_algorithm(algorithm, parameters, feedback=None):
    """Run an algorithm, given by its id or as an object. OUTPUT is temporary unless it is given."""
    if isinstance(algorithm, str):
        full_id = algorithm if ":" in algorithm else f"isorisk:{algorithm}"
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(full_id)
    parameters = {key: str(v) if isinstance(v, Path) else v for key, v in parameters.items()}
    if algorithm.parameterDefinition("OUTPUT"):
        parameters.setdefault("OUTPUT", "TEMPORARY_OUTPUT")
    context, feedback = QgsProcessingContext(), feedback or Log()
    context.setProject(QgsProject.instance())
    accepted, message = algorithm.checkParameterValues(parameters, context)
    try:
        if accepted:
            outputs, succeeded = algorithm.run(parameters, context, feedback, {}, False)
            if succeeded:
                return Result(outputs, context, feedback)
            message = "\n".join(feedback.errors)
    except QgsProcessingException as error:
        message = "\n".join([str(error), *feedback.errors])
    assert "Traceback" not in message, message
    raise Refused(message)


def qgis_process(algorithm, **parameters):
    """Run an algorithm or a model file in qgis_process, and give its results."""
    command = [ROOT / "scripts" / "qgis_process.sh", "run", algorithm, "--json", "--"]
    command += [f"{name}={value}" for name, value in parameters.items()]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "Traceback" not in done.stdout + done.stderr, done.stdout + done.stderr
    if done.returncode:
        raise Refused(done.stdout + done.stderr)
    return json.loads(done.stdout)["results"]


def make_layer(rows, crs="EPSG:32631", name="made"):
    """A memory layer from dicts. "geometry" is WKT or a Shapely geometry; without it, a table."""
    shapes = [QgsGeometry.fromWkt(str(row.get("geometry") or "")) for row in rows]
    kinds = {shape.wkbType() for shape in shapes if not shape.isNull()}
    if len(kinds) > 1:
        kinds = {QgsWkbTypes.multiType(kind) for kind in kinds}
    kind = QgsWkbTypes.displayString(next(iter(kinds))) if kinds else "None"
    layer = QgsVectorLayer("Unknown" if len(kinds) > 1 else kind, name, "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs or ""))
    names = list(dict.fromkeys(key for row in rows for key in row if key != "geometry"))
    fields = [column(key, [row.get(key) for row in rows]).field for key in names]
    layer.dataProvider().addAttributes(fields)
    layer.updateFields()
    features = [QgsFeature(layer.fields()) for _ in rows]
    for feature, row, shape in zip(features, rows, shapes):
        values = [row.get(key) for key in names]
        feature.setAttributes([v.item() if hasattr(v, "item") else v for v in values])
        feature.setGeometry(shape)
    assert layer.dataProvider().addFeatures(features)[0]
    return layer


def rows_of(layer, crs=None):
    """A dict for each feature, with NULL as None and a Shapely "geometry", in ``crs`` if given."""
    if isinstance(layer, (str, Path)):
        layer = QgsVectorLayer(str(layer))
    target = QgsCoordinateReferenceSystem(crs) if crs else layer.crs()
    transform = QgsCoordinateTransform(layer.crs(), target, QgsCoordinateTransformContext())
    rows = []
    for feature in layer.getFeatures():
        values = [None if isinstance(v, QVariant) else v for v in feature.attributes()]
        rows.append(dict(zip(layer.fields().names(), values)))
        if layer.isSpatial():
            shape = feature.geometry()
            if QgsWkbTypes.isCurvedType(shape.wkbType()):
                shape = QgsGeometry(shape.constGet().segmentize())
            shape.transform(transform)
            rows[-1]["geometry"] = (
                None if shape.isNull() else shapely.wkb.loads(bytes(shape.asWkb()))
            )
    return rows
