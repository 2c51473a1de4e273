"""Everything found in a recording: the one object that screen, report, export and monitor read."""

import copy
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.p_waves import PWaves
from scanner.core.patches import patched_p_waves, patched_signal
from scanner.core.signal_state import SignalState
from scanner.core.types import Array
from scanner.measure.added_events import Evidence, with_added
from scanner.measure.rhythm_track import track_near
from scanner.measure.st import StResult, analyse_st
from scanner.models.runner import Models, shipped
from scanner.rhythm import fates, rate
from scanner.rhythm.af_episodes import AfEvidence, af_and_flutter
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.episodes import Usable, usable_time, why_unreadable
from scanner.rhythm.event_rows import DETAIL, END, SLOT, START, make_rows
from scanner.rhythm.event_table import EventTable
from scanner.rhythm.events import (
    BLOCKS,
    LONG_INTERVALS,
    POSSIBLE_KINDS,
    RATE_EXTREMES,
    S_RUNS,
    SILENCES,
    ST_KINDS,
    V_KINDS,
    V_RUNS,
    Event,
)
from scanner.rhythm.possible import possible_pauses, possible_vt
from scanner.rhythm.review import Review
from scanner.rhythm.rules import ALL_TIME, Ledger, Rules
from scanner.rhythm.timing import Setting, Timing, reach
from scanner.rhythm.track import Track
from scanner.rhythm.verdicts import SLACK_S

# No lowest or highest rate is taken from under a rejected event of these kinds.
_DISCOUNTED_KINDS = (*LONG_INTERVALS, *V_RUNS, *S_RUNS, "bradycardia", "tachycardia", *RATE_EXTREMES)
_ST_RHYTHM_S = 20.0  # a briefer rhythm leaves the ST reference level alone
_ATRIAL = ("af", "flutter")
_WHOLE_KINDS = ("vf", "unreadable", *_ATRIAL, "other", *ST_KINDS, *POSSIBLE_KINDS)  # judged all at once


class Findings:
    """The events of a set of labelled beats, under some criteria and the operator's review.

    It never changes: `updated` gives a new one. `events` is the table, and `rejected` holds the rows that a
    rejection keeps out of it. `vf`, `unreadable`, `blocked` (where no beat counts) and `readable` are
    span sets, and so are `af` and `flutter`, the readable time in their events. `beats` are those given, with
    their PR intervals, and `signal` and `all_p_waves` are those given, as the review's patches leave them.
    """

    st: StResult
    af: Array
    flutter: Array
    _ledger: Ledger

    def __init__(
        self,
        beats: Beats,
        signal: SignalState,
        criteria: Criteria | None = None,
        review: Review | None = None,
        lead_names: Sequence[str] = ("ECG",),
        p_waves: PWaves | None = None,
        models: Models = shipped,
        pacemaker: str = "",
        af: AfEvidence | None = None,
    ) -> None:
        """Without `p_waves` the atria were never read, so block, flutter and PR are not measured.

        `pacemaker` is "yes" or "no" where that is stated. `af` saves time, if it is of these very beats.
        """
        self._af_evidence = af if af and af.beats is beats else AfEvidence()
        self.pacemaker = pacemaker
        self.found_p_waves, self._models = p_waves, models
        self._found_signal = signal
        self.lead_names = tuple(lead_names)
        self._compute(beats, criteria or Criteria(), review or Review(), None, np.array([ALL_TIME]))

    def updated(self, beats: Beats, criteria: Criteria, review: Review, changed: Array | None) -> "Findings":
        """The same as building anew, at a cost that does not grow with the recording.

        `changed` has a row of (start, end) around every beat that is new, gone or different in any column;
        None means all of them. Changes to the criteria and the review are noticed here.
        """
        if changed is None or criteria != self.criteria:
            return self.anew(beats, criteria, review, self.pacemaker)
        new = copy.copy(self)
        for worked_out in ("timing", "rhythms", "p_waves"):
            new.__dict__.pop(worked_out, None)
        new._compute(beats, criteria, review, self, _padded(changed, 1e-3))
        return new

    def anew(self, beats: Beats, criteria: Criteria, review: Review, pacemaker: str) -> "Findings":
        """Findings of the same signal, all worked out again."""
        found = (self.lead_names, self.found_p_waves, self._models)
        return Findings(beats, self._found_signal, criteria, review, *found, pacemaker)

    def reworded(self, change: Callable[[str], str]) -> "Findings":
        """The same, with `change` applied to the operator's notes on events."""
        new = copy.copy(self)
        new.events = self.events.with_notes(lambda *event: change(self.review.note_on(*event)))
        return new

    def _compute(
        self, beats: Beats, criteria: Criteria, review: Review, old: "Findings | None", changed: Array
    ) -> None:
        self.beats, self.criteria, self.review = beats, criteria, review
        reviewed = old is None or review != old.review
        if reviewed:
            self._read_review(old)
        ledger = self._ledger = Ledger(review, self.lead_names, old._ledger if old else None)
        new_signal = old is None or (reviewed and not self._same_signal(old))
        if new_signal:
            self._put_signal_events(ledger)
        if old and new_signal:
            changed = spans.union(changed, _difference(old.blocked, self.blocked))

        same_atria = old and (not reviewed or review.agrees_on(old.review, _ATRIAL, _ATRIAL))
        af, flutter = self._find_af(old, changed, new_signal or not same_atria)
        if old:
            said = review.differs_from(old.review, _WHOLE_KINDS) if reviewed else spans.empty()
            atrial = _difference(old.setting.af, af), _difference(old.setting.flutter, flutter)
            changed = spans.union(changed, *atrial, said)

        self.setting: Setting = Setting(
            criteria,
            self.blocked,
            self.readable,
            af,
            self._discounted,
            self._struck,
            flutter,
            self.all_p_waves,
            self.signal.spikes if self._has_pacemaker else None,
            self._vouched,
            review.stated,
            self._whole_runs,
        )
        self._rules: Rules = (old._rules if old else Rules()).rerun(beats, self.setting, changed, ledger)
        self.beats = beats.replace(pr_intervals=self._rules.pr_s)
        if old is None or len(changed):
            self._find_st(old, changed)
        if old is None or reviewed or self.st.episodes != old.st.episodes:
            self._put_st_events(ledger)
        self._put_possible_events(ledger)
        rows = with_added(ledger.kept, review, Evidence(self.beats, self.setting, self.st, self.lead_names))
        self.events = EventTable(
            rows, criteria, self.lead_names, notes=review.note_on if review.noted else None
        )
        self.rejected = EventTable(ledger.rejected, criteria, self.lead_names)

    def _read_review(self, old: "Findings | None") -> None:
        review, found = self.review, self.found_p_waves
        if old is None or review.patches != old.review.patches:
            self.signal = patched_signal(self._found_signal, review.patches)
            self.all_p_waves = None if found is None else patched_p_waves(found, review.patches)
        self._discounted = review.time_of("rejected", _DISCOUNTED_KINDS)
        self._struck = review.time_of("rejected", V_KINDS, SLACK_S)
        self._vouched = review.time_of("confirmed", SILENCES)
        self._whole_runs = review.time_of("added", (*V_RUNS, *S_RUNS))

    def _same_signal(self, old: "Findings") -> bool:
        """Whether the review leaves VF, unreadable time and the time worn as they were."""
        worn = self.signal.worn
        return (
            self.signal is old.signal
            and self.review.worn(worn) == old.review.worn(worn)
            and self.review.agrees_on(old.review, ("vf", "unreadable"), ("noise", "vf", "unclassified"))
        )

    def _put_signal_events(self, ledger: Ledger) -> None:
        """VF and unreadable time. VF that format 1 rejected has no mark and no beats, so it is unreadable."""
        usable = usable_time(self.signal, self.review)
        false_vf = ledger.put("vf", _duration_rows(usable.vf))[:, [START, END]]
        self._usable: Usable = usable.without_vf(false_vf)
        self.vf, self.unreadable = self._usable.vf, self._usable.unreadable
        self.blocked = self._usable.blocked
        self.readable = spans.subtract(spans.union(np.array([0.0, self.signal.duration_s])), self.blocked)
        why = why_unreadable(self._usable, self.signal.gaps)
        ledger.put("unreadable", _duration_rows(self.unreadable, detail=why))

    def _put_possible_events(self, ledger: Ledger) -> None:
        signal, times = self.signal, self.beats.times
        ledger.put("possible_pause", possible_pauses(signal, times, self._usable, self.criteria))
        if len(signal.possible_vt):
            books = (ledger.kept, ledger.rejected)
            tables = (EventTable(book, self.criteria, self.lead_names, (*V_RUNS, "vf")) for book in books)
            sure = spans.union(
                *(table.rows()[:, [START, END]] for table in tables), self.review.stated.denied("vf")
            )
            ledger.put("possible_vt", possible_vt(signal, times, self._usable, sure))

    def _find_st(self, old: "Findings | None", changed: Array) -> None:
        """Flutter waves run through the ST segment and the PR level, so nothing is measured among them."""
        blocked = (
            spans.union(self.blocked, self.setting.flutter) if len(self.setting.flutter) else self.blocked
        )
        facts = (self.beats, blocked, self.signal.duration_s, self.criteria, len(self.lead_names))
        rhythms = [self.setting.af, *(self._rules.trails[kind] for kind in (*BLOCKS, "junctional"))]
        lasting = [spans.lasting(rhythm, _ST_RHYTHM_S) for rhythm in rhythms]
        self.st = analyse_st(*facts, old.st if old else None, changed, lasting)

    def _put_st_events(self, ledger: Ledger) -> None:
        episodes = np.array([(e.start, e.end, e.peak_uv, e.peak_s, e.slot) for e in self.st.episodes])
        starts, ends, peak_uv, peak_s, slots = episodes.reshape(-1, 5).T
        rows = make_rows(starts, ends, np.abs(peak_uv), detail=peak_s, slot=slots)
        ledger.put("st_elevation", rows[peak_uv > 0])
        ledger.put("st_depression", rows[peak_uv <= 0])

    def _find_af(self, old: "Findings | None", changed: Array, restated: bool) -> tuple[Array, Array]:
        """Returns the span sets of AF or flutter, and of flutter, however brief."""
        evidence = self._af_evidence
        if old is None and evidence.beats is self.beats:
            changed = _difference(evidence.blocked, self.blocked)
        self._af_evidence = evidence.updated(self.beats, self.blocked, changed, self._models)
        if old is None or restated or self._af_evidence.found is not old._af_evidence.found:
            self._atrial = af_and_flutter(
                self._af_evidence, self.beats, self._usable, self.review.stated, self.criteria
            )
        held, in_events = {}, {}
        for kind, episodes in self._atrial.items():
            pieces = spans.subtract(episodes.lasting, self.blocked)
            beats, rate_bpm = rate.mean_rates(self.beats.times, episodes.lasting, pieces)
            rows = _duration_rows(
                episodes.lasting,
                beats=beats,
                rate_bpm=rate_bpm,
                detail=episodes.atrial_bpm,
                context=episodes.context,
            )
            rejected = self._ledger.put(kind, rows)[:, [START, END]]
            held[kind], in_events[kind] = (spans.subtract(s, rejected) for s in (episodes.readable, pieces))
        self.af, self.flutter = in_events.values()
        return spans.union(*held.values()), held["flutter"]

    @property
    def atria_read(self) -> bool:
        """Whether the pass looked for P waves and flutter waves. That of format 1 did not."""
        return self.found_p_waves is not None

    @property
    def worn(self) -> tuple[float, float]:
        """Hook-up and removal in seconds, within the recording. They are equal where it holds no ECG."""
        return self._usable.worn

    @property
    def spikes(self) -> Array:
        """(spikes,): the ascending times of pacing spikes while worn; none if there is stated to be none."""
        return self.signal.spikes.during(*self.worn).times[: 0 if self.pacemaker == "no" else None]

    @property
    def _has_pacemaker(self) -> bool:
        stated = {"yes": True, "no": False}
        return self.signal.spike_search == "done" and stated.get(self.pacemaker, len(self.signal.spikes) > 0)

    @cached_property
    def rhythms(self) -> Track:
        """The rhythm of every moment. For a short stretch, `rhythms_near` is quicker."""
        return self.rhythms_near(*ALL_TIME)

    def rhythms_near(self, start_s: float, end_s: float) -> Track:
        """A track that is true within a stretch only, put together from what the rules keep up to date."""
        if "rhythms" in vars(self):
            return self.rhythms
        return track_near(self._rules, self.events, self.setting, self._usable, start_s, end_s)

    def peak_s(self, event: Event) -> float | None:
        """When an ST episode was at its worst, in seconds; None for any other event."""
        if event.kind not in ST_KINDS or event.lead is None:
            return None
        rows = self.events.of_kind(event.kind).rows(event.start, event.start)
        own = rows[(rows[:, START] == event.start) & (rows[:, SLOT] == self.lead_names.index(event.lead))]
        return float(own[0, DETAIL]) if len(own) else None

    @cached_property
    def p_waves(self) -> fates.JudgedPWaves:
        """All P waves outside AF, flutter, VF and unreadable time. For a few, see `p_waves_between`."""
        return self.p_waves_between(*ALL_TIME)

    def p_waves_between(self, start_s: float, end_s: float) -> fates.JudgedPWaves:
        """The P waves that peak in a stretch. Those of a dismissed event do not count as blocked."""
        rows = self._rules.p_waves.between(start_s, end_s)
        kept = rows.start + np.flatnonzero(self._rules.fates[rows] != fates.IGNORED)
        found, fate = self._rules.p_waves.take(kept), self._rules.fates[kept]
        denied = self.rejected.of_kind("blocked_pac").rows(start_s, end_s)[:, [START, END]]
        conducted = fate == fates.CONDUCTED
        led = np.where(conducted, self.beats.times.searchsorted(found.times), -1)
        moved = np.full(len(found), np.nan)
        moved[conducted] = self.beats.p_onsets[led[conducted]]
        return fates.JudgedPWaves(
            **found.columns() | {"onsets": np.where(np.isnan(moved), found.onsets, moved)},
            conducted=conducted,
            blocked=(fate >= fates.BLOCKED_PAC) & ~spans.contains(_padded(denied, 1e-6), found.times),
            beats=led,
        )

    @property
    def duration_s(self) -> float:
        return self.signal.duration_s

    @property
    def pvc_forms(self) -> int:
        """How many real forms the PVCs have."""
        return self._rules.forms.count

    def two_forms(self, event: Event) -> tuple[float, float] | None:
        """The times of two PVCs that show multiform PVCs to be so; None for any other event."""
        return self._rules.two_forms(event.start, event.end) if event.kind == "multiform_pvc" else None

    @cached_property
    def timing(self) -> Timing:
        """Intervals, prematurity and rates of all the beats. For a few beats, `timing_near` is quicker."""
        return Timing(self.beats, self.setting)

    def timing_near(self, start_s: float, end_s: float) -> tuple[Timing, slice]:
        """The timing of the beats around a stretch, and which of its rows lie in the stretch."""
        beats = self.beats.take(self.beats.between(*reach(self.beats.times, start_s, end_s)))
        return Timing(beats, self.setting), beats.between(start_s, end_s)


def _duration_rows(span_set: Array, **columns: Array) -> Array:
    starts, ends = span_set.T
    return make_rows(starts, ends, ends - starts, **columns)


def _padded(rows: Array | Sequence[tuple[float, float]], by_s: float) -> Array:
    return spans.union(np.asarray(rows, dtype=np.float64).reshape(-1, 2) + (-by_s, by_s))


def _difference(one: Array, other: Array) -> Array:
    """The time in just one of two span sets."""
    if one is other or np.array_equal(one, other):
        return spans.empty()
    return spans.union(spans.subtract(one, other), spans.subtract(other, one))
