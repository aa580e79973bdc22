"""Fills in the parameters of a study's run, and picks out those to remember for the next."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
)

from ...core.errors import InputError, IsoRiskError
from .. import provenance
from ..translation import tr
from . import geopackage
from .study_file import EMITTERS, PEOPLE, RESULTS, SITE
from .study_layers import StudyLayers

ALGORITHM = "isorisk:riskstudy"
DRAWN = ("EMITTERS", "MORE_EMITTERS", *PEOPLE, *SITE)  # the parameters that take its layers
_LAYER_TYPES = ("source", "vector", "raster", "multilayer")


def filled_in(layers: StudyLayers, warn: Callable[[str], None]) -> dict[str, Any]:
    """Return the last run's settings, the layers that have anything in them, and the outputs."""
    study, inputs = layers.study, layers.inputs()
    drawn = {
        table: layer.id()
        for table, layer in inputs.items()
        if geopackage.has_rows(study.path, table)
    }
    parameters = _recalled(study.settings(), study.path.parent, warn)
    emitters = [
        *(
            drawn[t]
            for t, template in study.inputs().items()
            if t in drawn and template in EMITTERS
        ),
        *filter(None, [parameters.get("EMITTERS"), *parameters.get("MORE_EMITTERS", ())]),
    ]
    if not emitters:
        raise IsoRiskError(tr("Draw some equipment or a route first."))
    parameters |= {"EMITTERS": emitters[0], "MORE_EMITTERS": emitters[1:]}
    for name, template in {**PEOPLE, **SITE}.items():
        parameters[name] = drawn.get(template.table) or parameters.get(name)
    return parameters | {name: study.destination(result) for name, result in RESULTS.items()}


def to_remember(
    parameters: Mapping[str, Any], algorithm: QgsProcessingAlgorithm, layers: StudyLayers
) -> dict[str, Any]:
    """Return the inputs that are neither defaults nor the study's own layers, as plain data."""
    settings: dict[str, Any] = {}
    for name, value in parameters.items():
        definition = algorithm.parameterDefinition(name)
        if definition.isDestination() or value in (None, "", definition.defaultValue()):
            continue
        if definition.type() in _LAYER_TYPES:
            given = value if isinstance(value, list) else [value]
            entries = [entry for each in given if (entry := _entry(each, layers))]
            if entries:
                settings[name] = entries if isinstance(value, list) else entries[0]
        elif isinstance(value, (str, int, float)):
            settings[name] = value
    return settings


def _entry(given: Any, layers: StudyLayers) -> dict[str, Any] | None:
    """Return how to find a layer again, unless it is one of the study's own."""
    project, folder, typed = QgsProject.instance(), layers.study.path.parent, _typed(given)
    found = [each for each in project.mapLayers().values() if typed in (each.id(), each.source())]
    if not found:
        address = typed if Path(typed.partition("|")[0]).is_file() else ""
        return provenance.layer_entry(Path(address).name, None, address, None, folder)
    layer = found[0]
    if layer.id() in (each.id() for each in layers.inputs().values()):
        return None
    address = layer.source() if geopackage.place_of(layer)[0].is_file() else ""
    return provenance.layer_entry(layer.name(), layer, address, None, folder)


def _recalled(
    settings: Mapping[str, Any], folder: Path, warn: Callable[[str], None]
) -> dict[str, Any]:
    # The study may be anyone's file, so its settings must not say where to write.
    algorithm = QgsApplication.processingRegistry().algorithmById(ALGORITHM)
    inputs = {
        each.name(): each for each in algorithm.parameterDefinitions() if not each.isDestination()
    }
    parameters = {}
    for name in settings.keys() & inputs.keys():
        try:
            recorded = json.dumps({name: settings[name]})
            value = provenance.parameters(recorded, folder, QgsProject.instance())[name]
        except InputError:
            gone = tr("A layer that the last run had as '{name}' is gone. Choose it again.")
            warn(gone.format(name=inputs[name].description()))
        else:
            parameters[name] = _typed(value)
    return parameters


def _typed(value: Any) -> Any:
    is_source = isinstance(value, QgsProcessingFeatureSourceDefinition)
    return value.source.staticValue() if is_source else value
