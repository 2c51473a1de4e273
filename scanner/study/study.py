"""A scanned recording with its edits."""

import getpass
import os
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from scanner.core import spans, wiring
from scanner.core.beats import LABELS, SUBTYPE_WORDS, Beats, subtype_code
from scanner.core.errors import ScannerError
from scanner.core.spans import INSTANT_S
from scanner.core.types import Array, Progress, no_progress
from scanner.ingest.recording import DiaryEntry, Patient, Recording
from scanner.measure.findings import Findings
from scanner.rhythm.af_episodes import AfEvidence
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.event_table import EventTable
from scanner.rhythm.events import Event
from scanner.rhythm.fates import JudgedPWaves
from scanner.rhythm.review import PARTS, Review
from scanner.rhythm.track import Track
from scanner.study import overruling, signing
from scanner.study.beat_changes import RowChange
from scanner.study.choice import Indices, chosen, require_label, require_subtype
from scanner.study.details import Details, initial, spliced, with_details
from scanner.study.draft import Draft
from scanner.study.relabelling import fitting_labels, labelled
from scanner.study.storage import lock, signatures, store
from scanner.study.storage.database import Database, why_unwritable
from scanner.study.storage.journal import Effect, HistoryEntry, Journal, edited_elsewhere
from scanner.study.storage.samples import StoredSamples
from scanner.study.wording import Wording

if TYPE_CHECKING:
    from scanner.analysis.pipeline import Analysis
    from scanner.measure.summary import Summary

_ANALYSED_PARTS = {"criteria", *PARTS}
_RECORDING_PARTS = {"patient", "start", "diary"}


class Study:
    """The beats and events of one recording, and every edit made to them.

    Make one with `scanner.scan` or `scanner.open_study`. Once it has a file, an edit is on disk when
    its call returns; if the disk refuses, the call raises and the study stays as it was.
    """

    def __init__(self, content: store.Content, journal: Journal, af: AfEvidence | None = None) -> None:
        self.recording = content.recording
        self.leads = content.leads
        self.lead_names = tuple(content.recording.leads[lead].name for lead in content.leads)
        self.signal = content.signal
        self.bit_set = content.bit_set
        self.operator = _login_name()
        self.revision = 0  # counts the changes since this object was made
        self._details = content.details
        self._findings = Findings(
            content.beats,
            content.signal,
            self.criteria,
            _review(Review(), content.details),
            self.lead_names,
            content.p_waves,
            pacemaker=self.patient.pacemaker,
            af=af,
        )
        self._summary: Summary | None = None
        self._journal = journal
        self._unsaved = None if journal.database.path else content
        self._lock: lock.WriteLock | None = None
        self._refusal: str | None = None
        self._last_effect = Effect()
        self._subscribers: list[Callable[[], object]] = []

    @classmethod
    def from_analysis(cls, recording: Recording, analysis: "Analysis") -> "Study":
        """A study in memory, with no edits."""
        return cls.unsaved(content_of(recording, analysis), analysis.af)

    @classmethod
    def unsaved(cls, content: store.Content, af: AfEvidence | None) -> "Study":
        """The same, from what `content_of` gave and the analysis's `af`."""
        return cls(content, Journal(Database.create()), af)

    @property
    def beats(self) -> Beats:
        """Read-only columns. An edit makes a new table, so read this again after one."""
        return self._findings.beats

    @property
    def findings(self) -> Findings:
        return self._findings

    @property
    def events(self) -> EventTable:
        """A sequence of events in table order: by kind, then worst first."""
        return self._findings.events

    @property
    def rhythms(self) -> Track:
        """A sequence of rhythms in time order, which covers the recording with no gap or overlap."""
        return self._findings.rhythms

    @property
    def p_waves(self) -> JudgedPWaves:
        """Columns with a row for each P wave, conducted or not. A study of format 1 has none."""
        return self._findings.p_waves

    @property
    def summary(self) -> "Summary":
        if self._summary is None:
            from scanner.measure.summary import summarise

            calibrated = [self.recording.leads[lead].calibrated for lead in self.leads]
            self._summary = summarise(self._findings, self.start, calibrated)
        return self._summary

    @property
    def details(self) -> Details:
        return self._details

    @property
    def criteria(self) -> Criteria:
        return self._details["criteria"][0]

    @property
    def review(self) -> Review:
        return self._findings.review

    @property
    def patient(self) -> Patient:
        return self.recording.patient

    @property
    def start(self) -> datetime | None:
        return self.recording.start

    @property
    def diary(self) -> tuple[DiaryEntry, ...]:
        return self.recording.diary

    @property
    def report(self) -> dict[str, Any]:
        """A copy of the operator's changes to the report."""
        return deepcopy(self._details["report"][0])

    @property
    def path(self) -> Path | None:
        return self._journal.database.path

    @property
    def read_only_reason(self) -> str | None:
        """Why edits are refused, or None."""
        if last := self.signature:
            return (
                f"The study was signed by {last.operator} on {last.time:%Y-%m-%d}. Amend it to make a change."
            )
        return self.file_refusal

    @property
    def file_refusal(self) -> str | None:
        """Why nothing can be written to the study's file, or None."""
        if self._lock and self._lock.actions > len(self._journal.history):
            return edited_elsewhere(self._journal.database.name)
        return self._refusal

    @property
    def state(self) -> str:
        """ "new", "in_review", "ready" for the physician, or "signed"."""
        return signatures.state_of(self._journal)

    @property
    def signature(self) -> HistoryEntry | None:
        """The one that locks the study, if any. Only an amendment can follow it."""
        history = self._journal.history
        return history[-1] if history and history[-1].action == "sign" else None

    @property
    def signings(self) -> tuple[HistoryEntry, ...]:
        """Each signature and amendment, oldest first."""
        return signatures.signings(self._journal.history)

    @property
    def history(self) -> tuple[HistoryEntry, ...]:
        """Every edit, undo, redo and change of state, oldest first."""
        return tuple(self._journal.history)

    @property
    def edits_in_force(self) -> tuple[HistoryEntry, ...]:
        """The edits that have not been undone, oldest first."""
        return tuple(self._journal.stack[: self._journal.depth])

    @property
    def undo_text(self) -> str | None:
        journal = self._journal
        return journal.stack[journal.depth - 1].text if journal.depth else None

    @property
    def redo_text(self) -> str | None:
        journal = self._journal
        return journal.stack[journal.depth].text if journal.depth < len(journal.stack) else None

    @property
    def can_undo(self) -> bool:
        return self.undo_text is not None and not self.read_only_reason

    @property
    def can_redo(self) -> bool:
        return self.redo_text is not None and not self.read_only_reason

    def beats_reached(self) -> int:
        """How many beats the last edit, undo or redo changed, or put under another mark."""
        return self._last_effect.beats_reached(self.beats.times)

    @property
    def words(self) -> Wording:
        return Wording(self.recording, self.beats.times)

    def relabel(self, indices: Indices, label: str) -> None:
        """Give `label` to the beats at `indices`: one index, several, a slice or a boolean mask."""
        rows = chosen(indices, len(self.beats))
        require_label(label, LABELS)
        if len(rows):
            change = RowChange.update(self.beats, rows, **labelled(self.beats, rows, label))
            self.commit("beats", f"Label {self.words.beats(rows)} {label}", Effect(change))

    def set_subtype(self, indices: Indices, subtype: str) -> None:
        """Give `subtype` to the beats at `indices`, or with "" take theirs away.

        A beat whose label cannot go with the subtype gets one that can.
        """
        rows = chosen(indices, len(self.beats))
        require_subtype(subtype)
        if subtype:
            text = f"Call {self.words.beats(rows)} {SUBTYPE_WORDS[subtype][1].lower()}"
            labels = fitting_labels(self._findings, rows, subtype)
            columns = {"labels": labels, "confidence": 1.0, "edited": True}
        else:
            rows, columns = rows[self.beats.subtype_codes[rows] != 0], {}
            text = f"Clear the subtype of {self.words.beats(rows)}"
        if len(rows):
            change = RowChange.update(self.beats, rows, subtype_codes=subtype_code(subtype), **columns)
            self.commit("beats", text, Effect(change))

    def set_rhythm(self, start: float, end: float, kind: str) -> None:
        """Give the stretch from `start` to `end` seconds a rhythm. Its events and figures follow."""
        draft = self.draft()
        stretch = overruling.stretch_of(draft, start, end)
        overruling.set_rhythm(draft, *stretch, kind)
        self.commit_draft(self.words.rhythm(*stretch, kind), draft)

    def dismiss(self, event: Event) -> None:
        """Say that one of `events` is not that event. The beats, the signal and the other events stay.

        Its ectopic beats keep their labels, and are counted as unknown.
        """
        near = self.events.between(event.start, event.end) if isinstance(event, Event) else []
        same = [
            e
            for e in near
            if (e.kind, e.start, e.end, e.lead) == (event.kind, event.start, event.end, event.lead)
        ]
        if not same:
            raise ScannerError("That is not one of the study's events. Read `events` again after an edit.")
        draft = self.draft()
        overruling.dismiss(draft, same[0])
        self.commit_draft(f"Dismiss {self.words.events(same[:1])}", draft)

    def add_event(self, kind: str, start: float, end: float, note: str = "") -> None:
        """Add a confirmed event of any kind, or "other", from `start` to `end` seconds.

        One that is made of ectopic beats gives its label to the beats there.
        """
        draft = self.draft()
        event = overruling.add(draft, overruling.described(draft, kind, start, end, note))
        self.commit_draft(f"Add {self.words.events([event])}", draft)

    def set_ready(self, ready: bool = True) -> None:
        """Hand the study to the physician, or take it back into review."""
        self.require_writable()
        if ready != (self.state == "ready"):
            self.take_step(signing.handing_on(self._journal, self.operator, ready))

    def sign(self, name: str) -> None:
        """Store the report's PDF, signed with a typed name, and refuse all edits until `amend`."""
        entry = self.next_signature(name)
        self.take_step(entry, wiring.draw_signed_report(self, entry))

    def amend(self, name: str, reason: str) -> None:
        """Open a signed study for edits. Its signed report is kept, and the next says that it is amended."""
        self.take_step(signing.amendment(self._journal, name, reason))

    def signed_pdf(self, version: int | None = None) -> bytes:
        """The report as it was signed: a version counted from 1, or else the last."""
        return signatures.read_pdf(self._journal, version)

    def next_signature(self, name: str) -> HistoryEntry:
        """The line that signing now would add, so that the report can print it before `take_step`."""
        self.require_writable()
        return signing.signature(self._journal, name)

    def take_step(self, entry: HistoryEntry, pdf: bytes | None = None) -> None:
        """Commit a change of state; a signature, with the `pdf` that prints it."""
        if reason := (self.file_refusal if entry.action == "amend" else self.read_only_reason):
            raise ScannerError(reason)
        assert entry.step == self._journal.depth, "an edit came after the entry was made"
        with self._journal.adding(entry, new_format=True) as sql:
            if pdf is not None:
                signatures.write_pdf(sql, signatures.version_after(self._journal.history), pdf)
        self._recorded(Effect())

    def draft(self) -> Draft:
        """The start of an edit, which `commit_draft` ends."""
        self.require_writable()
        return Draft(self._findings, self.recording, self.leads)

    def commit_draft(self, text: str, draft: Draft, kind: str = "events") -> None:
        """Nothing is recorded where nothing would change."""
        effect = draft.effect(self._details)
        if effect.rows or effect.splices:
            self.commit(kind, text, effect)

    def undo(self) -> bool:
        """Take back the last edit. False if there is none."""
        return self.undo_text is not None and self._repeat("undo", self._journal.depth)

    def redo(self) -> bool:
        """Bring back the last edit that was undone. False if there is none."""
        return self.redo_text is not None and self._repeat("redo", self._journal.depth + 1)

    def commit(self, kind: str, text: str, effect: Effect) -> None:
        """Make one undo step of `effect`. The functions in `scanner.study.edits` end here."""
        self._perform("edit", self._journal.depth + 1, text, kind, effect)

    def _repeat(self, action: str, step: int) -> bool:
        self.require_writable()
        entry = self._journal.stack[step - 1]
        (effect,) = self._journal.effects(step, step)
        text = f"{action.capitalize()}: {entry.text}"
        self._perform(action, step, text, entry.kind, effect.reversed() if action == "undo" else effect)
        return True

    def require_writable(self) -> None:
        if reason := self.read_only_reason:
            raise ScannerError(reason)

    def _perform(self, action: str, step: int, text: str, kind: str, effect: Effect) -> None:
        # Work out the result, then write, and only then change this object: either may fail.
        self.require_writable()
        parts = {splice.part for splice in effect.splices}
        details = spliced(self._details, effect.splices)
        findings = self._findings
        if (pacemaker := details["patient"][0].pacemaker) != findings.pacemaker:
            findings = findings.anew(findings.beats, findings.criteria, findings.review, pacemaker)
        if effect.rows or parts & _ANALYSED_PARTS:
            beats = effect.rows.applied_to(self.beats) if effect.rows else self.beats
            changed = None if "criteria" in parts else _changed_time(effect)
            findings = findings.updated(beats, details["criteria"][0], _review(self.review, details), changed)

        self._journal.record(action, step, text, kind, self.operator, effect)

        if findings is not self._findings or "start" in parts:
            self._summary = None
        if parts & _RECORDING_PARTS:
            self.recording = with_details(self.recording, details)
        self._details, self._findings = details, findings
        self._recorded(effect)

    def automatic(self) -> store.Content:
        """The study as the automatic pass left it."""
        return self._unsaved or store.read(self._journal.database, edited=False)[0]

    def save(
        self, path: str | os.PathLike[str], overwrite: bool = False, progress: Progress = no_progress
    ) -> None:
        """Write the signal, the beats and the edits to one file, where all later edits go too.

        A study that is already at `path` is replaced only with `overwrite`. Saving a read-only study
        under a new name gives one that can be edited; a signed one stays signed.
        """
        target = store.resolved(path)
        if target == self.path and os.path.exists(target):
            if reason := self.file_refusal:
                raise ScannerError(reason)
            return
        store.write(target, self.automatic(), self._journal, overwrite, progress)
        self.continue_in(target)

    def continue_in(self, target: Path) -> None:
        """Take as its own the file at the resolved `target`, to which all of it has just been written."""
        database = Database.open(target)
        self._journal, self._unsaved = Journal(database), None
        self.recording = replace(self.recording, samples=StoredSamples(database, len(self.recording.leads)))
        self._lock, self._refusal = _right_to_edit(target, share=True)
        self._announce()

    def close(self) -> None:
        """Let go of the file, so that another may edit it. Beats and events stay readable."""
        self._journal.database.close()
        self._lock, self._refusal = None, f"{self._journal.database.name} has been closed."

    def __enter__(self) -> "Study":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Study of {len(self.beats):,} beats and {len(self.events):,} events>"

    def subscribe(self, callback: Callable[[], object]) -> None:
        """Have `callback()` called after each change."""
        self._subscribers.append(callback)

    def unsubscribe(self, callback: Callable[[], object]) -> None:
        self._subscribers = [other for other in self._subscribers if other != callback]

    def _recorded(self, effect: Effect) -> None:
        """A line with this effect has been added to the history."""
        self._last_effect = effect
        if self._lock:
            self._lock.actions = len(self._journal.history)
        self._announce()

    def _announce(self) -> None:
        self.revision += 1
        for callback in tuple(self._subscribers):
            callback()


def content_of(recording: Recording, analysis: "Analysis") -> store.Content:
    """What the study of a recording stores before any edit."""
    beats = analysis.beats
    if not np.all(beats.times[1:] > beats.times[:-1]):  # a beat is known by its time
        beats = beats.take(np.unique(beats.times, return_index=True)[1])
    leads = tuple(map(int, analysis.leads))
    return store.Content(recording, leads, analysis.signal, beats, initial(recording), analysis.p_waves)


def open_study(path: str | os.PathLike[str], *, read_only: bool = False, exclusive: bool = False) -> Study:
    """A saved study. Where it cannot be edited it still opens, and `read_only_reason` says why.

    Objects of one process share the right to edit a file until one of them does; the others are then
    out of date, and read-only. A window passes `exclusive`, and so gives way to any that came before.
    With `read_only` nobody is kept from editing.
    """
    source = store.resolved(path)
    database = Database.open(source)
    # The lock comes first, so that no edit can slip in after the reading.
    right = (None, f"{source.name} was opened read-only.")
    try:
        held, refusal = right if read_only else _right_to_edit(source, share=not exclusive)
        study = Study(*store.read(database))
    except BaseException:
        held = None
        database.close()
        raise
    study._lock, study._refusal = held, refusal
    return study


def _right_to_edit(path: Path, share: bool) -> tuple[lock.WriteLock | None, str | None]:
    if reason := why_unwritable(path):
        return None, reason
    try:
        return lock.acquire(path, share), None
    except ScannerError as refusal:
        return None, f"{refusal}, so it is read-only here."


def _review(before: Review, details: Details) -> Review:
    return before.revised(**{part: details[part] for part in PARTS})


def _changed_time(effect: Effect) -> Array:
    """A span set that holds every beat that the effect touches."""
    if not (change := effect.rows):
        return spans.empty()
    times = change.after["times"]
    if not change.in_place:
        times = np.concatenate([change.before["times"], times])
    return spans.union(times[:, None] + (-INSTANT_S, INSTANT_S))


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "operator"
