"""Joins a recording and the beats of an annotation file, WFDB's or ISHNE's."""

from dataclasses import replace
from pathlib import Path

from scanner.core.beats import Beats
from scanner.ingest.origin import source_file
from scanner.ingest.recording import Recording
from scanner.ingest.wfdb.annotations import read_beats


def with_annotations(recording: Recording, path: Path | None) -> tuple[Recording, Beats | None]:
    """The recording with the annotation file among its sources, and that file's beats; if there is one."""
    if path is None:
        return recording, None
    beats = read_beats(path, recording.fs)
    return replace(recording, sources=(*(recording.sources or ()), source_file(path))), beats
