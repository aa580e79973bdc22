"""Declares an algorithm's inputs and outputs, a line each. Labels are translated here.

Every input takes ``optional``, ``advanced`` and ``help``, a sentence for its tooltip.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis import core as qgs

from ..ui.translation import tr
from ..ui.words import in_words

Definition = Any  # a QgsProcessingParameterDefinition or a QgsProcessingOutputDefinition

_SOURCE = qgs.QgsProcessing.SourceType
_GEOMETRIES = {
    "point": _SOURCE.TypeVectorPoint,
    "line": _SOURCE.TypeVectorLine,
    "area": _SOURCE.TypeVectorPolygon,
    "any": _SOURCE.TypeVectorAnyGeometry,
    "none": _SOURCE.TypeVector,
}
_FLAG = qgs.QgsProcessingParameterDefinition.Flag


def layer(name: str, label: str, *geometries: str, **options: Any) -> Definition:
    """A vector layer of "point", "line" or "area" features; of any of them if none is named."""
    types = [_GEOMETRIES[geometry] for geometry in geometries or ["any"]]
    return _with(qgs.QgsProcessingParameterFeatureSource(name, tr(label), types), **options)


def layers(name: str, label: str, with_rasters: bool = False, **options: Any) -> Definition:
    """A list of vector layers with any geometry, or of layers of every kind."""
    kind = _SOURCE.TypeMapLayer if with_rasters else _GEOMETRIES["any"]
    return _with(qgs.QgsProcessingParameterMultipleLayers(name, tr(label), kind), **options)


def table(name: str, label: str, **options: Any) -> Definition:
    """A table: a CSV file, a spreadsheet or any vector layer."""
    return layer(name, label, "none", **options)


def raster(name: str, label: str, **options: Any) -> Definition:
    """A raster layer."""
    return _with(qgs.QgsProcessingParameterRasterLayer(name, tr(label)), **options)


def field(
    name: str, label: str, parent: str, usual: str = "", multiple: bool = False, **options: Any
) -> Definition:
    """A picker among the fields of the layer ``parent``. A dialog selects ``usual`` if it is there.

    It is optional unless it is said not to be.
    """
    definition = qgs.QgsProcessingParameterField(
        name, tr(label), usual or None, parent, allowMultiple=multiple
    )
    return _with(definition, **{"optional": True, **options})


def number(
    name: str,
    label: str,
    default: float | None = None,
    *,
    minimum: float | None = None,
    maximum: float | None = None,
    above: float | None = None,
    whole: bool = False,
    decimals: int | None = None,
    **options: Any,
) -> Definition:
    """A finite number within limits. ``decimals`` is how many the dialog keeps, if not 6."""
    types = qgs.QgsProcessingParameterNumber.Type
    definition = qgs.QgsProcessingParameterNumber(
        name, tr(label), types.Integer if whole else types.Double, default
    )
    lowest = above if minimum is None else minimum
    if lowest is not None:
        definition.setMinimum(lowest)
    if maximum is not None:
        definition.setMaximum(maximum)
    limits = {"minimum": minimum, "maximum": maximum, "above": above}
    definition.setMetadata(
        {
            "limits": {key: limit for key, limit in limits.items() if limit is not None},
            "widget_wrapper": {} if decimals is None else {"decimals": decimals},
        }
    )
    _with(definition, **options)
    start_empty(definition)
    return definition


def start_empty(definition: Definition) -> None:
    """Have a dialog start a required number as "Not set": left at 0, it would pass for given.

    Behind that stands a value that is refused, for a dialog that takes no widget of ours.
    """
    if not is_optional(definition) and definition.defaultValue() in (None, qgs.NULL):
        refused = 0 if definition.minimum() > 0 else definition.minimum() - 1
        definition.setMinimum(refused)
        definition.setGuiDefaultValueOverride(refused)
        _use_widget(definition, "EmptyNumber")


def choice(
    name: str,
    label: str,
    choices: Sequence[str],
    default: str | None = None,
    words: Mapping[str, str] | None = None,
    **options: Any,
) -> Definition:
    """One code out of a list. A dialog shows each `in_words`, unless ``words`` has its own.

    A code whose words are empty is taken from scripts, but not offered.
    """
    definition = qgs.QgsProcessingParameterEnum(
        name, tr(label), list(choices), defaultValue=default, usesStaticStrings=True
    )
    show_words(definition, {code: tr((words or {}).get(code, in_words(code))) for code in choices})
    return _with(definition, **options)


def show_words(definition: Definition, words: Mapping[str, str]) -> None:
    """Have a dialog show these words for the codes of a choice, or for the "0" of a number."""
    definition.setMetadata({**definition.metadata(), "words": dict(words)})
    _use_widget(definition, "ChoiceInWords" if definition.type() == "enum" else "ZeroInWords")


def flag(name: str, label: str, default: bool = False, **options: Any) -> Definition:
    """A yes or a no."""
    return _with(qgs.QgsProcessingParameterBoolean(name, tr(label), default), **options)


def text(name: str, label: str, default: str | None = None, **options: Any) -> Definition:
    """A line of text."""
    return _with(qgs.QgsProcessingParameterString(name, tr(label), default), **options)


def file(name: str, label: str, file_filter: str, **options: Any) -> Definition:
    """A file that exists, with a filter such as "Routes (*.rtz *.gpx)"."""
    definition = qgs.QgsProcessingParameterFile(name, tr(label))
    definition.setFileFilter(f"{file_filter};;{tr('All files')} (*.*)")
    return _with(definition, **options)


def folder(name: str, label: str, **options: Any) -> Definition:
    """A folder that exists."""
    behaviour = qgs.QgsProcessingParameterFile.Behavior.Folder
    return _with(qgs.QgsProcessingParameterFile(name, tr(label), behaviour), **options)


def point(name: str, label: str, **options: Any) -> Definition:
    """A place: ``x,y [EPSG:4326]``, or without the bracket in the CRS of the main layer."""
    return _with(qgs.QgsProcessingParameterPoint(name, tr(label)), **options)


def extent(name: str, label: str, **options: Any) -> Definition:
    """A rectangle: ``xmin,xmax,ymin,ymax [EPSG:4326]``, or a layer."""
    return _with(qgs.QgsProcessingParameterExtent(name, tr(label)), **options)


def crs(name: str, label: str, **options: Any) -> Definition:
    """A coordinate reference system."""
    return _with(qgs.QgsProcessingParameterCrs(name, tr(label)), **options)


def layer_output(name: str, label: str, geometry: str, by_default: bool = False) -> Definition:
    """A layer of "point", "line", "area" or "any" features. Its label names it in the legend."""
    definition = qgs.QgsProcessingParameterFeatureSink(name, tr(label), _GEOMETRIES[geometry])
    return _output(definition, by_default)


def table_output(name: str, label: str, by_default: bool = False) -> Definition:
    """A table with no geometry."""
    return layer_output(name, label, "none", by_default)


def raster_output(name: str, label: str, by_default: bool = False) -> Definition:
    """A GeoTIFF."""
    return _output(qgs.QgsProcessingParameterRasterDestination(name, tr(label)), by_default)


def file_output(name: str, label: str, file_filter: str, by_default: bool = False) -> Definition:
    """A file of another kind."""
    definition = qgs.QgsProcessingParameterFileDestination(name, tr(label), file_filter)
    return _output(definition, by_default)


def report_output() -> Definition:
    """The HTML file REPORT."""
    return file_output("REPORT", "Report", "HTML files (*.html)", by_default=True)


def number_output(name: str, label: str) -> Definition:
    """A headline figure."""
    return qgs.QgsProcessingOutputNumber(name, tr(label))


def text_output(name: str, label: str) -> Definition:
    """A result in words."""
    return qgs.QgsProcessingOutputString(name, tr(label))


def flag_output(name: str, label: str) -> Definition:
    """A result that is a yes or a no."""
    return qgs.QgsProcessingOutputBoolean(name, tr(label))


def is_optional(definition: Definition) -> bool:
    """Whether a parameter may be left out."""
    return bool(definition.flags() & _FLAG.FlagOptional)


def is_advanced(definition: Definition) -> bool:
    """Whether a dialog shows a parameter under Advanced."""
    return bool(definition.flags() & _FLAG.FlagAdvanced)


def _use_widget(definition: Definition, name: str) -> None:
    """Name a class of `widgets` by its path, so that nothing imports it without a dialog."""
    metadata = definition.metadata()
    wrapper = {**(metadata.get("widget_wrapper") or {}), "class": f"{__package__}.widgets.{name}"}
    definition.setMetadata({**metadata, "widget_wrapper": wrapper})


def _output(definition: Definition, by_default: bool) -> Definition:
    """Only OUTPUT is required. A dialog also ticks those that are made ``by_default``."""
    is_main = definition.name() == "OUTPUT"
    definition.setCreateByDefault(is_main or by_default)
    return _with(definition, optional=not is_main)


def _with(
    definition: Definition, optional: bool = False, advanced: bool = False, help: str = ""
) -> Definition:
    if optional:
        definition.setFlags(definition.flags() | _FLAG.FlagOptional)
    if advanced:
        definition.setFlags(definition.flags() | _FLAG.FlagAdvanced)
    if help:
        definition.setHelp(tr(help))
    return definition
