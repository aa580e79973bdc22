"""One run of an algorithm: all that `Algorithm.compute` reads and writes goes through it."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsGeometry, QgsProcessingContext, QgsProcessingFeedback, QgsRasterLayer

from ..core import VERSION
from ..core.arrays import Array
from ..core.errors import InputError
from ..core.geo.frames import GroundFrame
from ..core.geo.rasters import GroundRaster, Raster
from ..core.tables import Table
from ..ui.crs import sound
from .log import Log
from .read.archives import is_zipped, raster_address
from .read.placing import (
    Crs,
    Placement,
    Reprojection,
    from_wkb,
    gap_m,
    is_on_earth,
    places_of,
    wgs84,
)
from .read.reading import (
    Layer,
    Source,
    check_frequency_unit,
    grounded,
    located,
    off_the_earth,
    read_source,
    whole_text_file,
)
from .read.values import Values
from .write.columns import Columns, column, inherited, plain
from .write.features import of_one_kind
from .write.writing import Outputs

if TYPE_CHECKING:
    from ..ui.reports.report import Report
    from ..ui.styles import Style
    from .algorithm import Algorithm

_FAR_M = 200_000.0


class Run(Values):
    """The inputs and outputs of a run, by their names.

    The first layer or raster that is read sets `frame`, the plane of ground metres for all the
    others, and `crs`, in which results are written. An algorithm that reads none sets both.
    """

    def __init__(
        self,
        algorithm: Algorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        super().__init__(algorithm, parameters, context)
        self._log = Log(self, feedback)
        whole = self._log.progress
        self.progress, self._drawing = whole.stage(0, 0.8), whole.stage(0.8, 0.9)
        self.frame: GroundFrame | None = None
        self.crs: Crs | None = None
        self._transforms = context.transformContext()
        self._first: tuple[str, Array] | None = None
        self._sources: dict[int, Source] = {}  # by the record of what was asked of each
        self.provenance = {"ISORISK_VERSION": VERSION, "ALGORITHM": f"isorisk:{algorithm.name()}"}
        self._outputs = Outputs(self, self.provenance, self.progress)

    def __enter__(self) -> Run:
        self.check()
        for definition in self.algorithm.parameterDefinitions():
            if not definition.isDestination() and self.raw(name := definition.name()) is not None:
                self.provenance[name] = self.shown(name)
        self._log.start()
        try:
            self._outputs.prepare()
        except BaseException:
            self.__exit__(BaseException)
            raise
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        self._outputs.discard()
        if kind is InputError:  # A column that was passed over may be the cause.
            for source in self._sources.values():
                source.table.warn_of_unread()
        self._log.show(has_succeeded=kind is None)

    def answer(self, sentence: str) -> None:
        """Give a sentence of the answer, with which the log leads. Round with `core.rounding`."""
        self._log.answers.append(self._log.wording.fitted(sentence))

    def finish(self, figures: Mapping[str, Any]) -> dict[str, Any]:
        """Put the outputs in place, and give the results as Processing wants them."""
        self._review_inputs()
        addresses = self._outputs.commit()
        self._log.keep(self._outputs.with_notes)
        return {**addresses, **{key: plain(value) for key, value in figures.items()}}

    def source(
        self,
        name: str,
        may_be_empty: bool = False,
        *,
        fields: Callable[[str], bool] | None = None,
        ids: Collection[int] | None = None,
    ) -> Source:
        """A layer or a table as it stands, or only some of a layer's fields and features."""
        source = read_source(self, name, self.progress, fields, ids)
        if not len(source.table) and not may_be_empty:
            mend = "Add some, or check the filter and the selection."
            raise source.table.error(f"there are no rows. {mend}")
        self._sources[id(source.table.asked)] = source
        return source

    def table(self, name: str) -> Table:
        """A table with at least one row."""
        return self.source(name).table

    def text_file(self, name: str) -> Path | None:
        """Return the file of an input that is a whole text file, for a reader of its own layout."""
        return whole_text_file(self, name)

    def optional_table(self, name: str) -> Table | None:
        """A table with at least one row, or None if it is left out."""
        return self.table(name) if self.given(name) else None

    def layer(
        self,
        name: str,
        *kinds: str,
        densify_m: float | None = None,
        may_be_empty: bool = False,
    ) -> Layer:
        """A layer in ground metres, whose geometries are of these kinds: "point", "line", "area".

        An edge that is straight in the layer's CRS is bent in the frame. ``densify_m`` keeps its
        course, by cutting it into pieces of about that length first.
        """
        return self.on_ground(self.source(name, may_be_empty), *kinds, densify_m=densify_m)

    def on_ground(self, source: Source, *kinds: str, densify_m: float | None = None) -> Layer:
        """A source in ground metres, as `layer` gives it."""
        source = self.framed(source, *kinds)
        if self.frame is None or not len(source.table):
            return Layer(source, self.frame or GroundFrame(0.0, 0.0), [])
        placement = self.placement(source.crs)
        return grounded(source, self.frame, placement, densify_m, self.progress, kinds == ("area",))

    def framed(self, source: Source, *kinds: str) -> Source:
        """A source with geometries of these kinds, still in its CRS. The first sets the frame."""
        source = located(source, kinds, self.progress)
        self._sources[id(source.table.asked)] = source
        if len(source.table) and not self._is_placed(source.table.name, source.shapes, source.crs):
            raise off_the_earth(source, 0)
        return source

    def raster(self, name: str) -> GroundRaster:
        """The first band of a raster file, with its place in the frame."""
        layer = self.algorithm.parameterAsRasterLayer(self.parameters, name, self.context)
        title = f"{name} '{self.shown(name)}'"
        if layer is None and is_zipped(self.text(name)):  # QGIS 3.22 does not look inside.
            layer = QgsRasterLayer(raster_address(self.text(name), title))
        if layer is None or not layer.isValid() or layer.providerType() != "gdal":
            raise self.unreadable(name)
        gaps = [(gap.min(), gap.max()) for gap in layer.dataProvider().userNoDataValues(1)]
        raster = Raster(
            raster_address(layer.source(), title), title, no_data=gaps, progress=self.progress
        )
        crs, box = layer.crs(), layer.extent()
        outline = [QgsGeometry.fromRect(box)]
        # The corners of a raster that spans much of the Earth do not say where it lies.
        is_wide = self.frame is not None and box.width() > (10 if crs.isGeographic() else 1e6)
        is_placed = is_on_earth(crs) and (is_wide or self._is_placed(raster.name, outline, crs))
        if not is_placed or self.frame is None:
            raise self.error(name, "the raster has no CRS that fits it. Use 'Assign projection'.")
        placement = Placement(crs, self.frame, self._transforms, box.center().x())
        return GroundRaster(raster, self.frame, placement.to_frame, placement.from_frame)

    def point(self, name: str) -> tuple[float, float]:
        """A place in the frame. One that names no CRS is in that of the first layer read."""
        arguments = self.parameters, name, self.context
        crs = self.algorithm.parameterAsPointCrs(*arguments)
        if not crs.isValid() or (isinstance(self.raw(name), str) and "[" not in self.text(name)):
            if "[" in self.text(name):
                raise self.unreadable(name)
            crs = self.crs or wgs84()
            self.progress.info(f"{name} names no CRS, and is taken to be in {crs.authid()}.")
        place = self.algorithm.parameterAsPoint(*arguments)
        x_m, y_m = self.placement(crs).to_frame(np.array(place.x()), np.array(place.y()))
        if math.isnan(x_m + y_m):
            raise self.error(name, f"'{self.shown(name)}' is no place in {crs.authid()}.")
        return float(x_m), float(y_m)

    def placement(self, crs: Crs) -> Placement:
        """How a CRS lies on the frame."""
        if self.frame is None:
            raise RuntimeError("Read a layer or set the frame first.")
        return Placement(crs, self.frame, self._transforms)

    def reprojection(self, source: Crs, target: Crs) -> Reprojection:
        """A function from the coordinates of one CRS to those of another."""
        return Reprojection(source, target, self._transforms)

    def wants(self, name: str) -> bool:
        """Whether the user asked for an output. The writers skip one that was not asked for."""
        return self.given(name)

    def write_layer(
        self,
        name: str,
        geometries: Sequence[Any],
        columns: Columns,
        *,
        source: Source | Layer | None = None,
        rows: Sequence[int] | None = None,
        superseding: Collection[str] = (),
        style: Style | None = None,
        densify_m: float | None = None,
        in_frame: bool = True,
    ) -> None:
        """Write geometries of the frame, as Shapely objects or WKB, with columns.

        With a ``source``, each also gets the attributes of its row among ``rows``, but for the
        fields that our columns are ``superseding``, and the layer gets the source's CRS.
        Geometries that are not ``in_frame`` are in that CRS already.
        """
        if not self.wants(name):
            return
        source = source.source if isinstance(source, Layer) else source
        crs = (source and source.crs) or self.crs or wgs84()
        shapes = [
            QgsGeometry() if g is None else from_wkb(g if isinstance(g, bytes) else g.wkb)
            for g in self.progress.checking(geometries)
        ]
        if in_frame and shapes:
            place = self.placement(crs).off_ground
            for index, shape in enumerate(self.progress.checking(shapes)):
                shapes[index] = shape if shape.isEmpty() else place(shape, densify_m)
                if shapes[index] is None:
                    raise self.error(name, f"the result lies outside {crs.authid()}. Reproject.")
        self._write(name, columns, shapes, crs, source, rows, superseding, style)

    def write_rows(
        self,
        name: str,
        source: Source | Layer,
        columns: Columns,
        *,
        rows: Sequence[int] | None = None,
        superseding: Collection[str] = (),
        style: Style | None = None,
    ) -> None:
        """Write a source's own rows, all or some, with their geometry untouched and new columns."""
        source = source.source if isinstance(source, Layer) else source
        picked = range(len(source.table)) if rows is None else rows
        shapes = (
            [QgsGeometry(source.shapes[row]) for row in self.progress.checking(picked)]
            if source.shapes
            else []
        )
        self._write(name, columns, shapes, source.crs, source, rows, superseding, style)

    def write_table(self, name: str, columns: Columns) -> None:
        """Write a table with no geometry."""
        self._write(name, columns, [], None, None, None, (), None)

    def write_report(self, report: Report) -> None:
        """Write REPORT and PDF, ending with the warnings, assumptions and inputs of the run."""
        self._review_inputs()
        report.open_with(self._log.answers)
        record = self.progress.warnings, self.progress.infos, self.provenance
        if self.wants("PDF"):
            from ..ui.reports.pdf import write_pdf

            write_pdf(report, record, self.output_path("PDF"), self._drawing.stage(0, 0.5))
        if self.wants("REPORT"):
            self.output_path("REPORT").write_text(report.html(*record, self._drawing), "utf-8")
        self._log.keep(filter(self.wants, ("REPORT", "PDF")))

    def output_path(self, name: str, style: Style | None = None) -> Path:
        """Where to write a raster or another file. It gets its true name when the run ends."""
        return self._outputs.path(name, style)

    def output_folder(self, name: str) -> Path:
        """The folder in which an output's file will lie."""
        return self._outputs.folder(name)

    def output_suffix(self, name: str) -> str:
        """The suffix of an output's true name, such as ".gpx"."""
        return self._outputs.suffix(name)

    def _review_inputs(self) -> None:
        """Check what only shows once it is known which fields the algorithm has asked for."""
        for source in self._sources.values():
            source.table.warn_of_unread()
            check_frequency_unit(source)

    def _is_placed(self, name: str, shapes: Sequence[QgsGeometry], crs: Crs) -> bool:
        """Whether an input lies on the Earth. The first sets the frame, and others are near it."""
        places = places_of(shapes, crs, self._transforms)
        if not places.size:
            return False
        self.frame, self.crs = self.frame or GroundFrame.around(*places), self.crs or crs
        first_name, first_places = self._first = self._first or (name, places)
        if (gap := gap_m(places, first_places)) > _FAR_M:
            self.progress.warn(
                f"{name} lies some {gap / 1000:,.0f} km from {first_name}. Check the CRS of both, "
                "and that longitude and latitude are not swapped."
            )
        return True

    def _write(
        self,
        name: str,
        columns: Columns,
        shapes: Sequence[QgsGeometry],
        crs: Crs | None,
        source: Source | None,
        rows: Sequence[int] | None,
        superseding: Collection[str],
        style: Style | None,
    ) -> None:
        if not self.wants(name):
            return
        length = max(map(len, columns.values()), default=0)
        ours = self.progress.checking(columns.items(), rows=length // 10)
        written = [column(field, values) for field, values in ours]
        if source is not None:
            picked = range(len(source.table)) if rows is None else np.asarray(rows).tolist()
            suffix = self.output_suffix(name)
            written[:0] = inherited(source, picked, columns, superseding, suffix, self.progress)
        lengths = {len(each.values) for each in written} | ({len(shapes)} if crs else set())
        if len(lengths) > 1:
            raise RuntimeError(f"The columns of {name} differ in length: {lengths}.")
        if crs is not None:
            shapes = of_one_kind(name, shapes, lambda: self.placement(crs), self.progress)
        self._outputs.write_features(name, written, shapes, crs and sound(crs), style)
