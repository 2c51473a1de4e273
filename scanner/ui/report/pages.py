"""The pages of a PDF as pictures, for the screen and the printer. PDFium allows one thread only."""

import pypdfium2
from PySide6.QtCore import QRectF, QSizeF
from PySide6.QtGui import QImage, QPainter
from PySide6.QtPrintSupport import QPrinter

from scanner.core.errors import ScannerError
from scanner.core.types import Progress

POINTS_PER_INCH = 72
_PRINT_DPI = 400


class Pages:
    def __init__(self, pdf: bytes) -> None:
        self._document = pypdfium2.PdfDocument(pdf)
        self.count = len(self._document)
        self.size_pt = QSizeF(*self._document.get_page_size(0))

    def image(self, number: int, px_per_pt: float) -> QImage:
        page = self._document[number]
        bitmap = page.render(px_per_pt, prefer_bgrx=True)
        pixels = bytes(bitmap.buffer)
        image = QImage(pixels, bitmap.width, bitmap.height, bitmap.stride, QImage.Format.Format_RGB32).copy()
        bitmap.close()
        page.close()
        return image

    def close(self) -> None:
        self._document.close()


def print_pages(pages: Pages, printer: QPrinter, progress: Progress) -> None:
    """Print at true size, centred and never scaled to fit, so that strips can be measured with a ruler."""
    first, last = printer.fromPage() or 1, min(printer.toPage() or pages.count, pages.count)
    if first > last:
        raise ScannerError(f"The report has only {pages.count} pages.")
    printer.setFullPage(True)
    painter = QPainter()
    if not painter.begin(printer):
        raise ScannerError("The printer did not accept the report.")
    try:
        size = pages.size_pt * printer.resolution() / POINTS_PER_INCH
        target = QRectF(0, 0, size.width(), size.height())
        target.moveCenter(printer.paperRect(QPrinter.Unit.DevicePixel).center())
        for number in range(first - 1, last):
            progress((number + 1 - first) / (last + 1 - first), "Printing")
            if number >= first:
                printer.newPage()
            painter.drawImage(target, pages.image(number, _PRINT_DPI / POINTS_PER_INCH))
    except ScannerError:
        printer.abort()
        raise
    finally:
        painter.end()
