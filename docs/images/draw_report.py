"""Redraw report.png, page one of the demo's report: `python docs/images/draw_report.py`."""

from contextlib import closing
from pathlib import Path

import pypdfium2
from PIL import Image, ImageOps

from scanner.report.clinic import Clinic
from scanner.report.document import Document
from scanner.report.pdf import render
from scanner.report.subject import Subject
from scanner.simulate.day import simulate
from scanner.study.scanning import scan_recording

PX_PER_PT = 1.7
COLOURS = 160  # with fewer, the grey rows turn pink


def main() -> None:
    with scan_recording(simulate().recording) as study:
        pdf = render(Document(Subject.of(study)), Clinic()).pdf
    with closing(pypdfium2.PdfDocument(pdf)) as pages:
        page = ImageOps.expand(pages[0].render(PX_PER_PT).to_pil().convert("RGB"), 1, "silver")
    small = page.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    small.save(Path(__file__).with_name("report.png"), optimize=True)


if __name__ == "__main__":
    main()
