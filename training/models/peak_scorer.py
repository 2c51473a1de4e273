"""Learns from the tall triangles of each lead, and the reference beats near them."""

import numpy as np

from scanner.core import spans
from scanner.qrs.peaks import OUTPUTS, find_peaks, peak_features
from scanner.triangles.conditioning import FS
from scanner.triangles.trace import CELL, trace
from training.dense import Recipe, binary_loss
from training.examples.detections import SURE_S, UNSURE_S, loaded, nearest_beats
from training.examples.table import Table
from training.examples.variants import Example


def table(example: Example) -> Table:
    piece, sizes_mv = loaded(example)
    traces = map(trace, piece.mv, sizes_mv)
    reference, parts = example.reference, []
    for lead, swamped, blank in zip(traces, example.swamped, example.blank, strict=True):
        peaks = find_peaks(lead)
        apexes = lead.triangles.apexes[peaks]
        times = piece.start_s + apexes / FS
        height = np.abs(lead.triangles.heights[peaks]) / lead.size[apexes // CELL]
        nearest, apart_s, tallest = nearest_beats(example, times, height, SURE_S)
        # A lower peak beside a QRS is false, which is what teaches a P wave from the QRS behind it.
        is_qrs = np.select([apart_s < SURE_S, (apart_s < UNSURE_S) & (height > tallest)], [1, -1], 0)
        present = ~spans.contains(blank, times)
        is_qrs = is_qrs * present
        labels = reference.labels[nearest]
        # cudb marks every beat as N.
        known = (is_qrs == 1) & np.isin(labels, list("NSVP")) & (example.record.database != "cudb")
        wide = np.where(known, np.isin(labels, list("VP")), -1)
        since = times - reference.times[np.searchsorted(reference.times, times) - 1]
        t_wave = (is_qrs == 0) & present & (since > 0) & (since < 0.42)
        noisy = spans.contains(swamped, times)
        targets = [is_qrs, wide, t_wave, np.where(noisy | (example.kind != "real"), noisy, -1)]
        plain = np.where(is_qrs == 1, (height > 0.6) & (wide < 1) & ~noisy, height < 0.25)
        keep = np.where(plain, 0.12, np.where(wide == 1, 1.0, 0.4)) * example.is_scored(times) * (is_qrs >= 0)
        parts.append(Table.thinned(peak_features(lead, peaks), targets, keep, example.record.fold))
    return Table.join(parts)


prepare = Recipe(table, OUTPUTS, binary_loss, steps=7000).prepare
