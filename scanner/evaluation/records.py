"""Scans annotated records, and compares each result with its reference."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from scanner.analysis.pipeline import analyse
from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.errors import ScannerError
from scanner.evaluation import atria, kinder_rules, st, waves
from scanner.evaluation.alarms import AlarmOutcome, alarm_of, judge_alarm
from scanner.evaluation.assisted import assisted
from scanner.evaluation.beats import LEARNING_S, BeatComparison, compare_beats
from scanner.evaluation.diagnoses import TABLE, diagnoses_of
from scanner.evaluation.ectopy import EctopyComparison, compare_ectopy
from scanner.evaluation.epicmp import EpisodeComparison, Episodes, compare_episodes
from scanner.evaluation.lead_marks import read_lead_marks
from scanner.evaluation.noise_stress import add_noise
from scanner.evaluation.page_one import PageOne, compare_page_one
from scanner.evaluation.reference import ANNOTATOR, Reference, read_reference
from scanner.evaluation.runs import RunComparison, compare_runs
from scanner.evaluation.score import Score
from scanner.ingest.reader import open_recording
from scanner.ingest.recording import Recording
from scanner.measure.findings import Findings
from scanner.models.runner import Models, shipped
from scanner.rhythm.events import PACEMAKER_FAULTS, POSSIBLE_KINDS, SILENCES

MARKED_LEAD = "ii"  # LUDB's marks of this lead are the reference
# A Holter recorder has two leads. These are scanned where a resting ECG has them.
LEADS_WITH_MARKS, LEADS_WITH_DIAGNOSES = ("ii", "v5"), ("ii", "v1")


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
    page_one: PageOne | None = None
    ectopy: EctopyComparison | None = None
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
    silences: Score | None = None  # pauses and asystoles
    possible_events: int = 0
    pacemaker_faults: int = 0
    duration_s: float = 0.0
    alarm: AlarmOutcome | None = None
    limits: tuple[waves.WaveMarks, Beats] | None = None
    rhythms: atria.RhythmComparison | None = None
    p_waves: atria.PWaveComparison | None = None
    diagnosis: atria.Diagnosis | None = None


def has_reference(header: Path) -> bool:
    """Whether anything beside a WFDB header says what is in its record."""
    annotated = any(_has(header, annotator) for annotator in (ANNOTATOR, waves.ANNOTATOR, MARKED_LEAD))
    return annotated or (header.is_file() and (diagnoses_of(header) is not None or bool(alarm_of(header))))


def annotated_records(folder: Path) -> list[Path]:
    """The headers in `folder` that have reference annotations beside them. It may also name one record."""
    if not folder.exists():
        raise ScannerError(f"{folder} does not exist.")
    headers = sorted(folder.glob("*.hea")) if folder.is_dir() else [folder.with_suffix(".hea")]
    found = [path for path in headers if has_reference(path)]
    if found:
        return found
    inner = next(folder.glob(f"*/*.{ANNOTATOR}"), None)
    hint = f" Name a folder inside it, such as {inner.parent}." if inner else ""
    if (folder / TABLE).is_file():
        hint += f" Its {TABLE} needs the columns record and labels, or record, alarm and true,"
        hint += " with commas between them."
    raise ScannerError(f"{folder} holds no WFDB record with reference annotations (.hea and .atr).{hint}")


def evaluate_record(path: Path, trial: Trial) -> RecordResult:
    """Scan the record as `scanner scan` does. The reference reaches the scan only as the noise's scale."""
    recording = open_recording(path)
    if not _has(path, ANNOTATOR) and not _has(path, waves.ANNOTATOR):
        return _evaluate_strip(path, recording, trial)
    reference = read_reference(
        path, ANNOTATOR if _has(path, ANNOTATOR) else waves.ANNOTATOR, recording.duration_s
    )
    if trial.noise is not None:
        recording = add_noise(recording, reference, trial.noise, trial.snr_db)
    findings = findings_of(recording, trial.models)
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


def _evaluate_strip(path: Path, recording: Recording, trial: Trial) -> RecordResult:
    """A short record with marks in each lead, a diagnosis or an alarm."""
    if trial.noise is not None:
        raise ScannerError("The noise stress test needs reference beats (.atr).")
    if alarm := alarm_of(path):
        return RecordResult(path.stem, alarm=judge_alarm(alarm, findings_of(recording, trial.models)))
    words, names = diagnoses_of(path), [lead.name.lower() for lead in recording.leads]
    wanted = LEADS_WITH_MARKS if words is None else LEADS_WITH_DIAGNOSES
    findings = findings_of(recording, trial.models, [names.index(n) for n in wanted if n in names] or None)
    if words is not None:
        return RecordResult(path.stem, diagnosis=atria.diagnose(words, findings))
    return RecordResult(
        path.stem, p_waves=atria.compare_p_waves(read_lead_marks(path, MARKED_LEAD), findings)
    )


def findings_of(recording: Recording, models: Models, leads: Sequence[int] | None = None) -> Findings:
    """What a scan with these models finds, under the standard criteria."""
    found = analyse(recording, leads, models=models)
    names = [recording.leads[lead].name for lead in found.leads]
    return Findings(
        found.beats,
        found.signal,
        lead_names=names,
        p_waves=found.p_waves,
        models=models,
        pacemaker=recording.patient.pacemaker,
    )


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
        possible_events=len(events.of_kind(*POSSIBLE_KINDS)),
        pacemaker_faults=len(events.of_kind(*PACEMAKER_FAULTS)),
        duration_s=findings.duration_s,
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
        page_one=compare_page_one(reference, findings),
        ectopy=compare_ectopy(reference, findings),
        rhythms=atria.compare_rhythms(reference, findings),
        v_runs=compare_runs(reference, beats.times, beats.labels, "V", findings.vf, unreadable),
        s_runs=compare_runs(
            reference, beats.times, beats.labels, "S", spans.union(findings.af, findings.flutter), unreadable
        ),
        assisted={count: beat_by_beat(after) for count, after in edited.items()},
        silences=kinder_rules.silence_counts(reference, kinder_rules.spans_of(events.of_kind(*SILENCES))),
    )


def _has(header: Path, annotator: str) -> bool:
    return header.is_file() and header.with_suffix(f".{annotator}").is_file()
