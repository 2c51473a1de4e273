"""The operator's edits of P waves. Each is one undo step."""

import numpy as np

from scanner.core import spans
from scanner.core.errors import ScannerError
from scanner.core.p_waves import PWaves
from scanner.core.patches import Patch
from scanner.core.spans import INSTANT_S
from scanner.rhythm.pairing import PR_RANGE_S
from scanner.study.draft import Draft
from scanner.study.study import Study

CLOSEST_WAVES_S = 0.08  # two peaks nearer than this are one wave
_USUAL_RISE_S = 0.05  # from onset to peak, where no wave nearby shows it
_NEARBY_S = 30.0


def add_p_wave(study: Study, time_s: float) -> None:
    """Put a sinus P wave with its peak at a time. Whether it conducts follows from the beats."""
    draft = study.draft()
    _put(draft, time_s)
    study.commit_draft(f"Add a P wave at {study.words.time(time_s)}", draft, "beats")


def delete_p_wave(study: Study, time_s: float) -> None:
    """Remove the P wave that peaks at a time."""
    draft = study.draft()
    _remove(draft, time_s)
    study.commit_draft(f"Delete the P wave at {study.words.time(time_s)}", draft, "beats")


def move_p_wave(study: Study, from_s: float, to_s: float) -> None:
    """Move the P wave that peaks at one time. It keeps its form."""
    draft = study.draft()
    _put(draft, to_s, _remove(draft, from_s))
    text = f"Move the P wave at {study.words.time(from_s)} by {1000 * (to_s - from_s):+.0f} ms"
    study.commit_draft(text, draft, "beats")


def _waves(draft: Draft) -> PWaves:
    if draft.findings.all_p_waves is None:
        raise ScannerError("P waves were not measured in this study. Scan its recording again to edit them.")
    return draft.findings.all_p_waves


def _remove(draft: Draft, time_s: float) -> PWaves:
    wave = _waves(draft).during(time_s - INSTANT_S, time_s + INSTANT_S)
    if not len(wave):
        raise ScannerError("There is no P wave there.")
    draft.patches.append(Patch.of(time_s - INSTANT_S, time_s + INSTANT_S, PWaves()))
    led = draft.findings.p_waves_between(time_s - INSTANT_S, time_s + INSTANT_S).beats
    draft.set(led[led >= 0], without_p=True, p_onsets=np.nan)
    return wave


def _put(draft: Draft, time_s: float, moved: PWaves | None = None) -> None:
    findings, waves = draft.findings, _waves(draft)
    if not 0 <= time_s < findings.duration_s:
        raise ScannerError("That time is outside the recording.")
    if spans.contains(spans.union(findings.blocked, findings.setting.af), np.array([time_s]))[0]:
        raise ScannerError("AF, flutter, VF and unreadable time have no P waves. Set the rhythm there first.")
    others = waves.during(time_s - CLOSEST_WAVES_S, time_s + CLOSEST_WAVES_S).times
    if len(np.setdiff1d(others, moved.times if moved else ())):
        raise ScannerError("There is already a P wave there.")
    like = moved or waves.during(time_s - _NEARBY_S, time_s + _NEARBY_S)
    rise_s = float(np.median(like.times - like.onsets)) if len(like) else _USUAL_RISE_S
    sure = np.ones(1, np.float32)
    wave = PWaves(
        np.array([time_s]), np.array([time_s - rise_s]), sure, moved.likeness[:1] if moved else sure
    )
    draft.patches.append(Patch.of(time_s - INSTANT_S, time_s + INSTANT_S, wave))
    draft.set(draft.rows(time_s, time_s + PR_RANGE_S[1])[:1], without_p=False, p_onsets=np.nan)
