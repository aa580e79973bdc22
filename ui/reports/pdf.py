"""Prints a report to a PDF file on A4 pages, with Qt's own typesetting."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.PyQt.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF, Qt, QUrl
from qgis.PyQt.QtGui import (
    QColor,
    QFont,
    QImage,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextTable,
)

from ...core.progress import Progress
from ..charts import picture_of
from .report import Record, Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Lengths are in pixels of 1/96 inch, so that no setting of the screen changes the pages.
_PAGE_WIDTH, _MARGIN = 794, 60
_WIDTH, _HEIGHT = _PAGE_WIDTH - 2 * _MARGIN, 990
_LONG_TABLE, _FIRST_ROWS = 450, 90
_PICTURE = "\N{OBJECT REPLACEMENT CHARACTER}"
_CSS = """
h1 { font-size: 24px; color: #721f81; }
h1.annex { font-size: 19px; page-break-before: always; }
h2 { font-size: 16px; margin-top: 18px; margin-bottom: 4px; }
p { margin-top: 5px; margin-bottom: 5px; }
table { border-collapse: collapse; margin-top: 6px; margin-bottom: 8px; }
th, td { padding: 3px 10px 3px 0; border-bottom: 1px solid #dddddd; }
th { text-align: left; }
.number { text-align: right; white-space: nowrap; }
.byline, .caption { color: #555555; } .caption { font-size: 11px; }
.alert, td.exceeded { background-color: #fdf1e8; }
td.conclusion { background-color: #eef5fa; }
td.conclusion, td.exceeded { padding: 8px 12px; }
div.annex { font-size: 10px; }
"""


def write_pdf(report: Report, record: Record, path: Path, progress: Progress) -> None:
    """Write the report with its title and the page's number at the foot of each page."""
    document = _typeset(report, record, progress.stage(0, 0.6))
    buffer = QBuffer()  # Qt does not report a file that it fails to write.
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    writer.setTitle(report.title)
    writer.setCreator("IsoRisk")
    painter, count = QPainter(writer), document.pageCount()
    try:
        painter.scale(*[writer.width() / _PAGE_WIDTH] * 2)
        painter.translate(_MARGIN, _MARGIN)
        for page in progress.stage(0.6, 1).each(range(count)):
            if page:
                writer.newPage()
            painter.save()
            painter.translate(0, -page * _HEIGHT)
            document.drawContents(painter, QRectF(0, page * _HEIGHT, _WIDTH, _HEIGHT))
            painter.restore()
            _foot(painter, report.title, f"Page {page + 1} of {count}")
    finally:
        painter.end()
    path.write_bytes(bytes(buffer.data()))


def _typeset(report: Report, record: Record, progress: Progress) -> QTextDocument:
    document, images = QTextDocument(), dict[str, QImage]()

    def draw(figure: Figure, caption: str) -> str:
        name = f"figure{len(images)}"
        image = images[name] = QImage.fromData(picture_of(figure, "png", dpi=200))
        height = _WIDTH * image.height() // image.width()
        return (
            f"<p><img src={name} width={_WIDTH - 1} height={height}></p>"
            f"<p class=caption>{caption}</p>"
        )

    document.setDefaultFont(_font(12))
    document.setDefaultStyleSheet(_CSS)
    document.setUseDesignMetrics(True)
    document.setDocumentMargin(0)
    document.setHtml(report.body(record, draw, progress))
    for name, image in images.items():
        document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), image)
    document.setPageSize(QSizeF(_WIDTH, _HEIGHT))
    for group in progress.checking(list(_groups(document))):
        _keep_on_one_page(document, group[0], group[-1])
    return document


def _groups(document: QTextDocument) -> Iterator[list[QTextBlock | QTextTable]]:
    """Yield paragraphs and tables in groups that belong together.

    A heading goes with what follows it, a picture with its caption, and a table with the paragraph
    that introduces it.
    """
    items: list[QTextBlock | QTextTable] = []
    block = document.begin()
    while block.isValid():
        table = QTextCursor(block).currentTable()
        items += [table or block] if table or block.text() else []
        block = (table.lastCursorPosition().block() if table else block).next()
    group: list[QTextBlock | QTextTable] = []
    for item, following in zip(items, [*items[1:], None]):
        group.append(item)
        is_lead = isinstance(item, QTextBlock) and (
            item.blockFormat().headingLevel()
            or item.text() == _PICTURE
            or (isinstance(following, QTextTable) and item.previous().text() != _PICTURE)
        )
        if not is_lead:
            yield group
            group = []


def _keep_on_one_page(
    document: QTextDocument, first: QTextBlock | QTextTable, last: QTextBlock | QTextTable
) -> None:
    """Begin a new page with a group that would be parted. Only a long table may run on."""
    document.pageCount()  # This finishes the layout, without which Qt knows no place.
    layout = document.documentLayout()
    start, end = (
        layout.frameBoundingRect(own)
        if isinstance(own, QTextTable)
        else layout.blockBoundingRect(own)
        for own in (first, last)
    )
    is_long = isinstance(last, QTextTable) and end.height() > _LONG_TABLE
    if start.top() // _HEIGHT == (end.top() + _FIRST_ROWS if is_long else end.bottom()) // _HEIGHT:
        return
    look = first.format() if isinstance(first, QTextTable) else first.blockFormat()
    look.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
    if isinstance(first, QTextTable):
        first.setFormat(look)
    else:
        QTextCursor(first).setBlockFormat(look)


def _foot(painter: QPainter, left: str, right: str) -> None:
    painter.setFont(_font(10))
    painter.setPen(QColor("#777777"))
    line = QRectF(0, _HEIGHT + 20, _WIDTH, 20)
    short = painter.fontMetrics().elidedText(left, Qt.TextElideMode.ElideRight, _WIDTH - 120)
    painter.drawText(line, Qt.AlignmentFlag.AlignLeft, short)
    painter.drawText(line, Qt.AlignmentFlag.AlignRight, right)


def _font(size: int) -> QFont:
    font = QFont("Arial")
    font.setStyleHint(QFont.StyleHint.SansSerif)
    font.setPixelSize(size)
    return font
