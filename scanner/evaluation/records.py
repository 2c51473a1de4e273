"""Scans annotated records, and compares each result with its reference."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from scanner.analysis.pipeline import analyse
from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.errors import ScannerError
from scanner.evaluation import kinder_rules, st, waves
from scanner.evaluation.assisted import assisted
from scanner.evaluation.beats import LEARNING_S, BeatComparison, compare_beats
from scanner.evaluation.epicmp import EpisodeComparison, Episodes, compare_episodes
from scanner.evaluation.noise_stress import add_noise
from scanner.evaluation.reference import ANNOTATOR, Reference, read_reference
from scanner.evaluation.runs import RunComparison, compare_runs
from scanner.evaluation.score import Score
from scanner.ingest.reader import open_recording
from scanner.ingest.recording import Recording
from scanner.measure.findings import Findings
from scanner.models.runner import Models, shipped
from scanner.rhythm.events import SILENCES
from scanner.study.study import Study


@dataclass(frozen=True, eq=False)
class Trial:
    """The conditions under which records are scored."""

    noise: Recording | None = None
    snr_db: float = 0.0
    decisions: Sequence[int] = ()  # of the simulated operator
    models: Models = shipped
    episodes_from_s: float = LEARNING_S  # as epicmp's option -f


@dataclass(frozen=True, eq=False)
class RecordResult:
    """One record's comparisons. A part is None where the record has no reference for it."""

    name: str
    paced: bool = False
    unreadable_percent: float = 0.0
    beats: BeatComparison | None = None
    v_runs: RunComparison | None = None
    s_runs: RunComparison | None = None
    assisted: dict[int, BeatComparison] = field(default_factory=dict)
    af: EpisodeComparison | None = None
    vf: EpisodeComparison | None = None
    st: EpisodeComparison | None = None
    # The same three by the kinder rules.
    af_seconds: Score | None = None
    af_episodes: Score | None = None
    vf_seconds: Score | None = None
    vf_episodes: Score | None = None
    st_episodes: Score | None = None
    silences: Score | None = None  # pauses and asystoles; only `right` and `false` are counted
    limits: tuple[waves.WaveMarks, Beats] | None = None


def annotated_records(folder: Path) -> list[Path]:
    """The headers in `folder` that have reference annotations beside them. It may also name one record."""
    if not folder.exists():
        raise ScannerError(f"{folder} does not exist.")
    headers = sorted(folder.glob("*.hea")) if folder.is_dir() else [folder.with_suffix(".hea")]
    found = [path for path in headers if _has(path, ANNOTATOR) or _has(path, waves.ANNOTATOR)]
    if found:
        return found
    inner = next(folder.glob(f"*/*.{ANNOTATOR}"), None)
    hint = f" Name a folder inside it, such as {inner.parent}." if inner else ""
    raise ScannerError(f"{folder} holds no WFDB record with reference annotations (.hea and .atr).{hint}")


def evaluate_record(path: Path, trial: Trial) -> RecordResult:
    """Scan the record as `scanner scan` does. The reference reaches the scan only as the noise's scale."""
    recording = open_recording(path)
    reference = read_reference(
        path, ANNOTATOR if _has(path, ANNOTATOR) else waves.ANNOTATOR, recording.duration_s
    )
    if trial.noise is not None:
        recording = add_noise(recording, reference, trial.noise, trial.snr_db)
    with Study.from_analysis(recording, analyse(recording, models=trial.models)) as study:
        findings = study.findings
    result = RecordResult(path.stem)
    if _has(path, ANNOTATOR):
        result = compare(path.stem, reference, findings, trial)
    if st_reference := st.read_st_reference(path):
        reported = st.reported_episodes(findings.events)
        result = replace(
            result,
            st=compare_episodes(
                st_reference.episodes, reported, findings.duration_s, True, trial.episodes_from_s
            ),
            st_episodes=st.large_episode_counts(st_reference, reported),
        )
    marks = (waves.read_wave_marks(path), findings.beats) if _has(path, waves.ANNOTATOR) else None
    return replace(result, limits=marks)


def compare(name: str, reference: Reference, findings: Findings, trial: Trial) -> RecordResult:
    """Everything that the reference beats and rhythms allow."""
    events, unreadable = findings.events, findings.unreadable
    af, vf = (kinder_rules.spans_of(events.of_kind(kind)) for kind in ("af", "vf"))
    by_epicmp = partial(compare_episodes, end_s=findings.duration_s, start_s=trial.episodes_from_s)
    result = RecordResult(
        name,
        reference.paced,
        100 * spans.total_s(unreadable) / findings.duration_s,
        af=by_epicmp(Episodes(reference.af), Episodes(af)),
        vf=by_epicmp(Episodes(reference.vf), Episodes(vf)),
        af_seconds=kinder_rules.af_duration(reference, af),
        af_episodes=kinder_rules.af_episode_counts(reference, af),
        vf_seconds=kinder_rules.vf_duration(reference, vf),
        vf_episodes=kinder_rules.vf_episode_counts(reference, vf),
    )
    if not len(reference.times):
        return result

    def beat_by_beat(beats: Beats) -> BeatComparison:
        return compare_beats(reference, beats.times, beats.labels, unreadable)

    beats = findings.beats
    edited = assisted(beats, reference, trial.decisions) if trial.decisions else {}
    return replace(
        result,
        beats=beat_by_beat(beats),
        v_runs=compare_runs(reference, beats.times, beats.labels, "V", findings.vf, unreadable),
        s_runs=compare_runs(reference, beats.times, beats.labels, "S", findings.af, unreadable),
        assisted={count: beat_by_beat(after) for count, after in edited.items()},
        silences=kinder_rules.silence_counts(reference, kinder_rules.spans_of(events.of_kind(*SILENCES))),
    )


def _has(header: Path, annotator: str) -> bool:
    return header.is_file() and header.with_suffix(f".{annotator}").is_file()
