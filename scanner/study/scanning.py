"""From a recording to a study."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from scanner.analysis.pipeline import Analysis, analyse
from scanner.core.beats import Beats
from scanner.core.types import Progress, no_progress
from scanner.ingest.reader import open_recording, pick_leads
from scanner.ingest.recording import Recording
from scanner.study.statement import with_pacemaker
from scanner.study.storage.ahead import writing_ahead
from scanner.study.storage.store import resolved
from scanner.study.study import Study, content_of

_SCAN_SHARE = 0.95  # of the progress; the end of the saving takes the rest


def scan(
    path: str | os.PathLike[str],
    fs: float | None = None,
    units: str | None = None,
    leads: str | Sequence[str | int] | None = None,
    pacemaker: str | bool | None = None,
) -> Study:
    """Run the whole automatic pass on a recording. Nothing is written until `Study.save`.

    `fs` (Hz) and `units` ("mV", "uV" or "V") are for files that do not state them. `leads` names
    the one or two leads to analyse, or gives their 0-based indices; by default the best two are.
    `pacemaker` ("yes" or "no") says whether the patient has one, in place of what the file says.
    """
    recording = with_pacemaker(open_recording(path, fs=fs, units=units, leads=leads), pacemaker)
    return scan_recording(recording, None if leads is None else pick_leads(recording, leads))


def scan_recording(
    recording: Recording,
    leads: tuple[int, ...] | None = None,
    progress: Progress = no_progress,
    given: Beats | None = None,
) -> Study:
    """A study in memory. The times, labels and subtypes of `given` beats take the place of the pass's."""
    return Study.from_analysis(recording, _analysed(recording, leads, progress, given))


def _analysed(
    recording: Recording, leads: tuple[int, ...] | None, progress: Progress, given: Beats | None
) -> Analysis:
    analysis = analyse(recording, leads, progress, given)
    if given is None:
        return analysis
    codes = given.subtype_codes[given.times.searchsorted(analysis.beats.times)]
    return replace(analysis, beats=analysis.beats.replace(subtype_codes=codes))


def scan_to_file(
    recording: Recording,
    path: Path,
    overwrite: bool = False,
    leads: tuple[int, ...] | None = None,
    progress: Progress = no_progress,
    given: Beats | None = None,
    last_check: Callable[[], object] = lambda: None,
) -> Study:
    """The same as `scan_recording` and then `Study.save`, but the signal is written during the scan.

    If the scan fails, or `progress` or `last_check` raises, `path` stays as it was. `last_check` is called
    when the new file is about to take its place.
    """
    target = resolved(path)

    def scanning(fraction: float, stage: str) -> None:
        writer.check()
        progress(_SCAN_SHARE * fraction, stage)

    def saving(fraction: float, stage: str) -> None:
        progress(1 - (1 - _SCAN_SHARE) * (1 - fraction), stage)

    with ExitStack() as on_failure:
        with writing_ahead(target, recording, overwrite) as writer:
            analysis = _analysed(recording, leads, scanning, given)
            content = content_of(recording, analysis)
            writer.hand_in(content)
            study = on_failure.enter_context(Study.unsaved(content, analysis.af))
            writer.finish(saving)
            last_check()
        study.continue_in(target)
        on_failure.pop_all()
    return study
