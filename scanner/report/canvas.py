"""The reportlab canvas that the report is drawn on."""

import zlib
from collections.abc import Mapping
from typing import BinaryIO

from reportlab.pdfbase import pdfdoc
from reportlab.pdfgen.canvas import Canvas

from scanner.report import fonts


class ReportCanvas(Canvas):
    def __init__(self, file: BinaryIO, size_pt: tuple[float, float], anchor_pages: Mapping[str, int]) -> None:
        fonts.load(fonts.REGULAR)
        # Without an initial font of ours, the file would name Helvetica and not embed it.
        super().__init__(file, size_pt, initialFontName=fonts.REGULAR, lang="en")
        self.anchor_pages = anchor_pages

    def showPage(self) -> None:
        """Close the page and compress it now: reportlab would hold every page as text until the end."""
        super().showPage()
        page = self._doc.Pages.pages[-1]
        filters = pdfdoc.PDFDictionary({"Filter": pdfdoc.PDFName("FlateDecode")})
        page.Contents = pdfdoc.PDFStream(filters, zlib.compress(page.stream.encode(), 4))
        page.stream = None
