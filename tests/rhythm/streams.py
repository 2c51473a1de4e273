"""Beat streams written by hand: each part is its labels and the interval before each of its beats."""

import numpy as np

from scanner.core import spans
from scanner.core.beats import SIGNATURE_POINTS, Beats
from scanner.core.signal_state import SignalState
from scanner.measure.findings import Findings
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.marks import Mark
from scanner.rhythm.review import Review, Verdict

RR_S = 0.8
PVC = ("VN", [0.5, 1.1])
PAC = ("SN", [0.55, 0.9])
_PHASE = np.linspace(0, np.pi, SIGNATURE_POINTS)
WAVES = np.array([[wave, wave] for wave in 100 * np.sin([_PHASE, -_PHASE, 4 * _PHASE])]).astype(np.int8)


def sinus(count=20, rr_s=RR_S):
    return "N" * count, rr_s


def stream(*parts, qrs_s=0.09, qt_s=0.38):
    labels = np.array([label for text, _ in parts for label in text], "U1")
    times = np.cumsum(np.concatenate([np.resize(rr_s, len(text)) for text, rr_s in parts]))
    onsets = times - 0.04
    return Beats.at(
        times,
        labels=labels,
        onsets=onsets,
        offsets=onsets + qrs_s,
        t_ends=onsets + qt_s,
        p_wave=np.ones(len(times)),
    )


def with_families(beats, families, waves=None):
    """The V beats take these families in turn, and a waveform for each: by default the family's own."""
    rows = np.flatnonzero(beats.labels == "V")
    column, signatures = beats.families.copy(), beats.signatures.copy()
    column[rows] = np.resize(families, len(rows))
    signatures[rows] = WAVES[np.resize(families if waves is None else waves, len(rows))]
    return beats.replace(families=column, signatures=signatures)


def findings_of(beats, *, marks=(), duration_s=None, gaps=(), noise=(), vf=(), p_waves=None, **criteria):
    duration_s = beats.times[-1] + 0.5 if duration_s is None else duration_s
    signal = SignalState(float(duration_s), *(spans.union(np.array(rows)) for rows in (gaps, noise, vf)))
    review = Review(tuple(Mark(*mark) for mark in marks))
    return Findings(beats, signal, Criteria(**criteria), review, p_waves=p_waves)


def found(*parts, **options):
    return findings_of(stream(*parts), **options)


def amid_sinus(*parts, **options):
    return found(sinus(), *parts, sinus(), **options)


def said(findings, *kinds):
    return [event.description for event in findings.events.of_kind(*kinds)]


def with_verdict(review, event, verdict):
    if not verdict:
        return review.without_verdicts(event)
    given = Verdict(event.kind, event.start, event.end, verdict, event.lead)
    return review.with_verdicts(given).with_marks(*filter(None, [given.mark]))


def judged(findings, event, verdict):
    review = with_verdict(findings.review, event, verdict)
    return findings.updated(findings.beats, findings.criteria, review, spans.empty())


def relabelled(findings, rows, label):
    labels = findings.beats.labels.copy()
    labels[rows] = label
    changed = np.repeat(findings.beats.times[rows], 2).reshape(-1, 2)
    return findings.updated(
        findings.beats.replace(labels=labels), findings.criteria, findings.review, changed
    )


def assert_counts_add_up(summary):
    """The ectopic counts equal the labels, and every table sums to the totals."""
    findings, total = summary.findings, summary.total
    assert total.beats == np.count_nonzero(~spans.contains(findings.blocked, findings.beats.times))
    assert total.beats == sum(summary.beats.by_label.values())
    for label, prefix in (("V", "v"), ("S", "s")):
        singles, couplets, in_runs = (
            getattr(total, f"{prefix}_{name}") for name in ("singles", "couplets", "run_beats")
        )
        assert singles + 2 * couplets + in_runs == summary.beats.by_label[label]
    counts = [name for name, value in vars(total).items() if isinstance(value, int) and name != "day"]
    for table in (summary.hourly, summary.daily, summary.day_night):
        if isinstance(table, tuple):
            for name in (*counts, "recorded_s", "analysable_s", "af_s"):
                assert abs(sum(getattr(row, name) for row in table) - getattr(total, name)) < 1e-3, name
