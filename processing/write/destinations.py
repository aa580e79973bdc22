"""Where each output goes, and whether it may go there."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from qgis.core import QgsDataSourceUri, QgsProcessingUtils, QgsProviderRegistry

from ..read.layer_lists import listed_layers
from ..read.values import Values

TEMPORARY = "TEMPORARY_OUTPUT"
LAYER_FORMATS = ("gpkg", "shp", "geojson", "json", "kml", "csv", "xlsx", "ods", "dbf")
_PROVIDER_ADDRESS = re.compile(r"(\w{2,}):(.*)", re.DOTALL)
_INPUT_TYPES = ("source", "raster", "file", "extent")


def output_files(values: Values) -> Iterator[tuple[str, Path, bool]]:
    """Each output that is a file: its name, its path, and whether its stem is its own.

    One that would destroy an input or another output is refused.
    """
    used: dict[Path, str] = {}
    tables: dict[tuple[str, str], str] = {}
    for given, name in _inputs(values):
        if path := given.file_behind(name):
            used[path.resolve()] = f"the input {name}"
        tables[_input_table(given, name, path)] = f"the input {name}"
    inputs = list(tables)
    names = [each.name() for each in values.algorithm.destinationParameterDefinitions()]
    for name in names:
        table = _output_table(values.text(name))
        if table is None:
            continue
        if user := tables.get(table) or tables.get((table[0], "")):
            raise values.error(name, f"the table '{table[1]}' is also {user}. Choose another name.")
        tables[table] = f"the output {name}"
        used[Path(table[0])] = tables[table]
    for name in names:
        target = _target(values, name)
        if target is None:
            continue
        for path, user in used.items():
            if _is_same_file(path, target) and not _is_beside(values, name, target, inputs, user):
                raise values.error(name, f"'{target}' is also {user}. Choose another file.")
        if target.exists() and not target.is_file():
            raise values.error(name, f"'{target}' is a folder or a device. Give a file's name.")
        if target.exists() and not os.access(target, os.W_OK):
            raise values.error(name, f"'{target}' is read-only. Choose another file.")
        stems = {path.with_suffix("") for path in used if path.suffix.lower() != ".html"}
        yield name, target, target.with_suffix("") not in stems
        used[target] = f"the output {name}"


def _inputs(values: Values) -> Iterator[tuple[Values, str]]:
    """Yield each given input that may be a file or a table, and each layer of a list by itself."""
    for definition in values.algorithm.parameterDefinitions():
        name = definition.name()
        if definition.type() == "multilayer":
            yield from ((layer, name) for layer in listed_layers(values, name))
        elif definition.type() in _INPUT_TYPES and values.given(name):
            yield values, name


def _is_beside(
    values: Values, name: str, target: Path, inputs: Sequence[tuple[str, str]], user: str
) -> bool:
    """Tell whether an output only adds a layer to a GeoPackage in which inputs have others."""
    if target.suffix.lower() != ".gpkg" or values.definition(name).type() != "sink":
        return False
    own = [table for path, table in inputs if path == str(target)]
    is_apart = all(
        table and table.removesuffix("_isorisk") != target.stem.casefold() for table in own
    )
    return bool(own) and is_apart and user.startswith("the input")


def is_in_memory(values: Values, name: str) -> bool:
    """Whether an output is a temporary layer."""
    return values.text(name) == TEMPORARY or values.text(name).startswith("memory:")


def is_passing(values: Values, name: str) -> bool:
    """Whether an output only passes from one step of a model to the next, unseen by the user."""
    is_step = values.context.expressionContext().hasVariable("model_name")
    is_opened = getattr(values.parameters.get(name), "destinationProject", None) is not None
    is_temporary = values.text(name).startswith(QgsProcessingUtils.tempFolder())
    return is_step and not is_opened and (is_temporary or is_in_memory(values, name))


def geopackage_table(typed: str) -> tuple[Path, str] | None:
    """The file and the table in an address such as ``ogr:dbname='a.gpkg' table="b"``."""
    address = QgsDataSourceUri(typed.removeprefix("ogr:"))
    path = Path(address.database())
    if typed.startswith("ogr:") and path.suffix.lower() == ".gpkg":
        return path.resolve(), address.table() or path.stem
    return None


def _target(values: Values, name: str) -> Path | None:
    """The file that an output goes to, or None if it is left out or goes to a provider."""
    definition, typed = values.definition(name), values.text(name)
    kind = definition.type()
    if not typed or (kind == "sink" and (typed == TEMPORARY or _PROVIDER_ADDRESS.match(typed))):
        return None
    if typed == TEMPORARY:
        typed = QgsProcessingUtils.generateTempFilename(name)
    target = Path(os.path.realpath(os.path.expanduser(typed)))
    if not target.suffix and not target.exists():
        target = target.with_suffix(f".{definition.defaultFileExtension()}")
    suffix = target.suffix.lower()
    if kind == "rasterDestination" and suffix not in (".tif", ".tiff"):
        raise values.error(name, f"'{typed}' is not a GeoTIFF. End the name with .tif.")
    if kind == "sink" and suffix and suffix[1:] not in LAYER_FORMATS:
        raise values.error(
            name,
            f"'{suffix}' is not a format that IsoRisk writes. Use one of: "
            f"{', '.join(LAYER_FORMATS)}. To add a table to a GeoPackage, write "
            "ogr:dbname='study.gpkg' table=\"result\" (geom).",
        )
    return target


def _is_same_file(one: Path, other: Path) -> bool:
    """Also where a disk ignores letter case, and for the two halves of a shapefile."""
    if {one.suffix.lower(), other.suffix.lower()} == {".shp", ".dbf"}:
        other = other.with_suffix(one.suffix)
    return one == other or (one.exists() and other.exists() and one.samefile(other))


def _output_table(typed: str) -> tuple[str, str] | None:
    """The database and the table in the address of an output."""
    found = _PROVIDER_ADDRESS.match(typed)
    if not found or found[1] == "memory":
        return None
    if "dbname=" not in typed and "service=" not in typed:
        return os.path.realpath(found[2]), ""
    return _table_at(QgsDataSourceUri(found[2].lstrip("/")), found[1] in ("ogr", "spatialite"))


def _input_table(values: Values, name: str, path: Path | None) -> tuple[str, str]:
    """The same for an input. A file's table is "" where the input does not name it."""
    layer = values.loaded_layer(name)
    address = layer.source() if layer else values.text(name).split("://")[-1]
    if "dbname=" in address or "service=" in address:
        return _table_at(QgsDataSourceUri(address), path is not None)
    own = QgsProviderRegistry.instance().decodeUri("ogr", address).get("layerName")
    if path and not own and path.suffix.lower() == ".gpkg":
        from ..read.table_files import layer_names

        own = next(iter(layer_names(path)), "")
    return str(path.resolve()) if path else name, str(own or "").casefold()


def _table_at(address: QgsDataSourceUri, is_file: bool) -> tuple[str, str]:
    if is_file:
        return os.path.realpath(address.database()), address.table().casefold()
    server = "/".join([address.service(), address.host(), address.database()])
    return server, f"{address.schema() or 'public'}.{address.table()}".casefold()
