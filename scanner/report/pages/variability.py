"""Heart rate variability with the Lorenz plot, QT, and turbulence."""

from dataclasses import replace

import numpy as np

from scanner.core.words import count_of
from scanner.measure import turbulence as hrt
from scanner.measure.hrv import BANDS_HZ, VLF_HZ, Hrv
from scanner.measure.intervals import lorenz
from scanner.measure.missing import NO_BEATS, Missing
from scanner.measure.qt import Qt
from scanner.report import charts, flow, style
from scanner.report.charts import Plot
from scanner.report.document import Document
from scanner.report.flow import Block, Column, Row
from scanner.report.pages.trend_pages import lane
from scanner.report.pen import Pen
from scanner.report.subject import Subject
from scanner.report.wording import number

_PLOT_LEFT_MM = 124.0
_PLOT_MM = style.WIDTH_MM - _PLOT_LEFT_MM
_COLUMNS = (Column("Measure", 36, "left"), Column("Value", 22), Column("", 52, "left"))
_CELL_MM = 0.4  # of the Lorenz plot: one dot stands for all the beats in a cell
_DENSITY_INKS = ((1, style.GHOST), (4, style.ACCENT), (40, style.BLACK))
_LONGEST_MS = 3000.0


def variability_section(document: Document) -> list[Block]:
    subject = document.subject
    summary = subject.summary
    if not summary.beats.total:
        return flow.lines(str(NO_BEATS))
    return [
        flow.subheading("Heart rate variability"),
        *_hrv(subject, summary.hrv),
        flow.subheading("Heart rate turbulence"),
        *_turbulence(summary.turbulence),
        flow.subheading("QT"),
        *_qt(subject, summary.qt),
    ]


def _row(label: str, value: float | Missing, unit: str, meaning: str = "", decimals: int = 0) -> Row:
    return Row(
        [label, number(value, unit, decimals), value.reason if isinstance(value, Missing) else meaning]
    )


def _band(edges_hz: tuple[float, float]) -> str:
    return f"{edges_hz[0]:g} to {edges_hz[1]:g} Hz"


def _hrv(subject: Subject, hrv: Hrv | Missing) -> list[Block]:
    if isinstance(hrv, Missing):
        return [flow.side_by_side((0, flow.lines(f"{hrv}.")), (_PLOT_LEFT_MM, [_lorenz(subject)]))]
    rows = [
        _row("NN intervals", hrv.nn_count, "", "between normal beats in sinus rhythm"),
        _row("Mean NN", hrv.mean_nn_ms, "ms"),
        _row("SDNN", hrv.sdnn_ms, "ms", "SD of all NN intervals"),
        _row("SDANN", hrv.sdann_ms, "ms", "SD of the five-minute means"),
        _row("SDNN index", hrv.sdnn_index_ms, "ms", "mean of the five-minute SDs"),
        _row("RMSSD", hrv.rmssd_ms, "ms", "RMS of successive differences"),
        _row("pNN50", hrv.pnn50_pct, "%", "steps over 50 ms, of all NN intervals", 1),
        _row("Triangular index", hrv.triangular_index, "", decimals=1),
        _row("VLF power", hrv.vlf_ms2, "ms²", _band(VLF_HZ)),
        _row("LF power", hrv.lf_ms2, "ms²", _band(BANDS_HZ[0])),
        _row("HF power", hrv.hf_ms2, "ms²", _band(BANDS_HZ[1])),
        _row("LF/HF", hrv.lf_hf, "", decimals=2),
        _row("Deceleration capacity", subject.summary.deceleration_capacity_ms, "ms", decimals=1),
    ]
    both = flow.side_by_side((0, flow.table(_COLUMNS, rows)), (_PLOT_LEFT_MM, [_lorenz(subject)]))
    return [*flow.lines(hrv.note, style.CAUTION, keep=True), Block(1, keep=True), both]


def _labelled(plot: Plot, x_ticks: np.ndarray, title: str) -> None:
    plot.frame(x_ticks)
    for value, x in zip(x_ticks, plot.x(x_ticks), strict=True):
        plot.pen.text(min(x, plot.width_mm - 2.5), plot.height_mm + 2.8, number(value), style.TINY, "centre")
    plot.pen.text(plot.width_mm / 2, plot.height_mm + 6, title, style.NOTE, "centre")


def _lorenz(subject: Subject) -> Block:
    points = lorenz(subject.findings)
    ticks = charts.ticks(0, min(points.before_ms.max(initial=1500), _LONGEST_MS), 6, 500)

    def paint(pen: Pen) -> None:
        plot = Plot(pen, _PLOT_MM, _PLOT_MM, (0, ticks[-1]), ticks)
        _labelled(plot, ticks, "Lorenz plot: next RR (up) against RR (across), ms")
        pen.line(0, _PLOT_MM, _PLOT_MM, 0, style.FAINT)
        x, y = (
            np.rint(mm / _CELL_MM).astype(np.int64)
            for mm in (plot.x(points.before_ms), plot.y(points.after_ms))
        )
        cells, counts = np.unique(x * 1000 + y, return_counts=True)
        for least, ink in _DENSITY_INKS:
            x, y = np.divmod(cells[counts >= least], 1000)
            pen.dots(x * _CELL_MM, y * _CELL_MM, ink, 0.55)

    return Block(_PLOT_MM + 7, paint)


def _turbulence(turbulence: hrt.Turbulence | Missing) -> list[Block]:
    if isinstance(turbulence, Missing):
        return flow.lines(f"{turbulence}.")
    rows = [
        _row("PVCs used", turbulence.pvcs, "", "single, amid steady normal rhythm"),
        _row("Turbulence onset", turbulence.onset_pct, "%", "normally below 0", 1),
        _row("Turbulence slope", turbulence.slope_ms, "ms/RR", f"normally above {hrt.NORMAL_SLOPE_MS:g}", 1),
        _row("Category", turbulence.category, "", "how many of the two are abnormal"),
    ]
    rr_ms = np.array(turbulence.tachogram_ms)
    rr_ms[hrt.BEFORE : hrt.BEFORE + 2] = np.nan  # the coupling interval and the pause would flatten the rest
    places = np.concatenate([np.arange(-hrt.BEFORE, 0), [0, 0], np.arange(1, hrt.AFTER + 1)])

    def paint(pen: Pen) -> None:
        ticks = charts.ticks(np.nanmin(rr_ms), np.nanmax(rr_ms), 3, 10)
        plot = Plot(pen, _PLOT_MM, 18, (-hrt.BEFORE - 1, hrt.AFTER + 1), ticks)
        _labelled(plot, np.arange(-hrt.BEFORE, hrt.AFTER + 1, 5), "Mean RR in ms, by interval from the PVC")
        pen.trace(plot.x(places), plot.y(rr_ms), style.ACCENT, 0.25)
        pen.dots(plot.x(places), plot.y(rr_ms), style.ACCENT, 0.8)

    return [flow.side_by_side((0, flow.table(_COLUMNS, rows)), (_PLOT_LEFT_MM, [Block(25, paint)]))]


def _qt(subject: Subject, qt: Qt | Missing) -> list[Block]:
    if isinstance(qt, Missing):
        return flow.lines(f"{qt}.")
    columns = (
        Column("Measure", 46, "left"),
        *(Column(t, 28) for t in ("Median", "Shortest", "at", "Longest", "at")),
    )
    rows = [
        Row(
            [
                name,
                number(f.median_ms, "ms"),
                number(f.min_ms, "ms"),
                subject.when(f.min_s, seconds=False),
                number(f.max_ms, "ms"),
                subject.when(f.max_s, seconds=False),
            ]
        )
        for name, f in (("QT", qt.qt), ("QTc, Bazett", qt.bazett), ("QTc, Fridericia", qt.fridericia))
    ]
    values_ms, times = qt.trend.fridericia_ms, qt.trend.times
    ticks = charts.ticks(*charts.extent(values_ms, 380, 460), least_step=20)

    def draw(plot: Plot) -> None:
        plot.pen.dots(plot.x(times), plot.y(values_ms), style.ACCENT, 0.45 if len(times) > 200 else 0.9)

    trend = [
        lane(subject, "QTc, Fridericia", "ms, minute by minute", 20, ticks, draw),
        charts.time_axis(subject),
    ]
    source = (
        f"From {count_of(qt.beats, 'clean normal beat')}; their median QRS width: {number(qt.qrs_ms, 'ms')}. "
        "Shortest and longest are medians of five minutes in a row, where there are so many. "
        "QT from an ambulatory lead does not replace a 12-lead ECG."
    )
    return [*flow.table(columns, rows), *(replace(b, keep=True) for b in trend), *flow.note(source)]
